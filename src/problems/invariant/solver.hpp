// What a sequence of nonsymmetric problems keeps from one matrix to the next, and the units of each.
#pragma once

#include "linalg/norm_estimate.hpp"
#include "pencil/balancing.hpp"
#include "problems/invariant/staged_solve.hpp"
#include "sequence/sweep.hpp"
#include "sequence/tracker.hpp"

namespace grassmann {

template <class T>
class InvariantSolver {
 public:
  using Planner = std::function<decltype(invariant::choose_plan)>;

  explicit InvariantSolver(const BasicInvariantOptions<T>& options, Planner planner = invariant::choose_plan);

  /// B may be null.
  BasicInvariantSubspace<T> solve(const Operator<T>& a, const Operator<T>* b = nullptr,
                                  const SolveOverrides& overrides = {});

  ModeFollower<Complex>& modes() { return modes_; }

 private:
  struct Answer {
    BasicInvariantSubspace<T> result;
    ModeCandidates<Complex> modes;
    bool lacks_spectrum =
        false;  ///< The pencil could not be decomposed, so only a part of its spectrum was seen.

    bool is_inaccurate = false;

    /// The largest error of an eigenvalue over its size.
    double relative_error() const;
    /// True if the other answer, errors and all, shows that this one has missed an eigenvalue.
    bool ranks_behind(const Answer& other, const Ranking& ranking) const;
  };

  /// The start at hand, checked; empty if there is none.
  InvariantStart<T> warm_start(const Operator<T>& a, const Matrix<T>& sketch, Index dimension,
                               const NewtonOptions& newton);

  /// Runs a plan, and leaves its result in the tracker.
  Answer search(const GeneralPencil<T>& a, std::optional<invariant::Stage::Start> warm,
                InvariantStart<T> start, Journal& journal);

  /// Undoing a balance magnifies the residual, so the basis gets its last digits from the matrix as given.
  /// False, and no change, if the eigenvalues are so sensitive in those units that the steps lead elsewhere.
  bool polish(const GeneralPencil<T>& original, const Journal& balanced, Answer& answer) const;

  /// In units that suit eigenvalues of that size, or else the whole matrix. The matrices are stored alike.
  Answer solve_in_units(const Operator<T>& a, const std::optional<Operator<T>>& b, std::optional<double> size,
                        const NewtonOptions& newton, Index dimension);

  /// The same from nothing, and apart from the sequence, as a second attempt. Empty unless it converges, and
  /// to eigenvalues that the first attempt does not refute.
  std::optional<Answer> solve_afresh(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                     std::optional<double> size, const NewtonOptions& newton,
                                     const Answer& first) const;

  /// Eigenvalues that are tiny beside the norm have no digits, unless other units make the matrix small too.
  void solve_to_own_size(const Operator<T>& a, const std::optional<Operator<T>>& b,
                         const NewtonOptions& newton, Answer& answer) const;

  /// Only the whole spectrum can settle some cases, such as eigenvalues that crowd along the edge.
  void settle_by_dense_copy(const Operator<T>& a, const std::optional<Operator<T>>& b,
                            const NewtonOptions& newton, Answer& answer) const;

  BasicInvariantOptions<T> options_;
  Planner planner_;
  Index wanted_ = 0;
  Index position_ = 0;  ///< In the sequence.
  NormEstimator<T> norm_, mass_norm_, balanced_norm_, balanced_mass_norm_;
  std::optional<Equilibration> units_;
  Tracker<T> tracker_;
  KeptSylvesterInverse<T> inverse_;
  Sweep<T> sweep_;
  Matrix<T> guards_;  ///< As in InvariantStart, for the tracker's latest block.
  ModeFollower<Complex> modes_;
  GeneralAnalyses analyses_;
  std::unique_ptr<StorageReuse> storage_;  ///< Keeps the large blocks of one search space for the next.
  std::tuple<std::vector<double>, bool, bool> inverse_suits_;  ///< One balance, one storage, and a B or none.
};

}  // namespace grassmann
