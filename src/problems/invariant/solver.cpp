#include "problems/invariant/solver.hpp"

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/retraction.hpp"
#include "pencil/stored_alike.hpp"
#include "sequence/checks.hpp"

namespace grassmann {

namespace {

using invariant::Stage;

GeneralPencil normalized(const Operator<double>& a, const std::optional<Operator<double>>& b,
                         NormEstimator<double>& a_norm, NormEstimator<double>& b_norm,
                         GeneralAnalyses& analyses) {
  const double size = a_norm(a.backend(), false, "the matrix"),
               mass = b ? b_norm(b->backend(), false, "the mass matrix") : 1;
  if (mass == 0) throw InputError("the mass matrix B is zero, so there is no finite eigenvalue");
  return {a.backend(), size > 0 ? 1 / size : 1, b ? &b->backend() : nullptr, 1 / mass, {}, &analyses};
}

}  // namespace

InvariantSolver::InvariantSolver(const InvariantOptions& options, Planner planner)
    : options_(options), planner_(std::move(planner)) {
  if (!options_.which && options_.start == nullptr) options_.which = Selection::rightmost;
  if (!std::isfinite(std::abs(options_.target))) throw InputError("the target must be finite");
}

InvariantSolver::Block InvariantSolver::warm_start(const Operator<double>& a, Index dimension,
                                                   const NewtonOptions& newton) {
  tracker_.require_same_space_as(a);
  if (const Block& previous = tracker_.latest().x; !previous.empty()) {
    if (dimension != 0 && dimension != wanted_) {
      if (!options_.which) throw InputError("to change the dimension, say which eigenvalues are wanted");
      wanted_ = checked_dimension(dimension, a.size(), 0, 0);
      if (wanted_ > previous.columns()) return {};
    }
    const Block moved = tracker_.extrapolated(previous.columns(), newton);
    return redistributed(moved.empty() ? previous : orthonormalized(moved),
                         a.backend().layout_for(previous.columns()));
  }
  wanted_ = checked_dimension(dimension, a.size(), options_.start);
  if (options_.start == nullptr) return {};
  const Index given = options_.start->columns();
  if (!options_.which && given != wanted_) {
    throw InputError(
        fmt::format("the start has {} columns but the dimension is {}; say which eigenvalues are wanted",
                    given, wanted_));
  }
  return checked_basis(*options_.start, a.backend().layout_for(given), "the start");
}

std::optional<InvariantSubspace> InvariantSolver::search(const GeneralPencil& a,
                                                         const GeneralPencil& original,
                                                         std::optional<Stage::Start> warm, const Block& start,
                                                         Journal& journal) {
  const bool dense = a.is_decomposable();
  const std::tuple suits(a.balance, dense, a.b != nullptr);
  KeptSylvesterInverse& inverse = tracker_.kept;
  if (std::exchange(inverse_suits_, suits) != suits || inverse.refresh.is_stale(inverse.cost)) inverse = {};
  const bool nearest = options_.which == Selection::nearest;
  const invariant::Shape shape{
      .dense = dense,
      .ranked = options_.which.has_value(),
      .nearest = nearest,
      .method = options_.newton.method,
      .has_mass = a.b != nullptr,
      .one_real_shift = a.has_sparse_factors() && nearest && options_.target.imag() == 0};
  const auto plan = planner_(shape, warm, static_cast<bool>(inverse));
  InvariantSolve solve(a, options_, wanted_, a.balanced(start), inverse, journal);
  const Status status = run_plan(plan, solve, journal).value();
  if (journal.report.stages.size() == 1 && plan[0].keeps_inverse)
    inverse.refresh.served(journal.report, inverse.is_exact_when_fresh);
  if (journal.report.start != "previous") tracker_.forget_earlier();
  tracker_.remember({solve.basis(), {}}, wanted_);
  Block basis = columns_of(tracker_.latest().x, {0, solve.count()});
  if (!a.balance.empty()) {
    journal.report.residual = std::ranges::max(column_norms(original.residual(basis)));
    if (status == Status::converged && journal.report.residual > journal.tolerance()) return std::nullopt;
    journal.note(
        "the matrix was balanced; the separation and the error estimate are those of the balanced matrix");
  }
  InvariantSubspace result = solve.conclude(status);
  result.basis = std::move(basis);
  result.report = journal.finish(status);
  return result;
}

InvariantSubspace InvariantSolver::solve(const Operator<double>& given_a, const Operator<double>* given_b,
                                         const SolveOverrides& overrides) {
  NewtonOptions newton = overridden(options_.newton, overrides);
  // Algorithm 3 is for a matrix alone.
  if (given_b != nullptr && newton.method == Method::newton) newton.method = Method::gauss_newton;
  Journal journal(given_a.grid(), newton);
  const auto [a, b, note] = stored_alike(given_a, given_b);
  if (!note.empty()) journal.note(note);
  if (b && !(a.backend().has_entries() && b->backend().has_entries()))
    throw InputError(
        "a nonsymmetric pencil is factored, so it needs the entries of A and B, and not only products");
  if (newton.method != Method::newton) journal.report.method = "gauss-newton";
  const Block start = warm_start(a, overrides.dimension.value_or(options_.dimension), newton);
  const auto warm = start.empty()
                        ? std::nullopt
                        : std::optional(tracker_.latest().x.empty() ? Stage::given : Stage::previous);
  const GeneralPencil original = normalized(a, b, norm_, mass_norm_, analyses_);

  // Balancing changes the metric, and so the steps: the paper's iterations on a matrix do without. A pencil
  // in mixed units could not be told from a singular one.
  const std::optional<Balanced> balanced = b ? balance_pencil(a.backend(), b->backend(), units_)
                                           : newton.method == Method::automatic ? balance_matrix(a.backend())
                                                                                : std::nullopt;
  if (!balanced) return search(original, original, warm, start, journal).value();

  GeneralPencil scaled = normalized(balanced->a, balanced->b, balanced_norm_, balanced_mass_norm_, analyses_);
  scaled.balance = balanced->d;
  if (auto result = search(scaled, original, warm, start, journal)) return std::move(*result);
  // Undoing the balance has magnified the residual, so the last digits come from the matrix as given.
  return search(original, original, Stage::go_on, Block(tracker_.latest().x), journal).value();
}

}  // namespace grassmann
