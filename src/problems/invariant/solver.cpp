#include "problems/invariant/solver.hpp"

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/balance.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/retraction.hpp"
#include "sequence/checks.hpp"

namespace grassmann {

using invariant::Stage;

InvariantSolver::InvariantSolver(const InvariantOptions& options, Planner planner)
    : options_(options), planner_(std::move(planner)) {
  if (!options_.which && options_.start == nullptr) options_.which = Selection::rightmost;
  if (!std::isfinite(std::abs(options_.target))) throw InputError("the target must be finite");
}

InvariantSolver::Block InvariantSolver::warm_start(const Operator<double>& a) {
  if (!previous_.empty()) {
    require_same_space(a.grid(), a.size(), previous_.grid(), previous_.rows());
    return redistributed(previous_, a.backend().layout_for(previous_.columns()));
  }
  wanted_ = checked_dimension(options_.dimension, a.size(), options_.start);
  if (options_.start == nullptr) return {};
  const Index given = options_.start->columns();
  if (!options_.which && given != wanted_) {
    throw InputError(
        fmt::format("the start has {} columns but the dimension is {}; say which eigenvalues are wanted",
                    given, wanted_));
  }
  return checked_basis(*options_.start, a.backend().layout_for(given), "the start");
}

std::optional<InvariantSubspace> InvariantSolver::search(const ScaledOperator& a,
                                                         const ScaledOperator& original,
                                                         std::optional<Stage::Start> warm, const Block& start,
                                                         Journal& journal) {
  const bool dense = a.a.dense() != nullptr;
  if (std::exchange(inverse_balance_, a.balance) != a.balance) inverse_ = {};
  if (std::exchange(inverse_is_dense_, dense) != dense || inverse_.is_stale()) inverse_ = {};
  const invariant::Shape shape{dense, options_.which.has_value(), options_.which == Selection::nearest,
                               options_.newton.method};
  const auto plan = planner_(shape, warm, static_cast<bool>(inverse_));
  InvariantSolve solve(a, options_, wanted_, a.balanced(start), inverse_, journal);
  const Status status = run_plan(plan, solve, journal).value();
  if (journal.report.stages.size() == 1 && plan[0].keeps_inverse) inverse_.served(journal.report);
  previous_ = solve.basis();
  Block basis = columns_of(previous_, {0, solve.count()}), image;
  if (!a.balance.empty()) {
    original.apply(Op::plain, basis, image);
    remove_components(basis, image);
    journal.report.residual = std::ranges::max(column_norms(image));
    if (status == Status::converged && journal.report.residual > journal.tolerance()) return std::nullopt;
    journal.note(
        "the matrix was balanced; the separation and the error estimate are those of the balanced matrix");
  }
  InvariantSubspace result = solve.conclude(status);
  result.basis = std::move(basis);
  result.report = journal.finish(status);
  return result;
}

InvariantSubspace InvariantSolver::solve(const Operator<double>& a) {
  Journal journal(a.grid(), options_.newton);
  if (options_.newton.method != Method::newton) journal.report.method = "gauss-newton";
  const Block start = warm_start(a);
  const auto warm =
      start.empty() ? std::nullopt : std::optional(previous_.empty() ? Stage::given : Stage::previous);
  const OperatorBackend<double>& backend = a.backend();
  const double size = norm_(backend, false, "the matrix");
  const ScaledOperator original{backend, size > 0 ? 1 / size : 1};

  // Balancing changes the metric, and so the steps: the paper's iterations do without.
  const bool may_balance = backend.dense() != nullptr && options_.newton.method == Method::automatic;
  const std::vector<double> balance = may_balance ? balancing(*backend.dense()) : std::vector<double>();
  if (balance.empty()) return search(original, original, warm, start, journal).value();

  Block entries = *backend.dense();
  apply_balancing(balance, entries);
  const Operator<double> balanced(std::move(entries));
  const ScaledOperator scaled{balanced.backend(), 1 / balanced_norm_(balanced.backend(), false, "the matrix"),
                              balance};
  if (auto result = search(scaled, original, warm, start, journal)) return std::move(*result);
  // Undoing the balance has magnified the residual, so the last digits come from the matrix as given.
  return search(original, original, Stage::go_on, Block(previous_), journal).value();
}

}  // namespace grassmann
