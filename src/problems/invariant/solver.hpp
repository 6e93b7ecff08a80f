// The safeguard around Algorithm 3: starts, balancing, and what to do when Newton stalls or verification
// fails.
#pragma once

#include "linalg/norm_estimate.hpp"
#include "newton/journal.hpp"
#include "problems/common.hpp"
#include "problems/invariant/sylvester_preconditioner.hpp"

namespace grassmann {

class InvariantSolver {
 public:
  explicit InvariantSolver(const InvariantOptions& options);

  InvariantSubspace solve(const Operator<double>& a);

 private:
  using Block = Matrix<double>;

  /// What lasts for one matrix.
  struct Attempt {
    const ScaledOperator& a;
    Journal& journal;
    std::optional<Ranking> ranking;
    Linearization at{};
    Status status = Status::stalled;

    /// True while there is no result, or one that another start may improve.
    bool open() const;
  };

  Index width(Index n) const;
  Attempt begin(const ScaledOperator& a, Journal& journal) const;
  Block choose_start(const Operator<double>& a, Report& report);
  void set_balance(std::vector<double> balance);

  /// Empty if the answer meets the tolerance only for the balanced matrix.
  std::optional<InvariantSubspace> solve_balanced(const ScaledOperator& original, const Block& start,
                                                  Journal& journal);
  void search(Attempt& attempt, Block start);
  void precondition_at(const Block& x, bool in_single, Attempt& attempt);
  template <class U>
  Block schur_start(Attempt& attempt);
  void search_by_arnoldi(Attempt& attempt);
  void refine(Block x, Attempt& attempt);
  bool verify(Attempt& attempt) const;
  InvariantSubspace conclude(Attempt& attempt);

  InvariantOptions options_;
  Index wanted_ = 0;
  NormEstimator<double> norm_, balanced_norm_;
  Block previous_;  ///< For the matrix as given.
  std::vector<double>
      balance_;  ///< The coordinates of the iteration and the preconditioner; empty for the original.
  OwnedSylvesterPreconditioner preconditioner_;
  RefreshPolicy refresh_;
};

}  // namespace grassmann
