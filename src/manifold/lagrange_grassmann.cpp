#include <fmt/format.h>

#include <cmath>

#include "grassmann/error.hpp"
#include "grassmann/manifold/manifold.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/entrywise.hpp"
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
  // The Grassmannian's logarithm J X Z is tangent here, with Z symmetric, except that among several angles
  // near π/2 it may pair up the directions in any way. There only |Z| matters, and any symmetric sign will
  // do.
  const Matrix<double> complement = times_j(x);
  Matrix<double> z = adjoint_times(complement, Grassmann(grid(), rows(), columns()).log(x, y));
  const auto squares = hermitian_eigen(adjoint_times(z, z));
  symmetrize(z);
  // Under this cosine, rounding leaves too few digits of the pairing to rely on.
  constexpr double least_cosine = 1e-5;
  const double right_angle = std::pow(std::acos(least_cosine), 2);
  if (squares.values.back() > right_angle) {
    const auto part = matrix_function(squares, [&](double square) { return square > right_angle ? 1 : 0; });
    const auto size =
        matrix_function(squares, [&](double square) { return square > right_angle ? std::sqrt(square) : 0; });
    Matrix<double> inside = part * z * part;
    z = z - inside;
    // The shift gives the other directions an eigenvalue of their own, so that they do not mix in.
    inside = inside - 4 * part;
    add(1, matrix_function(hermitian_eigen(inside), [](double value) { return value < -4 ? -1 : 1; }) * size,
        z);
    symmetrize(z);
  }
  return complement * z;
}

}  // namespace grassmann
