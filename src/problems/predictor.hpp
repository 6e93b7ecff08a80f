#pragma once

#include <deque>
#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// The next term of a sequence that is given newest first. Each column follows its backward differences for
/// as long as they shrink, so a sequence that is not smooth is left alone.
template <class T>
Matrix<T> extrapolated(std::vector<Matrix<T>> terms);

/// Extrapolates a sequence of subspaces, as a continuation method does. The earlier projectors applied to the
/// latest basis form a sequence of matrices that no choice of basis disturbs.
template <class T>
class Predictor {
 public:
  /// Columns that nearly span the next subspace, given an orthonormal basis of the latest, which is
  /// remembered.
  Matrix<T> advance(Matrix<T> latest);

  void forget() { earlier_.clear(); }

 private:
  std::deque<Matrix<T>> earlier_;  ///< Newest first.
};

}  // namespace grassmann
