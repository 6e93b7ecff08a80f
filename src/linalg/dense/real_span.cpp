#include "linalg/dense/real_span.hpp"

#include "linalg/dense/hermitian_eigen.hpp"

namespace grassmann {
namespace {

/// Real and imaginary parts of Schur vectors with less independence than this are errors of those vectors.
constexpr double least_independence = 1e-3;

}  // namespace

Matrix<double> real_span(const Matrix<Complex>& x) {
  Matrix<double> parts = parts_of<double>(x);
  if (parts.empty()) return parts;
  const auto [squares, vectors] = hermitian_eigen(adjoint_times(parts, parts));
  const Index dropped =
      std::ranges::upper_bound(squares, least_independence * least_independence) - squares.begin();
  Matrix<double> basis = parts * columns_of(vectors, {dropped, parts.columns() - dropped});
  normalize_columns(basis);
  return orthonormalized(std::move(basis));
}

}  // namespace grassmann
