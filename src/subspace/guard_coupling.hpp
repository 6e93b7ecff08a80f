// Method: the outer guards never converge, so their residuals R couple them to the step of a wanted column.
// Left out, that coupling limits a Newton step to four or five digits. Eliminating the guards' coordinates
// from the equation adds the Schur complement −R (Θ − θⱼ)⁻¹ Rᴴ to it.
#pragma once

#include "linalg/blocks.hpp"
#include "subspace/ritz.hpp"

namespace grassmann {

template <class T>
class GuardCoupling {
 public:
  /// Does nothing.
  GuardCoupling() = default;

  /// The outer guards are the columns from `first_outer` on. It does nothing if their residuals are so large
  /// that the equation might not stay definite.
  GuardCoupling(const Ritz<T>& ritz, Index wanted, Index first_outer);

  /// Adds its term to the image of V, whose columns belong to the Ritz vectors from `first` on.
  void add_to_equation(const Matrix<T>& v, Index first, Matrix<T>& image) const;

  /// The eliminated coordinates move a wanted column along the guards. This restates that move through the
  /// guards' own step, which spans the same subspace and keeps the step tangent.
  void complete(Matrix<T>& step) const;

 private:
  /// (Θ − θⱼ)⁻¹ Rᴴ vⱼ for the wanted columns, and zero for the others.
  Matrix<T> coordinates(const Matrix<T>& v, Index first) const;

  Index wanted_ = 0;
  Range outer_;
  std::vector<double> theta_;
  Matrix<T> residual_;
};

}  // namespace grassmann
