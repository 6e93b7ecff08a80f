// Method: the parameter of a sweep is read off its matrices. While their products with one fixed vector lie
// near a line, the place on that line is a smooth function of the parameter, however uneven its steps are.
#pragma once

#include <deque>
#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// A sketch has a column for each matrix of a problem: its product with that vector.
template <class T>
class Sweep {
 public:
  /// Where the last few problems lie, newest first, if this one lies at 0. Empty unless all are near a line.
  /// The sketch is remembered.
  std::vector<double> advance(Matrix<T> sketch);

 private:
  std::vector<double> positions_from(const Matrix<T>& sketch) const;

  std::deque<Matrix<T>> sketches_;  ///< Newest first.
};

}  // namespace grassmann
