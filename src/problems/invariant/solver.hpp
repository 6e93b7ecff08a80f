// What a sequence of nonsymmetric problems keeps from one matrix to the next, and the balancing of each.
#pragma once

#include "linalg/norm_estimate.hpp"
#include "problems/invariant/staged_solve.hpp"

namespace grassmann {

class InvariantSolver {
 public:
  using Planner = std::function<decltype(invariant::choose_plan)>;

  explicit InvariantSolver(const InvariantOptions& options, Planner planner = invariant::choose_plan);

  InvariantSubspace solve(const Operator<double>& a);

 private:
  using Block = Matrix<double>;

  /// The start at hand, checked; empty if there is none.
  Block warm_start(const Operator<double>& a);

  /// Runs a plan, and leaves its result in `previous_`. Empty if the answer meets the tolerance only for the
  /// balanced matrix.
  std::optional<InvariantSubspace> search(const ScaledOperator& a, const ScaledOperator& original,
                                          std::optional<invariant::Stage::Start> warm, const Block& start,
                                          Journal& journal);

  InvariantOptions options_;
  Planner planner_;
  Index wanted_ = 0;
  NormEstimator<double> norm_, balanced_norm_;
  Block previous_;  ///< For the matrix as given.
  KeptInverse<double, SchurAim> inverse_;
  std::vector<double> inverse_balance_;  ///< The inverse suits no other balance,
  bool inverse_is_dense_ = false;        ///< and no other storage.
};

}  // namespace grassmann
