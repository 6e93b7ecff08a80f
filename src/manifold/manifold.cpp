#include "grassmann/manifold/manifold.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "grassmann/error.hpp"
#include "linalg/dense/svd.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "linalg/random.hpp"

namespace grassmann {

Manifold::Manifold(const Grid& grid, Index rows, Index columns)
    : layout_(basis_layout(grid, rows, columns)), rows_(rows), columns_(columns) {
  if (columns < 1 || columns > rows) {
    throw InputError(fmt::format("a space of dimension {} has no subspaces of dimension {}", rows, columns));
  }
}

Manifold::Tangent Manifold::random_tangent(const Point& x, std::uint64_t seed) const {
  if (dimension() == 0) return zeros_like<double>(x);
  // Not the seed itself: random_point would then give the columns that X spans.
  Tangent w = project(x, random_matrix<double>(x.layout(), rows_, columns_, mix(seed, 2)));
  scale(w, 1 / norm(w));
  return w;
}

double Manifold::inner(const Tangent& v, const Tangent& w) const {
  return 2 * dot(v, w);
}

double Manifold::norm(const Tangent& w) const {
  return std::numbers::sqrt2 * grassmann::norm(w);
}

Manifold::Tangent Manifold::gradient(const Point& x, const Matrix<double>& gx) const {
  return project(x, gx);
}

Manifold::Tangent Manifold::hessian(const Point& x, const Tangent& w, const Matrix<double>& gx,
                                    const Matrix<double>& gw, const Matrix<double>& hx) const {
  return project(x, gw + hx - w * adjoint_times(x, gx));
}

Manifold::Point Manifold::geodesic(const Point& x, const Tangent& w, double t) const {
  return retract(x, t * w, Chart::exp);
}

double Manifold::distance(const Point& x, const Point& y) const {
  return std::numbers::sqrt2 * length(principal_angles(x, y));
}

template <class T>
std::vector<double> principal_angles(const Matrix<T>& x, const Matrix<T>& y) {
  if (y.columns() > x.columns()) return principal_angles(y, x);
  const Matrix<T> overlap = adjoint_times(x, y);
  const auto cosines = singular_values(overlap);
  const auto sines = singular_values(y - x * overlap);
  std::vector<double> angles(cosines.size());
  std::transform(sines.rbegin(), sines.rend(), cosines.begin(), angles.begin(),
                 [](double sine, double cosine) { return std::atan2(sine, cosine); });
  return angles;
}

#define INSTANTIATE(T) template std::vector<double> principal_angles(const Matrix<T>&, const Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
