// Method: Algorithm 1 in thin form. In a basis of Ritz vectors the Sylvester equation Π A W − W S = −R
// falls apart into Π (A − θⱼ B) wⱼ = −rⱼ, and all columns are solved together.
#pragma once

#include "newton/newton_problem.hpp"
#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {

template <class T>
class RayleighProblem final : public NewtonProblem<T> {
 public:
  /// Columns past `wanted` are guards. The preconditioner may be null.
  RayleighProblem(const Pencil<T>& pencil, Index wanted, Preconditioner<T>* preconditioner,
                  Precision precision, Journal& journal);

  Evaluation evaluate(Matrix<T>& point) override;
  Matrix<T> right_hand_side() override;
  KrylovRequest krylov_request(double residual) const override;
  void apply(const Matrix<T>& v, Matrix<T>& image) override;
  void precondition(const Matrix<T>& v, Matrix<T>& image) override;
  Matrix<T> retract(const Matrix<T>& point, Matrix<T> solution, const Chart& chart) override;

  Ritz<T> take_ritz() { return std::move(ritz_); }

 private:
  using S = Single<T>;

  /// Copies and working storage for inner iterations in single precision.
  struct SingleState {
    Matrix<S> x, v, image, coefficients;
  };

  /// From the last wanted shift to the edge of the block.
  double gap() const { return gaps_[wanted_ - 1 - first_]; }

  /// Rounding A to single precision must move the spectrum by much less than the gap.
  bool single_suffices() const { return single_allowed_ && gap() > 100 * epsilon<S>; }

  bool has_column_shifts() const { return preconditioner_ != nullptr && preconditioner_->shifts_by_column(); }

  void choose_shifts();
  void choose_weights();
  void choose_balance();

  const Pencil<T>& pencil_;
  Index wanted_;
  Preconditioner<T>* preconditioner_;
  Journal& journal_;
  Ritz<T> ritz_;

  Index first_ = 0;  ///< Columns before this one have converged, and take no part in the step.
  std::vector<double> negated_shifts_, gaps_, weights_, balance_;
  double spread_ = 1;  ///< The norm of the right-hand side over that of its largest column.
  Matrix<T> mass_v_, coefficients_;

  bool single_allowed_;
  bool in_single_ = false;
  double residual_ = infinity;
  SingleState single_;
};

}  // namespace grassmann
