// What a sequence of nonsymmetric problems keeps from one matrix to the next, and the units of each.
#pragma once

#include "linalg/dense/balance.hpp"
#include "linalg/norm_estimate.hpp"
#include "problems/invariant/plan.hpp"
#include "problems/invariant/stages.hpp"
#include "sequence/sweep.hpp"
#include "sequence/tracker.hpp"
#include "subspace/footprint.hpp"

namespace grassmann {

template <class T>
class InvariantSolver {
 public:
  using Planner = std::function<decltype(invariant::choose_plan)>;

  explicit InvariantSolver(const BasicInvariantOptions<T>& options, Planner planner = invariant::choose_plan);

  /// B may be null. A pencil that is a companion form comes in units that suit it.
  BasicInvariantSubspace<T> solve(const Operator<T>& a, const Operator<T>* b = nullptr,
                                  const SolveOverrides& overrides = {},
                                  std::shared_ptr<const Companion<T>> companion = {});

  void share_analysis(std::shared_ptr<SparseAnalysis<T>> analysis) { analysis_ = std::move(analysis); }
  /// Says that the start in the options is the last answer of a sequence, which this solver takes over.
  void resume() { is_resumed_ = true; }
  void transfer(const RectangularOperator<T>& p);
  ModeFollower<Complex>& modes() { return modes_; }

 private:
  using Answer = InvariantAnswer<T>;

  /// The norms and the units of the last matrices, from which those of the next are found sooner.
  struct Units {
    NormEstimator<T> a, b, balanced_a, balanced_b;
    std::optional<Equilibration> equilibration;
    std::optional<double>
        size;  ///< Of the eigenvalues near a target, once they have needed units of their own.
  };

  Pencil<T> normalized(const Operator<T>& a, const std::optional<Operator<T>>& b, NormEstimator<T>& a_norm,
                       NormEstimator<T>& b_norm) const;
  /// In units that suit eigenvalues of that size, or else the whole matrix. It is the pencil itself if other
  /// units gain little.
  Pencil<T> balanced_form(const Pencil<T>& original, std::optional<double> size, Units& units) const;
  /// Drops all that belongs to a mesh, but for the answer and the labels.
  void leave_mesh();
  invariant::Shape shape_of(const Pencil<T>& pencil) const;
  Region region_in(const Pencil<T>& pencil) const;
  /// The start at hand, checked; empty if there is none.
  InvariantStart<T> warm_start(const Pencil<T>& pencil, Index dimension, const NewtonOptions& newton);
  /// Runs the plan for that start, or with no scrutiny only its first stage.
  Answer search(const Pencil<T>& pencil, InvariantStart<T> start, std::optional<Start> warm,
                Scrutiny scrutiny, ShiftSet<T>& shifts, Journal& journal);

  // The remedies that change the pencil. Each leaves the answer as it is unless it finds a better one.

  /// Undoing a balance magnifies the residual, so the basis gets its last digits from the matrix as given.
  void polish(const Pencil<T>& original, Answer& answer, Journal& journal);
  /// From nothing, and apart from the sequence. Empty unless it converges, and to eigenvalues that the first
  /// answer does not refute.
  std::optional<Answer> solve_afresh(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                     std::optional<double> size, const Answer& first, Journal& journal);
  /// Eigenvalues that are tiny beside the norm have no digits, unless other units make the matrix small too.
  void solve_to_own_size(const Operator<T>& a, const std::optional<Operator<T>>& b, Answer& answer,
                         Journal& journal);
  /// Only the whole spectrum can settle some cases, such as eigenvalues that crowd along the edge.
  void settle_by_dense_copy(const Operator<T>& a, const std::optional<Operator<T>>& b, Answer& answer,
                            Journal& journal);

  BasicInvariantOptions<T> options_;
  Planner planner_;
  Index wanted_ = 0;
  bool is_resumed_ = false;
  Index searches_ = 0;
  Units units_;
  Footprint footprint_;
  Tracker<T> tracker_;
  Sweep<T> sweep_;
  Matrix<T> guards_;  ///< As in InvariantStart, for the tracker's latest block.
  InvariantStart<T> left_start_;
  ModeFollower<Complex> modes_;
  std::shared_ptr<SparseAnalysis<T>> analysis_ = std::make_shared<SparseAnalysis<T>>();
  std::shared_ptr<SparseAnalysis<Complex>> complex_analysis_ = std::make_shared<SparseAnalysis<Complex>>();
  std::unique_ptr<StorageReuse> storage_;  ///< Keeps the large blocks of one space for the next.
  std::tuple<std::vector<double>, bool, bool> shifts_suit_;  ///< One balance, one storage, and a B or none.
};

}  // namespace grassmann
