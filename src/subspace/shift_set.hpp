// Where A − σB is factored, and for how long a factor or any other preconditioner is kept.
#pragma once

#include "grassmann/newton/report.hpp"
#include "pencil/shifted_solver.hpp"
#include "subspace/ritz.hpp"

namespace grassmann {

/// It refers to no pencil, so a sequence hands it from one to the next. All costs are counted in passes, and
/// not in seconds, so that all ranks and all runs agree.
template <class T>
class ShiftSet {
 public:
  bool empty() const { return poles_.empty(); }
  /// Frees the solvers. What the sequence has learnt about its factors stays.
  void clear() { adopt(nullptr); }
  /// Takes a solver that has its shift, such as that of a dense start. It may be null.
  void adopt(SharedSolver<T> solver);

  /// One pass: each column goes to the solver nearest to its shift, or to all of them if it has none. The
  /// identity if there is no solver.
  LinearMap<T> solve(const Pencil<T>& pencil, const ColumnShifts& columns) const;
  /// The same for a Sylvester equation, or its adjoint.
  LinearMap<T> solve_sylvester(const Pencil<T>& pencil, const Matrix<T>& s, Op op) const {
    return or_identity(empty() ? nullptr : poles_[0].solver->solve_sylvester(pencil, s, op));
  }
  SolverCosts costs(Index columns) const { return poles_.at(0).solver->costs(columns); }
  /// The block of a Krylov space: two columns, or four if a pass takes little longer for those.
  Index cheap_columns() const {
    return costs(2).set_up < tuning::cheap_block_ratio * costs(4).set_up ? 4 : 2;
  }
  bool has_one_solver() const { return poles_.size() == 1; }
  bool is_definite() const { return has_one_solver() && poles_[0].solver->is_definite(); }
  bool has_column_shifts() const { return !empty() && poles_[0].solver->has_column_shifts(); }
  bool has_factors() const { return !empty() && precision_; }
  bool is_in_double() const { return precision_ == Precision::full; }
  /// At an end, for this pencil or an earlier one.
  bool has_factored() const { return last_shift_.has_value(); }
  /// True once a factorisation has been refused for its cost.
  bool is_too_costly() const { return is_too_costly_; }

  // Hermitian pencils. The Ritz pairs are ranked, and may be none.

  /// At an end: at a shift with nothing under it but the first `past` pairs. In the interior: amid the block,
  /// and at each edge of a gap that the wanted pairs reach. False if no factor could be had. Throws
  /// InputError if the pencil is singular.
  bool place(const Pencil<T>& pencil, const Region& region, const Ritz<T>& ritz, Precision precision,
             Index past = 0);
  /// The same for the next pencil of a sequence, at the shift of the last while that serves.
  bool place_again(const Pencil<T>& pencil, const Region& region, const Ritz<T>& ritz, Precision precision);
  /// Sets up a solver that cannot tell whether its shift lies under the spectrum, at one that very likely
  /// does.
  bool place_cautiously(const Pencil<T>& pencil, SharedSolver<T> solver, const Ritz<T>& ritz);
  /// True if the factors can hardly tell the wanted eigenvalues apart, or their rounding drowns some.
  bool is_misplaced(const Pencil<T>& pencil, const Region& region, const Ritz<T>& ritz) const;
  /// Of the first factor, in the normal form.
  T shift(const Pencil<T>& pencil) const { return poles_.at(0).shift / pencil.unit(); }
  /// After a stall that single precision may be to blame for.
  void distrust_single() { needs_double_ = needs_double_ || precision_ == Precision::single; }

  // Other pencils. Each function is false if that leaves no factor.

  bool place_at(const Pencil<T>& pencil, T sigma);
  /// For the Newton steps of a block with these eigenvalues: amid them, or near each group of the wanted
  /// ones. Factors at hand stay. It returns how many of the first eigenvalues those poles serve.
  Index place_amid(const Pencil<T>& pencil, const Region& region, const std::vector<Complex>& eigenvalues);
  /// At the target, or a blind move beside it if the matrix is singular there. Throws InputError if it is so
  /// everywhere.
  bool place_regularly(const Pencil<T>& pencil, T target);
  /// Near the target, where rounding lets one see eigenvalues as far away as `reach`.
  bool place_clear_of(const Pencil<T>& pencil, T target, double reach);
  /// The same, with no attempt at the target itself.
  bool place_beside(const Pencil<T>& pencil, T target, double reach);
  /// About the Frobenius norm of the inverse. The first call takes a solve.
  double growth(const Pencil<T>& pencil);
  bool sees_as_far_as(const Pencil<T>& pencil, double reach) {
    return growth(pencil) * reach <= tuning::widest_growth_ratio;
  }

  // Sequences.

  /// Notes the work of a solve for which they were kept. Hermitian factors need none, as they are judged
  /// ahead.
  void served(const Report& report);
  /// Clears the set if new solvers cost less than the passes that they would save. The last answer, with its
  /// values in the user's units, tells how far a Hermitian pencil has moved from that of a factor.
  void refresh(const Pencil<T>& pencil, const Region& region, const Matrix<T>& answer,
               const std::vector<double>& values = {});

 private:
  struct Pole {
    T shift;  ///< In the user's units.
    SharedSolver<T> solver;
  };
  /// Adds a factor, unless that fails.
  FactorOutcome add_factor(const Pencil<T>& pencil, const Shift<T>& shift);
  /// At the first of these shifts under which the inertia shows nothing but the first `past` pairs.
  bool place_under(const Pencil<T>& pencil, const std::vector<double>& shifts, const Ritz<T>& ritz,
                   Precision precision, Index past);
  /// At the shift, or a few roundings above it if the matrix is singular there.
  bool add_factor_near(const Pencil<T>& pencil, double shift, Precision precision);
  bool place_inside(const Pencil<T>& pencil, const Region& region, const Ritz<T>& ritz, Precision precision);
  bool keeps_factor(double log_condition, double cost);

  std::vector<Pole> poles_;
  std::optional<Precision> precision_;  ///< Of factors that this has made.
  /// How well the solvers have served since they were made.
  struct Record {
    double fewest = infinity;  ///< Krylov iterations a step.
    double wasted = 0;         ///< Passes that fresh solvers would have saved.
    int pencils = 1;
    double drift = 0;      ///< The sum over those pencils of how far each has moved the Ritz values.
    RowValues diagonal{};  ///< Of |A| + |σ| B, when it was factored.
    std::optional<double> growth{};
  } record_;
  // What outlives the solvers.
  std::optional<double> last_shift_;  ///< At an end, in the user's units.
  Index past_ = 0;                    ///< The eigenvalues under it.
  bool needs_double_ = false, is_too_costly_ = false;
};

}  // namespace grassmann
