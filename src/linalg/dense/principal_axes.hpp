// Method: the eigenvectors of a block's Gram matrix make its columns orthogonal. They are taken after the
// columns have been scaled alike, so that a short one keeps its digits.
#pragma once

#include <cmath>

#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/entrywise.hpp"

namespace grassmann {

/// Z times `combinations` has orthogonal columns, whose squared lengths are the ascending `squares`.
template <class T>
struct PrincipalAxes {
  std::vector<double> squares;
  Matrix<T> combinations;

  /// From Zᴴ Z, and a factor for each column of Z. A factor of 0 leaves that column out.
  PrincipalAxes(Matrix<T> gram, const std::vector<double>& factors) {
    scale_rows(gram, factors);
    scale_columns(gram, factors);
    HermitianEigen<T> eigen = hermitian_eigen(std::move(gram));
    squares = std::move(eigen.values);
    combinations = std::move(eigen.vectors);
    scale_rows(combinations, factors);
  }

  /// The combinations whose squares exceed `least`, scaled to give columns of length 1.
  Matrix<T> normalized_over(double least) const {
    const Index dropped = std::ranges::upper_bound(squares, least) - squares.begin();
    const Range kept{dropped, std::ssize(squares) - dropped};
    Matrix<T> result = columns_of(combinations, kept);
    scale_columns(result,
                  mapped(part_of(squares, kept), [](double square) { return 1 / std::sqrt(square); }));
    return result;
  }
};

}  // namespace grassmann
