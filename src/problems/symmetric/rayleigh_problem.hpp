// Method: Algorithm 1 in thin form. In a basis of Ritz vectors the Sylvester equation Π A W − W S = −R
// falls apart into Π (A − θⱼ B) wⱼ = −rⱼ, and the columns are solved together in wide blocks.
#pragma once

#include "linalg/blocks.hpp"
#include "newton/newton_problem.hpp"
#include "problems/symmetric/guard_coupling.hpp"
#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {

template <class T>
class RayleighProblem final : public NewtonProblem<T> {
 public:
  /// Columns past `wanted` are guards, which `tracking` refines too, for the sake of the next start. The
  /// preconditioner may be null.
  RayleighProblem(const Pencil<T>& pencil, Index wanted, bool tracking, Preconditioner<T>* preconditioner,
                  Precision precision, Journal& journal);

  Evaluation evaluate(Matrix<T>& point) override;
  Matrix<T> right_hand_side() override;
  KrylovRequest krylov_request(double residual) const override;
  KrylovSolution<T> solve(const Matrix<T>& right_hand_side, const KrylovRequest& request,
                          const std::string& prefix) override;
  void apply(const Matrix<T>& v, Matrix<T>& image) override;
  void precondition(const Matrix<T>& v, Matrix<T>& image) override;
  Matrix<T> retract(const Matrix<T>& point, Matrix<T> solution, const Chart& chart) override;

  Ritz<T> take_ritz() { return std::move(ritz_); }

 private:
  using S = Single<T>;

  /// Copies and working storage for inner iterations in single precision.
  struct SingleState {
    Matrix<S> x, v, image, coefficients;
    Matrix<S> rough_x, rough_coefficients;  ///< The last columns of X, whose residuals count in this step.
  };

  /// From the last wanted shift to the edge of the block.
  double gap() const { return gaps_[wanted_ - 1 - first_]; }

  /// Rounding A to single precision must move the spectrum by much less than the gap.
  bool single_suffices() const { return single_allowed_ && gap() > 100 * epsilon<S>; }

  /// The reduction of the residual at which rounding in single-precision products stops a step.
  double single_floor() const { return 2 * epsilon<S> / std::sqrt(gap()); }

  bool has_column_shifts() const { return preconditioner_ != nullptr && preconditioner_->shifts_by_column(); }

  void choose_columns();
  void choose_shifts();
  void choose_weights();
  void choose_balance();
  void choose_rough_columns(double reduction);

  /// `group` counts from `first_`, and the request's tolerance is on each of its columns.
  KrylovSolution<T> solve_group(Range group, const Matrix<T>& right_hand_side, KrylovRequest request,
                                const std::string& prefix);

  const Pencil<T>& pencil_;
  Index wanted_;
  bool tracking_;
  Preconditioner<T>* preconditioner_;
  Journal& journal_;
  Ritz<T> ritz_;

  Index first_ = 0, end_ = 0;  ///< The columns that take part in the step. Those before have converged.
  std::vector<double> negated_shifts_, gaps_, weights_, balance_;
  std::vector<double> shares_;  ///< The column norms of the right-hand side; the worst wanted column's is 1.
  std::vector<double> group_shifts_;  ///< The negated shifts of the columns that are being solved.
  Index group_first_ = 0;             ///< The first of those columns.
  GuardCoupling<T> coupling_;
  Matrix<T> mass_v_, coefficients_;

  bool single_allowed_;
  bool in_single_ = false;
  /// Under column shifts the first Krylov direction is nearly the whole step, so only its product needs
  /// double.
  bool next_in_double_ = false;
  double residual_ = infinity;
  SingleState single_;
};

}  // namespace grassmann
