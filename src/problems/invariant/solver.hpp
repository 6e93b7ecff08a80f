// What a sequence of nonsymmetric problems keeps from one matrix to the next, and the balancing of each.
#pragma once

#include "linalg/norm_estimate.hpp"
#include "pencil/balancing.hpp"
#include "problems/invariant/staged_solve.hpp"
#include "sequence/predictor.hpp"

namespace grassmann {

class InvariantSolver {
 public:
  using Planner = std::function<decltype(invariant::choose_plan)>;

  explicit InvariantSolver(const InvariantOptions& options, Planner planner = invariant::choose_plan);

  /// B may be null.
  InvariantSubspace solve(const Operator<double>& a, const Operator<double>* b = nullptr,
                          const SolveOverrides& overrides = {});

 private:
  using Block = Matrix<double>;

  /// The start at hand, checked; empty if there is none.
  Block warm_start(const Operator<double>& a, Index dimension, const NewtonOptions& newton);

  /// Runs a plan, and leaves its result in the tracker. Empty if the answer meets the tolerance only for the
  /// balanced matrix.
  std::optional<InvariantSubspace> search(const GeneralPencil& a, const GeneralPencil& original,
                                          std::optional<invariant::Stage::Start> warm, const Block& start,
                                          Journal& journal);

  InvariantOptions options_;
  Planner planner_;
  Index wanted_ = 0;
  NormEstimator<double> norm_, mass_norm_, balanced_norm_, balanced_mass_norm_;
  Equilibration units_;
  Tracker<double, SylvesterInverse> tracker_;
  GeneralAnalyses analyses_;
  std::tuple<std::vector<double>, bool, bool> inverse_suits_;  ///< One balance, one storage, and a B or none.
};

}  // namespace grassmann
