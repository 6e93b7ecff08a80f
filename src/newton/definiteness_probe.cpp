#include "newton/definiteness_probe.hpp"

#include "linalg/entrywise.hpp"

namespace grassmann {

// Not through a KSP: the argument needs this very recurrence, and a user's options could replace it.
template <class T>
bool probes_show_definite(const ProbedMatrix<T>& k, const Layout& layout, Index rows, Index most_iterations,
                          std::uint64_t seed) {
  Matrix<T> residual = gaussian_probes<T>(layout, rows, seed);
  k.project(residual);
  Matrix<T> direction = zeros_like<T>(residual), preconditioned = direction, image = direction;
  double last_energy = infinity, drift = 0;
  for (Index iteration = 0; iteration < most_iterations; ++iteration) {
    k.precondition(residual, preconditioned);
    const double energy = dot(residual, preconditioned);
    add(1, preconditioned, direction, energy / std::exchange(last_energy, energy));
    k.apply(direction, image);
    k.project(image);
    const double curvature = dot(direction, image);
    if (!(energy > 0 && curvature > 0)) return false;
    add(-energy / curvature, image, residual);
    drift += energy / curvature * k.rounding * norm(direction);
    if (!(drift < improbably_short)) return false;
    if (norm(residual) + drift < improbably_short) return true;
  }
  return false;
}

#define INSTANTIATE(T) \
  template bool probes_show_definite(const ProbedMatrix<T>&, const Layout&, Index, Index, std::uint64_t);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
