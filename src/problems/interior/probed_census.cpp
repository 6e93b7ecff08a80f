#include "problems/interior/probed_census.hpp"

#include "linalg/blocks.hpp"
#include "newton/gaussian_probes.hpp"
#include "problems/interior/tuning.hpp"

namespace grassmann {

template <class T>
std::optional<Census<T>> probed_census(const Pencil<T>& pencil, const Band& band, const Ritz<T>& ritz,
                                       const Band& reach, const InteriorInverse<T>& inverse,
                                       const Matrix<Single<T>>& single_a, Index most_iterations,
                                       std::uint64_t seed) {
  if (!inverse.follows_aim || !(reach.low < band.low && band.high < reach.high)) return std::nullopt;
  // Both edges share each product.
  std::vector<double> edges(probe_columns, band.low);
  edges.resize(2 * probe_columns, band.high);
  const LinearMap<T> shifted = pencil.shifted_product(edges, single_a),
                     outside = inverse.aimed_at({edges, reach, pencil.unit()});
  const Matrix<T> probes = gaussian_probes<T>(ritz.x.layout(), pencil.size(), seed);
  Matrix<T> residual = side_by_side(probes, probes), step = zeros_like<T>(residual), image = step;
  Matrix<T> along, coefficients;

  const double in_double = factor_rounding<T>(pencil.size());
  const double rounding = tuning::interior::probe_rounding * (1 + std::max(-band.low, band.high));
  double drift = 0;
  for (Index iteration = 0; iteration < most_iterations && drift < improbably_short; ++iteration) {
    // K X = R + B X (Θ − σ) needs no product, so the long steps along the block meet no single precision.
    remove_components(ritz.bx(), ritz.x, residual, along);
    outside(residual, step);
    remove_components(ritz.x, ritz.bx(), step, coefficients);
    shifted(step, image);
    add(-1, image, residual);
    along.for_each([&](Index g, Index j, T& entry) { entry /= ritz.theta[g] - edges[j]; });
    add_product(-1, ritz.residual, along, residual);

    drift += rounding * norm(step) + in_double * std::sqrt(std::ranges::max(ritz.unit)) * norm(along);
    if (norm(residual) + drift < improbably_short) {
      const auto inside = [&](double theta) { return band.distance(theta) < 0; };
      return Census<T>(band, std::ranges::count_if(ritz.theta, inside), in_double);
    }
  }
  return std::nullopt;
}

#define INSTANTIATE(T)                                                                           \
  template std::optional<Census<T>> probed_census(const Pencil<T>&, const Band&, const Ritz<T>&, \
                                                  const Band&, const InteriorInverse<T>&,        \
                                                  const Matrix<Single<T>>&, Index, std::uint64_t);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
