#include <fmt/format.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "grassmann/manifold/manifold.hpp"
#include "linalg/dense/svd.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "manifold/retraction.hpp"

namespace grassmann {

Manifold::Point Grassmann::point(const Matrix<double>& basis) const {
  if (basis.rows() != rows() || basis.columns() != columns()) {
    throw InputError(fmt::format("the start is {} x {}, and must be {} x {}", basis.rows(), basis.columns(),
                                 rows(), columns()));
  }
  return checked_basis(basis, layout(), "the start");
}

Manifold::Point Grassmann::random_point(std::uint64_t seed) const {
  return orthonormalized(random_matrix<double>(layout(), rows(), columns(), seed));
}

Manifold::Tangent Grassmann::project(const Point& x, Matrix<double> v) const {
  remove_components(x, v);
  return v;
}

Manifold::Point Grassmann::retract(const Point& x, const Tangent& w, const Chart& chart) const {
  return apply_chart(chart, x, w);
}

Manifold::Tangent Grassmann::log(const Point& x, const Point& y) const {
  // With XᵀY = U cos Θ Vᵀ, the columns of (I − XXᵀ) Y V are orthogonal and have the lengths sin Θ.
  // Nothing is inverted, so angles of π/2 are no special case.
  const DenseSvd<double> overlap = dense_svd(adjoint_times(x, y));
  Matrix<double> directions = project(x, times_adjoint(y, overlap.v_adjoint));
  std::vector<double> factors = column_norms(directions);
  for (std::size_t j = 0; j < factors.size(); ++j) {
    const double sine = factors[j];
    factors[j] = sine > 0 ? std::atan2(sine, overlap.values[j]) / sine : 1;
  }
  scale_columns(directions, factors);
  return redistributed(times_adjoint(directions, overlap.u), x.layout());
}

}  // namespace grassmann
