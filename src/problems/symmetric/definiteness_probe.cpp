#include "problems/symmetric/definiteness_probe.hpp"

#include "linalg/products/product.hpp"
#include "linalg/random.hpp"

namespace grassmann {
namespace {

/// 16 standard normal numbers are shorter than this with a chance under (0.2²/2)⁸/8! = 6.4·10⁻¹⁹.
constexpr double improbably_short = 0.2;

}  // namespace

// Not through a KSP: the argument needs this very recurrence, and a user's options could replace it.
template <class T>
bool probes_show_definite(const Matrix<Single<T>>& a, double shift, const Matrix<T>& x,
                          Preconditioner<T>& preconditioner, Index most_iterations, std::uint64_t seed) {
  // A stream of its own, so that no start or generated matrix depends on the probes.
  constexpr std::uint64_t stream = 0x70726f6265;
  Matrix<T> residual = random_matrix<T>(x.layout(), x.rows(), probe_columns, mix(seed, stream));
  remove_components(x, residual);
  Matrix<T> direction = zeros_like<T>(residual), preconditioned = direction;
  double last_energy = infinity;
  for (Index k = 0; k < most_iterations; ++k) {
    preconditioner.apply(residual, preconditioned);
    remove_components(x, preconditioned);
    const double energy = dot(residual, preconditioned);
    add(1, preconditioned, direction, energy / last_energy);
    last_energy = energy;

    Matrix<T> image = converted<T>(a * converted<Single<T>>(direction));
    add(-shift, direction, image);
    remove_components(x, image);
    const double curvature = dot(direction, image);
    if (!(energy > 0 && curvature > 0)) return false;
    add(-energy / curvature, image, residual);
    if (norm(residual) < improbably_short) return true;
  }
  return false;
}

#define INSTANTIATE(T)                                                                                       \
  template bool probes_show_definite(const Matrix<Single<T>>&, double, const Matrix<T>&, Preconditioner<T>&, \
                                     Index, std::uint64_t);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
