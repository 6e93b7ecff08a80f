#include "grassmann/problems/invariant.hpp"

#include "problems/invariant/solver.hpp"

namespace grassmann {

InvariantSubspace invariant_subspace(const Operator<double>& a, const InvariantOptions& options) {
  return InvariantSolver(options).solve(a);
}

InvariantSubspace invariant_subspace(const Operator<double>& a, const Operator<double>& b,
                                     const InvariantOptions& options) {
  return InvariantSolver(options).solve(a, &b);
}

InvariantTracker::InvariantTracker(const InvariantOptions& options)
    : solver_(std::make_unique<InvariantSolver>(options)) {}
InvariantTracker::InvariantTracker(InvariantTracker&&) noexcept = default;
InvariantTracker& InvariantTracker::operator=(InvariantTracker&&) noexcept = default;
InvariantTracker::~InvariantTracker() = default;

InvariantSubspace InvariantTracker::next(const Operator<double>& a) {
  return solver_->solve(a);
}

InvariantSubspace InvariantTracker::next(const Operator<double>& a, const SolveOverrides& overrides) {
  return solver_->solve(a, nullptr, overrides);
}

InvariantSubspace InvariantTracker::next(const Operator<double>& a, const Operator<double>& b,
                                         const SolveOverrides& overrides) {
  return solver_->solve(a, &b, overrides);
}

}  // namespace grassmann
