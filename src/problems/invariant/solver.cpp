#include "problems/invariant/solver.hpp"

#include "certificate/success.hpp"
#include "grassmann/error.hpp"
#include "manifold/retraction.hpp"
#include "pencil/stored_alike.hpp"
#include "problems/invariant/tuning.hpp"
#include "sequence/checks.hpp"

namespace grassmann {

namespace {

using invariant::Stage;
using namespace tuning::invariant;

template <class T>
GeneralPencil<T> normalized(const Operator<T>& a, const std::optional<Operator<T>>& b,
                            NormEstimator<T>& a_norm, NormEstimator<T>& b_norm,
                            const GeneralAnalyses& analyses) {
  const double size = a_norm(a.backend(), false, "the matrix"),
               mass = b ? b_norm(b->backend(), false, "the mass matrix") : 1;
  if (mass == 0) throw InputError("the mass matrix B is zero, so there is no finite eigenvalue");
  return {a, size > 0 ? 1 / size : 1, b, 1 / mass, {}, analyses};
}

}  // namespace

template <class T>
double InvariantSolver<T>::Answer::relative_error() const {
  double worst = 0;
  for (Index j = 0; j < modes.answered; ++j)
    worst = std::max(worst, modes.values[j].radius / std::max(std::abs(modes.values[j].centre), tiny));
  return worst;
}

template <class T>
bool InvariantSolver<T>::Answer::ranks_behind(const Answer& other, const Ranking& ranking) const {
  if (!other.result.report.converged() || other.result.report.eigenvalue_error_estimates.empty())
    return false;
  // The key that some eigenvalue of one answer is sure to reach, and none of the other to pass.
  const Index count = std::min(modes.answered, other.modes.answered);
  const auto last_key = [&](const Answer& answer, double side) {
    double key = -infinity;
    for (Index j = 0; j < count; ++j) {
      const auto [value, error] = answer.modes.values[j];
      key = std::max(key, ranking.key(value) + side * first_order_margin * error);
    }
    return key;
  };
  return last_key(*this, -1) > last_key(other, 1);
}

template <class T>
InvariantSolver<T>::InvariantSolver(const BasicInvariantOptions<T>& options, Planner planner)
    : options_(options), planner_(std::move(planner)) {
  if (!options_.which && options_.start == nullptr) options_.which = Selection::rightmost;
  if (options_.dimension == 0 && options_.start != nullptr) options_.dimension = options_.start->columns();
  if (!std::isfinite(std::abs(options_.target))) throw InputError("the target must be finite");
}

template <class T>
InvariantStart<T> InvariantSolver<T>::warm_start(const Operator<T>& a, const Matrix<T>& sketch,
                                                 Index dimension, const NewtonOptions& newton) {
  tracker_.require_same_space_as(a);
  if (tracker_.latest().empty()) sweep_ = {};
  const std::vector<double> positions = sweep_.advance(sketch);
  if (const Matrix<T>& previous = tracker_.latest(); !previous.empty()) {
    if (dimension != 0 && dimension != wanted_) {
      if (!options_.which) throw InputError("to change the dimension, say which eigenvalues are wanted");
      wanted_ = checked_dimension(dimension, a.size(), 0, 0);
    }
    // Rough guards would pass their errors on to the extrapolation.
    const Matrix<T> moved = tracker_.extrapolated(tracker_.settled(), newton, positions);
    InvariantStart<T> start{moved.empty() ? previous : orthonormalized(moved),
                            std::max(tracker_.settled(), wanted_), guards_};
    if (wanted_ > previous.columns()) start.merge_guards();
    if (wanted_ > start.x.columns()) return {};
    start.x = redistributed(start.x, a.backend().layout_for(start.x.columns()));
    return start;
  }
  wanted_ = checked_dimension(dimension, a.size(), options_.start);
  if (options_.start == nullptr) return {};
  const Index given = options_.start->columns();
  if (!options_.which && given != wanted_) {
    throw InputError(
        fmt::format("the start has {} columns but the dimension is {}; say which eigenvalues are wanted",
                    given, wanted_));
  }
  return {checked_basis(*options_.start, a.backend().layout_for(given), "the start"), given};
}

template <class T>
auto InvariantSolver<T>::search(const GeneralPencil<T>& a, std::optional<Stage::Start> warm,
                                InvariantStart<T> start, Journal& journal) -> Answer {
  const bool dense = a.is_decomposable(), nearest = options_.which == Selection::nearest;
  const invariant::Shape shape{
      .dense = dense,
      .ranked = options_.which.has_value(),
      .nearest = nearest,
      .method = options_.newton.method,
      .has_mass = a.b.has_value(),
      .factorable = a.has_sparse_factors(),
      .one_shift = a.has_sparse_factors() && nearest && (is_complex<T> || options_.target.imag() == 0),
      .suits_search_space = a.has_sparse_factors() && nearest && 2 * space_width(wanted_) <= a.size() &&
                            journal.options().max_steps >= tuning::invariant::fewest_steps_to_accelerate};
  const std::tuple suits(a.balance.value_or(RowValues()).values, dense, shape.has_mass);
  KeptSylvesterInverse<T>& inverse = inverse_;
  // The search for missed modes factors this very matrix at the target, which gives a fresh preconditioner
  // for free. Without it, a search space is worth a factor that is cheap.
  const bool factors_anyway =
      (shape.one_shift && journal.options().verify) ||
      (shape.suits_search_space && (!shape.one_shift || inverse.cost < saved_by_search_space));
  if (on_any_rank(a.a.grid(), std::exchange(inverse_suits_, suits) != suits) || factors_anyway ||
      inverse.refresh.is_stale(inverse.cost))
    inverse = {};
  const auto plan = planner_(shape, warm, static_cast<bool>(inverse));
  storage_ = plan[0].accelerated ? std::make_unique<StorageReuse>() : nullptr;
  start.x = a.balanced(start.x);
  if (a.balance) scale_rows(start.guards, *a.balance, -1);
  InvariantSolve<T> solve(a, options_, wanted_, std::move(start), position_++, inverse, journal);
  const Status status = run_plan(plan, solve, journal).value();
  if (journal.report.stages.size() == 1 && plan[0].keeps_inverse)
    inverse.refresh.served(journal.report, inverse.is_exact_when_fresh);
  if (journal.report.start != "previous") tracker_.forget_earlier();
  InvariantStart<T> next = solve.next_start();
  tracker_.keep(std::move(next.x), next.settled);
  guards_ = std::move(next.guards);
  Answer answer{{}, solve.modes(options_.follow), !dense};
  if (a.balance) {
    journal.note(
        "the matrix was balanced; the separation and the error estimate are those of the balanced matrix");
  }
  answer.result = solve.conclude(status);
  answer.is_inaccurate = status == Status::converged && solve.is_inaccurate();
  answer.result.basis = columns_of(tracker_.latest(), {0, solve.count()});
  answer.result.eigenvectors = columns_of(answer.modes.vectors, {0, solve.count()});
  answer.result.report = journal.finish(status);
  return answer;
}

template <class T>
auto InvariantSolver<T>::solve_in_units(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                        std::optional<double> size, const NewtonOptions& newton,
                                        Index dimension) -> Answer {
  Journal journal(a.grid(), newton);
  if (newton.method != Method::newton) journal.report.method = "gauss-newton";
  const GeneralPencil<T> original = normalized(a, b, norm_, mass_norm_, analyses_);
  InvariantStart<T> start = warm_start(
      a, b ? side_by_side(norm_.sketch(), mass_norm_.sketch()) : norm_.sketch(), dimension, newton);
  const auto warm = start.x.empty()
                        ? std::nullopt
                        : std::optional(tracker_.latest().empty() ? Stage::given : Stage::previous);

  // Balancing changes the metric, and so the steps, which from a user's start must be the paper's very own. A
  // pencil in mixed units could not be told from a singular one.
  const bool takes_papers_steps = newton.method != Method::automatic && options_.start != nullptr;
  const std::optional<Balanced<T>> balanced = b ? balance_pencil(a.backend(), b->backend(), size, units_)
                                              : takes_papers_steps ? std::nullopt
                                                                   : balance_matrix(a.backend());
  if (!balanced) return search(original, warm, std::move(start), journal);

  GeneralPencil<T> scaled =
      normalized(balanced->a, balanced->b, balanced_norm_, balanced_mass_norm_, analyses_);
  scaled.balance = balanced->d;
  if (size) scaled.horizon = *size * scaled.eigenvalue_factor() / least_finite_share;
  Answer answer = search(scaled, warm, std::move(start), journal);
  Report& report = answer.result.report;
  const double residual = std::ranges::max(column_norms(original.residual(answer.result.basis)));
  if (!report.converged() || residual <= journal.tolerance()) {
    report.residual = residual;
  } else if (!polish(original, journal, answer)) {
    report.notes.push_back(
        fmt::format("the residual is that of the balanced matrix; in the given units it is {:.1e}, and steps "
                    "in those would spoil the eigenvalues",
                    residual));
  }
  return answer;
}

template <class T>
bool InvariantSolver<T>::polish(const GeneralPencil<T>& original, const Journal& balanced,
                                Answer& answer) const {
  NewtonOptions newton = balanced.options();
  newton.tolerance = balanced.tolerance();
  newton.verify = false;
  Journal journal(original.a.grid(), newton);
  journal.report = answer.result.report;
  InvariantSolver solver(
      options_, [](const invariant::Shape& shape, std::optional<Stage::Start> warm, bool has_inverse) {
        return std::vector{invariant::choose_plan(shape, warm, has_inverse).front()};
      });
  solver.wanted_ = wanted_;
  BasicInvariantSubspace<T> found;
  try {
    found = solver.search(original, Stage::go_on, {tracker_.latest(), tracker_.settled(), guards_}, journal)
                .result;
  } catch (const InputError&) {
    // A pencil in mixed units may look singular.
    return false;
  }
  if (!found.report.converged() || std::ssize(found.eigenvalues) != answer.modes.answered) return false;
  for (Index j = 0; j < answer.modes.answered; ++j) {
    const auto [value, error] = answer.modes.values[j];
    if (!(std::abs(found.eigenvalues[j] - value) <=
          first_order_margin * error + own_size_slack * newton.tolerance * std::abs(value)))
      return false;
  }
  // The verdicts stand, as they were reached in the better units.
  const Report& before = answer.result.report;
  std::tie(found.report.verified, found.report.unique) = std::pair(before.verified, before.unique);
  found.report.seconds.solve += before.seconds.solve + before.seconds.verify;
  answer.result.report = std::move(found.report);
  answer.result.basis = std::move(found.basis);
  answer.result.eigenvectors = std::move(found.eigenvectors);
  return true;
}

template <class T>
auto InvariantSolver<T>::solve_afresh(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                      std::optional<double> size, const NewtonOptions& newton,
                                      const Answer& first) const -> std::optional<Answer> {
  InvariantSolver solver({wanted_, options_.which, options_.target, nullptr, newton}, planner_);
  solver.analyses_ = analyses_;
  try {
    Answer answer = solver.solve_in_units(a, b, size, newton, wanted_);
    const Ranking ranking{options_.which.value(), options_.target, !is_complex<T>};
    if (!answer.result.report.converged() || answer.ranks_behind(first, ranking)) return std::nullopt;
    return answer;
  } catch (const InputError&) {
    // The pencil has been solved once, so it is these units or this storage that make it look singular.
    return std::nullopt;
  }
}

template <class T>
void InvariantSolver<T>::solve_to_own_size(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                           const NewtonOptions& newton, Answer& answer) const {
  for (double last_size = infinity;
       answer.result.report.converged() && answer.relative_error() > own_size_slack * newton.tolerance;) {
    double size = 0;
    for (Index j = 0; j < answer.modes.answered; ++j)
      size = std::max(size, std::abs(answer.modes.values[j].centre) + answer.modes.values[j].radius);
    if (!(least_shrinkage * size < std::exchange(last_size, size))) return;
    const Operator<T> mass = b ? *b : identity_like(a.backend());
    // Nothing is gained unless those units bring the eigenvalues nearer to the ratio of the norms.
    std::optional<Equilibration> units = units_;
    const auto before = units ? Balanced<T>{diagonally_scaled(a.backend(), units->left, units->right),
                                            diagonally_scaled(mass.backend(), units->left, units->right),
                                            {}}
                              : balance_matrix(a.backend()).value_or(Balanced<T>{a, {}, {}});
    const auto after = balance_pencil(a.backend(), mass.backend(), size, units);
    const auto ratio = [](const Balanced<T>& pencil) {
      return largest_entry(pencil.a.backend()) / (pencil.b ? largest_entry(pencil.b->backend()) : 1);
    };
    if (!after || !(least_shrinkage * ratio(*after) < ratio(before))) return;

    std::optional<Answer> again = solve_afresh(a, mass, size, newton, answer);
    if (!again || !(again->relative_error() < answer.relative_error())) return;
    if (answer.result.report.verified && !again->result.report.verified) return;
    prepend_work(answer.result.report, again->result.report);
    answer = std::move(*again);
  }
}

template <class T>
void InvariantSolver<T>::settle_by_dense_copy(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                              const NewtonOptions& newton, Answer& answer) const {
  const Report& report = answer.result.report;
  const bool is_in_doubt = report.status == Status::stalled || report.status == Status::wrong_subspace ||
                           (report.converged() && newton.verify && report.verified != true);
  const Index largest = answer.is_inaccurate ? largest_made_dense_for_digits : largest_made_dense;
  if (!is_in_doubt || !answer.lacks_spectrum || a.size() > largest) return;
  const Operator<T> dense = dense_copy<T>(a.backend());
  const auto dense_mass = b ? std::optional<Operator<T>>(dense_copy<T>(b->backend())) : std::nullopt;
  std::optional<Answer> again = solve_afresh(dense, dense_mass, std::nullopt, newton, answer);
  if (!again) return;
  solve_to_own_size(dense, dense_mass, newton, *again);
  prepend_work(report, again->result.report);
  again->result.report.notes.emplace_back(
      "the sparse methods left the answer in doubt, so the matrix was made dense");
  answer = std::move(*again);
}

template <class T>
BasicInvariantSubspace<T> InvariantSolver<T>::solve(const Operator<T>& given_a, const Operator<T>* given_b,
                                                    const SolveOverrides& overrides) {
  NewtonOptions newton = overridden(options_.newton, overrides);
  // Algorithm 3 is for a matrix alone.
  if (given_b != nullptr && newton.method == Method::newton) newton.method = Method::gauss_newton;
  const auto [a, b, note] = stored_alike(given_a, given_b);
  if (b && !(a.backend().has_entries() && b->backend().has_entries()))
    throw InputError(
        "a nonsymmetric pencil is factored, so it needs the entries of A and B, and not only products");
  const int analyses = analyses_.analyses(), factorizations = analyses_.factorizations();
  Answer answer =
      solve_in_units(a, b, std::nullopt, newton, overrides.dimension.value_or(options_.dimension));
  if (options_.which && newton.method == Method::automatic && newton.reduce == 0 &&
      a.backend().has_entries()) {
    solve_to_own_size(a, b, newton, answer);
    settle_by_dense_copy(a, b, newton, answer);
  }
  Report& report = answer.result.report;
  Journal journal(a.grid(), newton);
  const bool lacks_verdict = options_.which && newton.verify && a.backend().has_entries() && !report.verified;
  report.status = final_status(report.status, {answer.is_inaccurate, lacks_verdict}, journal);
  if (!note.empty()) report.notes.push_back(note);
  report.sparse_analyses = analyses_.analyses() - analyses;
  report.sparse_factorizations = analyses_.factorizations() - factorizations;
  if (options_.follow) modes_.follow(answer.modes, nullptr, report);
  return std::move(answer.result);
}

template class InvariantSolver<double>;
template class InvariantSolver<Complex>;

}  // namespace grassmann
