// Derivatives of an eigenspace. Differentiating A X = B X Λ gives Newton's own equation, with dA X − dB X Λ
// in the place of the residual. That equation is self-adjoint, so the adjoint derivative is one more solve of
// it.
#pragma once

#include "newton/journal.hpp"
#include "sequence/clusters.hpp"
#include "subspace/shift_set.hpp"

namespace grassmann {

/// The eigenvalues with their error bounds. Where there is none, rounding stands in.
template <class T>
std::vector<Disc> discs_of(const Eigenspace<T>& answer);

template <class T>
class NewtonEquation {
 public:
  /// `guards` are further approximate eigenvectors, in the user's coordinates, and `shifts` a preconditioner
  /// for the pencil; either may be empty. It refers to the answer and the options.
  NewtonEquation(Pencil<T> pencil, const Eigenspace<T>& at, const Matrix<T>& guards, ShiftSet<T> shifts,
                 const NewtonOptions& options);

  EigenspaceDerivative<T> derivative(const MatrixPair<T>& change);
  EigenspaceAdjoint<T> adjoint(const EigenspaceGradient<T>& gradient);

 private:
  /// The W with Xᴴ B W = 0 for which A W − B W Λ + R lies in the span of B X. Both are in the user's
  /// coordinates.
  Matrix<T> solve(const Matrix<T>& r, Report& report);
  LinearMap<T> preconditioner() const;

  Pencil<T> pencil_;
  const Eigenspace<T>& at_;
  ShiftSet<T> shifts_;
  const NewtonOptions& options_;
  Matrix<T> x_, bx_;
  std::vector<double> theta_;
  Ritz<T> guards_;
};

}  // namespace grassmann
