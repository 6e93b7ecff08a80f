#pragma once

#include <deque>
#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// What to add to the newest term of a sequence, given newest first, to get the next. Each column follows its
/// divided differences for as long as they shrink, so it is zero for a sequence that is not smooth. The next
/// lies at 0, and the terms at these positions, or evenly before it if there are too few of those.
template <class T>
Matrix<T> extrapolation(std::vector<Matrix<T>> terms, std::vector<double> positions = {});

/// Extrapolates a sequence of subspaces, as a continuation method does. The earlier projectors applied to the
/// latest basis form a sequence of matrices that no choice of basis disturbs.
template <class T>
class Predictor {
 public:
  /// What to add to the B-orthonormal `latest` so that it nearly spans the next subspace; empty if the
  /// sequence is too irregular. `dual` is B times it. The basis is remembered. The positions are as above.
  Matrix<T> advance(Matrix<T> latest, const Matrix<T>& dual, const std::vector<double>& positions);

  /// Remembers a basis without extrapolating, and keeps the newest `most`.
  void record(Matrix<T> latest, std::size_t most) {
    earlier_.push_front(std::move(latest));
    earlier_.resize(std::min(earlier_.size(), most));
  }
  /// Newest first.
  const std::deque<Matrix<T>>& earlier() const { return earlier_; }
  void forget() { earlier_.clear(); }

 private:
  Matrix<T> change_of(const Matrix<T>& columns, const Matrix<T>& dual,
                      const std::vector<double>& positions) const;

  std::deque<Matrix<T>> earlier_;  ///< Newest first.
};

}  // namespace grassmann
