#include "newton/definiteness_probe.hpp"

#include "linalg/entrywise.hpp"

namespace grassmann {

// Not through a KSP: the argument needs this very recurrence, and a user's options could replace it.
template <class T>
Definiteness probe_definiteness(const ProbedMatrix<T>& k, const GaussianProbes<T>& probes,
                                const Layout& layout, Index rows, Index most_iterations) {
  Matrix<T> residual = probes.block(layout, rows);
  k.project(residual);
  Matrix<T> direction = zeros_like<T>(residual), preconditioned = direction, image = direction;
  double last_energy = infinity, drift = 0;
  for (Index iteration = 0; iteration < most_iterations; ++iteration) {
    if (k.should_stop && k.should_stop()) break;
    k.precondition(residual, preconditioned);
    const double energy = dot(residual, preconditioned);
    add(1, preconditioned, direction, energy / std::exchange(last_energy, energy));
    k.apply(direction, image);
    k.project(image);
    const double curvature = dot(direction, image);
    if (!(energy > 0 && curvature > 0))
      return energy > 0 && curvature <= 0 ? Definiteness::refuted : Definiteness::unknown;
    add(-energy / curvature, image, residual);
    drift +=
        energy / curvature * k.rounding * (k.rounded_length ? k.rounded_length(direction) : norm(direction));
    if (!(drift < probes.improbably_short())) return Definiteness::blurred;
    if (norm(residual) + drift < probes.improbably_short()) return Definiteness::shown;
  }
  return Definiteness::unknown;
}

#define INSTANTIATE(T)                                                                                      \
  template Definiteness probe_definiteness(const ProbedMatrix<T>&, const GaussianProbes<T>&, const Layout&, \
                                           Index, Index);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
