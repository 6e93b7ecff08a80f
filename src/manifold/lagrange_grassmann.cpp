#include <fmt/core.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "grassmann/manifold/manifold.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/hermitian_eigen.hpp"
#include "manifold/retraction.hpp"
#include "manifold/symplectic.hpp"

namespace grassmann {

Manifold::Point LagrangeGrassmann::point(const Matrix<double>& basis) const {
  // Wide enough for a basis that was saved in single precision or with six digits.
  constexpr double allowed_defect = 1e-5;
  const Point x = Grassmann(grid(), rows(), columns()).point(basis);
  const double defect = largest_magnitude(adjoint_times(x, times_j(x)));
  if (defect > allowed_defect) {
    throw InputError(
        fmt::format("the start is not Lagrangian: with orthonormal columns, X'JX has an entry of {:.1e}, "
                    "and at most {:.0e} is allowed",
                    defect, allowed_defect));
  }
  return lagrangian_orthonormalized(x);
}

Manifold::Point LagrangeGrassmann::random_point(std::uint64_t seed) const {
  return lagrangian_orthonormalized(random_matrix<double>(layout(), rows(), columns(), seed));
}

Manifold::Tangent LagrangeGrassmann::project(const Point& x, Matrix<double> v) const {
  const Matrix<double> complement = times_j(x);
  Matrix<double> coordinates = adjoint_times(complement, v);
  symmetrize(coordinates);
  return complement * coordinates;
}

Manifold::Point LagrangeGrassmann::retract(const Point& x, const Tangent& w, const Chart& chart) const {
  // Every chart stays on the manifold, so the complex QR only removes rounding drift. For the QR chart it is
  // the real one as well.
  return lagrangian_orthonormalized(chart.kind() == Chart::qr ? x + w : apply_chart(chart, x, w));
}

Manifold::Tangent LagrangeGrassmann::log(const Point& x, const Point& y) const {
  // The Grassmannian's logarithm is tangent here, except that at several angles of π/2 it may pair up the
  // directions unsymmetrically. With W = J X Z, the geodesic depends on Z only through the symmetric part, or
  // for those angles through |Z|.
  const Matrix<double> complement = times_j(x);
  const Matrix<double> z = adjoint_times(complement, Grassmann(grid(), rows(), columns()).log(x, y));
  Matrix<double> symmetric = z;
  symmetrize(symmetric);
  const auto right_angles = matrix_function(hermitian_eigen(adjoint_times(z, z)), [](double square) {
    return std::sqrt(std::max(square, 0.0)) > std::acos(1e-8) ? 1 : 0;
  });
  return complement * (symmetric - symmetric * right_angles + std::acos(0.0) * right_angles);
}

}  // namespace grassmann
