#pragma once

#include "pencil/normalizer.hpp"
#include "problems/hermitian/derivative.hpp"
#include "problems/hermitian/stages.hpp"
#include "sequence/mode_follower.hpp"
#include "sequence/tracker.hpp"
#include "subspace/footprint.hpp"

namespace grassmann {

template <class T>
class IndefiniteMassSolver;
template <class T>
class BothEndsSolver;

/// Solves the Hermitian problems of a sequence in turn, for an end of the spectrum, a target or an interval.
template <class T>
class EigenspaceSolver {
 public:
  using Planner = std::function<decltype(hermitian::choose_plan)>;

  /// With `tracking`, it builds preconditioners that pay off over several matrices. Throws InputError for
  /// options that do not fit together.
  EigenspaceSolver(const EigenspaceOptions<T>& options, bool tracking,
                   Planner planner = hermitian::choose_plan);

  /// B may be null.
  Eigenspace<T> solve(const Operator<T>& a, const Operator<T>* b, const SolveOverrides& overrides = {});

  /// The Newton equation at an answer, with what the sequence has kept. It refers to this solver.
  NewtonEquation<T> newton_equation(const Eigenspace<T>& at, const MatrixPair<T>& matrices) const;

  /// Says that the start in the options is the last answer of a sequence, which this solver takes over.
  void resume() { is_resumed_ = true; }
  void transfer(const RectangularOperator<T>& p);
  ModeFollower<T>& modes() { return modes_; }

 private:
  /// Puts each open end of the interval beyond the spectrum, and returns the solves that this took.
  std::vector<Report> close_interval(const Operator<T>& a, const Operator<T>* b,
                                     const SolveOverrides& overrides);
  /// Drops all that belongs to a mesh, but for the answers and the labels.
  void leave_mesh();
  Eigenspace<T> solve_semidefinite(const Operator<T>& a, const Operator<T>* b, Index wanted,
                                   const SolveOverrides& overrides);
  /// Empty unless slices suit so many modes of this pencil.
  std::optional<Eigenspace<T>> sliced(const Operator<T>& a, const Operator<T>* b, const Pencil<T>& pencil,
                                      Index count, SolveOverrides overrides, Journal& journal) const;
  WantedPart wanted_part(Index n, Index wanted, Index expected) const;
  /// The guards of the last answer: their vectors, in the user's coordinates.
  Matrix<T> guards() const;
  void follow_modes(const Operator<T>* b, bool with_guards, Eigenspace<T>& result);
  bool is_at_end() const { return options_.which == Which::smallest || options_.which == Which::largest; }
  Pencil<T> normalized(const Operator<T>& a, const Operator<T>* b, Index wanted, Index expected,
                       Journal& journal);
  EigenvalueCount count_interval(const Pencil<T>& pencil, Journal& journal) const;
  hermitian::Shape shape_of(const Pencil<T>& pencil, Index wanted, const Journal& journal) const;
  /// Fills in the task's warm start, and judges the kept shifts.
  hermitian::History recall(const Pencil<T>& pencil, const hermitian::Shape& shape, HermitianTask<T>& task,
                            Journal& journal);
  Eigenspace<T> solve_normalized(const Pencil<T>& pencil, HermitianTask<T> task, Journal& journal);
  void keep_for_next(const Pencil<T>& pencil, HermitianAnswer<T> answer, const hermitian::Plan& plan,
                     const Report& report);

  EigenspaceOptions<T> options_;
  Interval interval_ = options_.interval;  ///< As the user gave it.
  bool tracking_;
  bool is_resumed_ = false;
  Index size_ = 0;  ///< Of the last matrix.
  Planner planner_;
  Normalizer<T> normalizer_;
  Footprint footprint_;
  Tracker<T> tracker_;
  ModeFollower<T> modes_;
  std::shared_ptr<IndefiniteMassSolver<T>> indefinite_;  ///< Made once a B has turned out to be indefinite.
  std::shared_ptr<BothEndsSolver<T>> both_ends_;
  /// While the spaces of a sequence have room, their memory is kept from one matrix to the next.
  std::unique_ptr<StorageReuse> storage_;
  std::vector<double> previous_values_;  ///< The wanted Ritz values of the last answer, in the user's units.
  std::vector<double> guard_values_;     ///< Those of its guards.
};

}  // namespace grassmann
