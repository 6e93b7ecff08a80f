#include "problems/hermitian/solver.hpp"

#include <fmt/format.h>

#include "certificate/success.hpp"
#include "grassmann/error.hpp"
#include "manifold/retraction.hpp"
#include "parallel/petsc.hpp"
#include "pencil/refusals.hpp"
#include "problems/hermitian/indefinite_mass.hpp"
#include "problems/hermitian/stiff_solve.hpp"
#include "problems/hermitian/tuning.hpp"

namespace grassmann {

namespace {

using namespace grassmann::hermitian;
using namespace tuning::hermitian;

/// The worst residual among a few of the wanted columns of a start, for a small part of the cost of them all.
template <class T>
double sampled_residual(const Pencil<T>& pencil, const Frame<T>& start, Index wanted) {
  const Index count = std::min(tuning::sample_columns, wanted);
  Matrix<T> choice(coefficient_layout(start.x.layout()), start.x.columns(), count), coefficients;
  choice.for_each([&](Index i, Index j, T& entry) { entry = i == (j + 1) * wanted / count - 1 ? 1 : 0; });
  Ritz<T> sample = as_ritz(pencil, start.x * choice);
  const auto before = column_norms(sample.residual);
  remove_components(start.dual(), start.x, sample.residual, coefficients);
  const auto after = column_norms(sample.residual);
  for (Index j = 0; j < count; ++j) sample.error[j] *= after[j] / std::max(before[j], tiny);
  return sample.worst_error(count);
}

/// How far a new pencil has moved the Rayleigh quotients of some earlier eigenvectors, relative to their
/// distance from the shift. Their earlier `values` are in the user's units.
template <class T>
double rayleigh_drift(const Pencil<T>& pencil, const Matrix<T>& vectors, const std::vector<double>& values,
                      double sigma, bool at_end) {
  std::vector<Index> sample;
  const Index count = std::min(tuning::sample_columns, std::ssize(values));
  for (Index k = 0; k < count; ++k) sample.push_back(k * std::ssize(values) / count);
  const Matrix<T> x = columns_at(vectors, sample);
  const std::vector<double> energies = column_dots(x, pencil.times(x)),
                            masses = column_dots(x, pencil.metric.is_identity() ? x : pencil.metric.times(x));
  const std::vector<double> distances =
      mapped(values, [&](double value) { return std::abs(value / pencil.unit() - sigma); });
  // The search space takes care of the vectors right at the shift.
  const double least = std::max(tiny, (at_end ? least_drift_distance : 1) * std::ranges::max(distances));
  double drift = 0;
  for (Index k = 0; k < count; ++k) {
    const double moved = std::abs(energies[k] / masses[k] - values[sample[k]] / pencil.unit());
    drift = std::max(drift, moved / std::max(distances[sample[k]], least));
  }
  return drift;
}

/// The wanted columns in the order of the result. Of those that an interval's count has numbered, some may
/// lie just outside it, and are left out.
template <class T>
std::vector<Index> shown_columns(const Pencil<T>& pencil, const Ritz<T>& ritz, const Window& window,
                                 Which which, Journal& journal) {
  const std::vector<double> theta = part_of(ritz.theta, {0, window.wanted});
  if (which != Which::interval)
    return ascending_order(theta, [&](double value) { return window.distance(value); });
  std::vector<Index> inside;
  const bool is_verified = journal.report.verified == true;
  for (const Index j : ascending_order(theta)) {
    const double distance = window.distance(theta[j]), error = likely_distance(ritz, j);
    if (distance > error && is_verified) continue;
    inside.push_back(j);
    if (distance < -error || !is_verified) continue;
    journal.report.unique = false;
    journal.note(fmt::format(
        "the eigenvalue {:.6g} lies on an edge of the interval, to within its error, and is included",
        theta[j] * pencil.unit()));
  }
  return inside;
}

/// True if most of an interval's count is a crowd that only its margin has taken in. No stage in double could
/// sort that out, and each would pay for all of it.
template <class T>
bool is_swamped(const Pencil<T>& pencil, const EigenvalueCount& most) {
  const double size = std::max(std::abs(most.band.low), std::abs(most.band.high));
  if (most.margin < tuning::noticeable_error * size || most.count <= tuning::guard_count(0)) return false;
  const std::optional<EigenvalueCount> least = count_by_inertia(pencil, most.band, -most.margin);
  return least && 2 * least->count < most.count;
}

/// Writes the bounds and the notes on the shown columns, and returns what is left in doubt.
template <class T>
Doubts report_errors(const Pencil<T>& pencil, const HermitianAnswer<T>& answer, Journal& journal) {
  Report& report = journal.report;
  const ErrorBounds& errors = answer.errors;
  const double unit = std::abs(pencil.unit());
  std::vector<Index> inaccurate;
  for (Index k = 0; k < std::ssize(answer.shown); ++k) {
    const double error = unit * errors.of_values[answer.shown[k]];
    report.eigenvalue_error_bounds.push_back(errors.are_bounds && std::isfinite(error) ? std::optional(error)
                                                                                       : std::nullopt);
    if (std::ranges::count(errors.without_digits, answer.shown[k]) > 0 && !errors.may_be_zeros)
      inaccurate.push_back(k);
  }
  report.subspace_error_bound = errors.of_subspace;
  if (!inaccurate.empty() && report.converged()) {
    // A count around values that have no digits says nothing that a user could rely on.
    report.verified = std::nullopt;
    const Index j = answer.shown[inaccurate[0]];
    journal.note(
        inaccuracy_note(inaccurate[0], {unit * std::abs(answer.ritz.theta[j]), unit * errors.of_values[j]},
                        std::ssize(inaccurate)) +
        (pencil.has_entries() ? ""
                              : "; a matrix-free operator can only be measured by its norm, so scale "
                                "it, or give its entries"));
  }
  return {!inaccurate.empty(), journal.options().verify && pencil.has_entries() && !report.verified};
}

}  // namespace

template <class T>
EigenspaceSolver<T>::EigenspaceSolver(const EigenspaceOptions<T>& options, bool tracking, Planner planner)
    : options_(options), tracking_(tracking), planner_(std::move(planner)) {
  const auto [low, high] = options.interval;
  if (options.which == Which::nearest && !std::isfinite(options.target))
    throw InputError("the target must be finite");
  if (options.which == Which::interval && !(low <= high && std::isfinite(high - low)))
    throw InputError(fmt::format("the interval must be finite and ascend, and {}:{} is not", low, high));
  if (!is_at_end() && options.preconditioner != nullptr)
    throw InputError("interior eigenvalues take no preconditioner");
}

template <class T>
WantedPart EigenspaceSolver<T>::wanted_part(Index n, Index wanted, Index expected) const {
  WantedPart part{options_.which == Which::largest ? -1.0 : 1.0, wanted,
                  std::min(n, expected + (is_at_end() ? guards_under_one_shift(expected)
                                                      : interior_guard_count(expected, true)))};
  // The rows are least alike for the eigenvalues nearest to zero.
  if (options_.which == Which::nearest) part.target = options_.target;
  if (options_.which == Which::interval)
    part.target = std::clamp(0.0, options_.interval.low, options_.interval.high);
  part.widest = search_capacity(part.width);
  return part;
}

template <class T>
Pencil<T> EigenspaceSolver<T>::normalized(const Operator<T>& a, const Operator<T>* b, Index wanted,
                                          Index expected, Journal& journal) {
  Pencil<T> pencil = normalizer_(a, b, wanted_part(a.size(), wanted, expected), journal.options());
  if (!normalizer_.kept_coordinates()) tracker_.kept = {};
  if (!is_at_end() && !pencil.has_entries())
    throw InputError(
        "interior eigenvalues are counted by factorisations, so they need the entries of the matrices, and "
        "not only products");
  for (const std::string& note : pencil.notes) journal.note(note);
  return pencil;
}

template <class T>
EigenvalueCount EigenspaceSolver<T>::count_interval(const Pencil<T>& pencil, Journal& journal) const {
  const Stopwatch watch(journal.report.seconds.verify);
  const Interval band{options_.interval.low / pencil.unit(), options_.interval.high / pencil.unit()};
  if (!std::isfinite(band.high - band.low))
    throw InputError("the interval overflows in the units of the matrix");
  // The margin also lets an eigenvalue on an edge be found.
  double margin =
      pencil.has_standard_form() ? dense_interval_margin : margins_in_an_interval * least_margin(pencil);
  for (int round = 1;; ++round) {
    const std::optional<EigenvalueCount> count = count_by_inertia(pencil, band, margin);
    if (!count) refuse_interior_without_factor();
    if (count->uncertainty <= margin / 2 || round == most_margin_rounds) return *count;
    margin = margins_over_uncertainty * count->uncertainty;
  }
}

template <class T>
Shape EigenspaceSolver<T>::shape_of(const Pencil<T>& pencil, Index wanted, const Journal& journal) const {
  const NewtonOptions& newton = journal.options();
  const auto is_named = [&](const char* option) {
    return !petsc_option(newton.petsc_prefix, option).empty();
  };
  return {.n = pencil.size(),
          .wanted = wanted,
          .finite = pencil.finite,
          .at_end = is_at_end(),
          .decomposable = pencil.has_standard_form(),
          .factorable = pencil.has_entries(),
          .has_cheap_products = pencil.has_cheap_products(),
          .has_mass = !pencil.metric.is_identity(),
          .is_constrained = pencil.always_negative > 0,
          .is_graded = pencil.scaling && pencil.scaling->graded_block,
          .callers_preconditioner = options_.preconditioner != nullptr,
          .petsc_preconditioner = is_at_end() && pencil.has_cheap_products() && is_named("pc_type"),
          .names_multigrid = petsc_option(newton.petsc_prefix, "pc_type") == PCGAMG,
          .wants_plain_steps = is_named("ksp_type") || newton.chart.kind() != Chart::qr ||
                               newton.max_steps < tuning::fewest_steps_to_accelerate,
          .tracking = tracking_,
          .method = newton.method,
          .tolerance = journal.tolerance()};
}

template <class T>
void EigenspaceSolver<T>::recall_start(const Pencil<T>& pencil, bool for_search_space, HermitianTask<T>& task,
                                       const Journal& journal) {
  const Frame<T>& latest = tracker_.latest();
  const Index wanted = task.window.wanted;
  if (latest.x.empty()) {
    if (options_.start == nullptr) return;
    checked_dimension(0, pencil.size(), options_.start);
    const Matrix<T> given = pencil.from_user(*options_.start);
    task.warm = pencil.metric.orthonormalized(checked_basis(given, given.layout(), "the start"));
  } else if (for_search_space) {
    task.warm.x = pencil.from_user(latest.x);
    task.earlier = tracker_.earlier_answers(std::min(wanted, latest.x.columns()), earlier_bases);
    for (Matrix<T>& earlier : task.earlier) earlier = pencil.from_user(earlier);
  } else {
    // Where eigenvalues cross the edge of the extrapolated part, the error stays inside the block, and the
    // Rayleigh–Ritz step removes it.
    Matrix<T> moved;
    if (!is_at_end())
      moved = tracker_.extrapolated(tracker_.wanted(), journal.options());
    else if (wanted == tracker_.wanted())
      moved = tracker_.extrapolated(task.window.over(latest.x.columns()).inner_width(), journal.options());
    else
      tracker_.forget_earlier();
    task.warm.x = pencil.from_user(moved.empty() ? latest.x : moved);
    const bool has_image = moved.empty() && normalizer_.kept_metric() && !latest.bx.empty();
    task.warm.bx = has_image ? pencil.to_user(latest.bx) : pencil.metric.times(task.warm.x);
  }
}

template <class T>
History::Kept EigenspaceSolver<T>::judge_kept_solver(const Pencil<T>& pencil, const HermitianTask<T>& task,
                                                     bool for_search_space) {
  auto& kept = tracker_.kept;
  const bool has_other_block = is_at_end() && task.window.wanted != tracker_.wanted();
  if (!kept.solver || has_other_block || for_search_space != kept.sigma.has_value()) {
    kept = {};
    return History::absent;
  }
  bool keeps = false;
  if (for_search_space) {
    // Both the diagonal and the Rayleigh quotients of the last answer bound the condition number from below.
    const double sigma = *kept.sigma / pencil.unit();
    RowValues ratios = pencil.shifted_diagonal(sigma);
    std::ranges::transform(ratios.values, kept.diagonal.values, ratios.values.begin(),
                           [](double now, double then) { return now == then ? 1 : now / then; });
    kept.drift += std::log1p(rayleigh_drift(pencil, task.warm.x, previous_values_, sigma, is_at_end()));
    keeps = kept.refresh.keeps_factor(
        std::max(kept.drift, local_change_share * std::log(spread_of(pencil.grid(), ratios))),
        kept.solver->costs(task.window.wanted).set_up);
  } else {
    keeps = !kept.refresh.is_stale(kept.solver->costs(task.warm.x.columns()).set_up);
  }
  if (!keeps) kept = {};
  return keeps ? History::usable : History::stale;
}

template <class T>
void EigenspaceSolver<T>::keep_for_next(const Pencil<T>& pencil, Ritz<T> ritz, Index wanted, const Plan& plan,
                                        const Report& report) {
  auto& kept = tracker_.kept;
  const bool has_column_shifts = kept.solver && kept.solver->has_column_shifts();
  if (report.start == "previous" && !kept.sigma &&
      (is_at_end() || plan.stages[0].preconditioner == Preconditioner::kept))
    kept.refresh.served(report, has_column_shifts);
  if (!plan.keeps_preconditioner) tracker_.forget_earlier();
  // The solver of a fall-back is kept only while the matrices are too hard for the usual one.
  const bool is_easy = is_at_end() && pencil.has_standard_form() && ritz.has_wide_gap(wanted);
  if (!plan.keeps_preconditioner || (is_easy && !has_column_shifts)) kept = {};
  if (lessons_.shift &&
      ritz.theta[0] - *lessons_.shift / pencil.unit() > furthest_accelerated_shift * ritz.gap(0))
    lessons_.shift = (ritz.theta[0] - ritz.gap(0)) * pencil.unit();

  previous_values_ = pencil.to_user(part_of(ritz.theta, {0, wanted}));
  guard_values_ = pencil.to_user(part_of(ritz.theta, {wanted, ritz.width() - wanted}));
  // B X changes coordinates the other way round. A search space makes its own.
  const bool needs_image = !ritz.mass_x.empty() && !plan.stages[0].accelerated;
  tracker_.remember(
      {pencil.to_user(std::move(ritz.x)), needs_image ? pencil.from_user(ritz.mass_x) : Matrix<T>()}, wanted);
}

template <class T>
HermitianAnswer<T> EigenspaceSolver<T>::run_stages(const Pencil<T>& pencil, HermitianTask<T> task,
                                                   const Plan& plan, Journal& journal) {
  const Window window = task.window;
  HermitianSolve<T> solve(pencil, std::move(task), tracker_.kept, lessons_, journal);
  journal.report.status = run_plan(plan.stages, solve, journal).value_or(Status::stalled);
  Ritz<T>& ritz = solve.ritz();
  if (ritz.width() < window.wanted) {
    // Without the entries, an indefinite B shows only in this way.
    if (!pencil.has_entries()) refuse_indefinite_mass();
    throw InputError(
        "no start was found: B is so nearly singular that fewer eigenvalues than are wanted can be told from "
        "infinite ones");
  }
  HermitianAnswer<T> answer{.wanted = window.wanted,
                            .errors = timed(journal.report.seconds.verify, [&] { return solve.errors(); }),
                            .shown = shown_columns(pencil, ritz, window, options_.which, journal)};
  answer.ritz = std::move(ritz);
  return answer;
}

template <class T>
Eigenspace<T> EigenspaceSolver<T>::solve_normalized(const Pencil<T>& pencil, HermitianTask<T> task,
                                                    Journal& journal) {
  Report& report = journal.report;
  const Index wanted = task.window.wanted;
  History history{.origin = tracker_.origin(options_.start != nullptr),
                  .needs_double = lessons_.needs_double,
                  .needs_multigrid = lessons_.is_too_costly};
  const Shape shape = shape_of(pencil, wanted, journal);
  const bool for_search_space = suits_search_space(shape, history);
  storage_ = tracking_ && for_search_space ? std::make_unique<StorageReuse>() : nullptr;
  timed(report.seconds.start, [&] {
    recall_start(pencil, for_search_space, task, journal);
    history.preconditioner = judge_kept_solver(pencil, task, for_search_space);
  });
  history.columns = task.warm.x.columns();
  if (history.columns > 0 && is_at_end() &&
      (pencil.has_standard_form() ? pencil.size() >= smallest_tuned : history.origin == Origin::given)) {
    history.roughness = sampled_residual(pencil, task.warm, std::min(wanted, history.columns));
    if (history.origin == Origin::previous) journal.loosen(history.roughness);
  }
  if (history.preconditioner == History::stale && !for_search_space)
    journal.note("the preconditioner was rebuilt");

  const Plan plan = planner_(shape, history);
  task.window.width = plan.width;
  task.keeps_preconditioner = plan.keeps_preconditioner;
  const Window window = task.window;
  const bool may_double = pencil.has_entries() && journal.options().method == Method::automatic;
  HermitianAnswer<T> answer;
  const bool doubles_at_once = may_double && task.interval && is_swamped(pencil, *task.interval);
  if (!doubles_at_once ||
      !solve_in_doubled_precision(pencil, window, std::min(0.0, 2 * window.band.low), answer, journal)) {
    answer = run_stages(pencil, std::move(task), plan, journal);
    if (history.origin == Origin::given && report.start != "given" && report.stages.size() == 1 &&
        is_at_end())
      journal.note(
          fmt::format("the given start was not used: {} gives a better one at no more cost", report.start));
    if (may_double && !doubles_at_once) reconsider_in_doubled_precision(pencil, window, answer, journal);
  }
  if (report.unique == false && options_.which != Which::interval) {
    journal.note(fmt::format("eigenvalues {} and {} are {} to within rounding, so the subspace is not unique",
                             wanted, wanted + 1, is_at_end() ? "equal" : "equally near"));
  }
  const Doubts doubts = report_errors(pencil, answer, journal);
  Eigenspace<T> result{{}, pencil.to_user(values_at(answer.ritz.theta, answer.shown)), {}};
  keep_for_next(pencil, std::move(answer.ritz), std::max<Index>(answer.wanted, 1), plan, report);
  result.basis = is_at_end() ? columns_of(tracker_.latest().x, {0, wanted})
                             : columns_at(tracker_.latest().x, answer.shown);
  report.status = final_status(report.status, doubts, journal);
  return result;
}

template <class T>
Eigenspace<T> EigenspaceSolver<T>::solve_semidefinite(const Operator<T>& a, const Operator<T>* b,
                                                      Index wanted, const SolveOverrides& overrides) {
  const NewtonOptions newton = overridden(options_.newton, overrides);
  Journal journal(a.grid(), newton);
  Report& report = journal.report;
  const bool is_interval = options_.which == Which::interval;
  const int analyses = normalizer_.analysis().analyses(),
            factorizations = normalizer_.analysis().factorizations();

  Pencil<T> pencil = normalized(a, b, wanted, is_interval ? tracker_.wanted() : wanted, journal);
  HermitianTask<T> task{.window = {.wanted = wanted},
                        .callers_preconditioner = options_.preconditioner,
                        .near_null_space = options_.near_null_space};
  if (options_.which == Which::nearest)
    task.window.band = {options_.target / pencil.unit(), options_.target / pencil.unit()};
  if (is_interval) {
    task.interval = count_interval(pencil, journal);
    // The finite eigenvalues were counted only as far as the last answer's block reached.
    if (pencil.metric.facts().singular && task.interval->count > tracker_.wanted()) {
      pencil = normalized(a, b, 0, task.interval->count, journal);
      task.interval = count_interval(pencil, journal);
    }
    task.window = {task.interval->band, std::clamp<Index>(task.interval->count, 0, pencil.finite)};
  }

  Eigenspace<T> result{Matrix<T>(pencil.layout_for(1), a.size(), 0), {}, {}};
  if (task.window.wanted > 0) {
    result = solve_normalized(pencil, std::move(task), journal);
  } else {
    tracker_.forget_earlier();
    report.start = "count";
    certify_empty(pencil, *task.interval, journal);
    report.status =
        final_status(Status::converged, {.is_unverified = newton.verify && !report.verified}, journal);
  }
  report.sparse_analyses = normalizer_.analysis().analyses() - analyses;
  report.sparse_factorizations = normalizer_.analysis().factorizations() - factorizations;
  result.report = journal.finish(report.status);
  return result;
}

template <class T>
Matrix<T> EigenspaceSolver<T>::guards() const {
  return guard_values_.empty()
             ? Matrix<T>()
             : columns_of(tracker_.latest().x, {tracker_.wanted(), std::ssize(guard_values_)});
}

template <class T>
void EigenspaceSolver<T>::follow_modes(const Operator<T>* b, bool with_guards, Eigenspace<T>& result) {
  ModeCandidates<T> found{result.basis, discs_of(result), result.basis.columns()};
  if (with_guards && !guard_values_.empty()) {
    found.vectors = side_by_side(found.vectors, guards());
    for (const double value : guard_values_) found.values.push_back({value});
  }
  modes_.follow(found, b ? &b->backend() : nullptr, result.report);
}

template <class T>
Eigenspace<T> EigenspaceSolver<T>::solve(const Operator<T>& a, const Operator<T>* b,
                                         const SolveOverrides& overrides) {
  tracker_.require_same_space_as(a);
  const bool is_interval = options_.which == Which::interval;
  const Index dimension = overrides.dimension.value_or(options_.dimension);
  if (is_interval && dimension != 0) throw InputError("an interval takes no dimension: the solver finds it");
  if (const Matrix<double>* modes = options_.near_null_space;
      modes != nullptr &&
      (modes->rows() != a.size() || modes->columns() > a.size() || !std::isfinite(largest_magnitude(*modes))))
    throw InputError(fmt::format("the near-null space must have finite entries in {} rows, and is {} x {}",
                                 a.size(), modes->rows(), modes->columns()));
  const Index wanted = is_interval ? 0 : checked_dimension(dimension, a.size(), options_.start);
  if (!is_interval && options_.dimension == 0 && options_.start != nullptr)
    options_.dimension = options_.start->columns();

  Eigenspace<T> result;
  bool is_semidefinite = true;
  try {
    result = solve_semidefinite(a, b, wanted, overrides);
  } catch (const IndefiniteMass&) {
    is_semidefinite = false;
    if (!indefinite_) indefinite_ = std::make_shared<IndefiniteMassSolver<T>>(options_, tracking_);
    result = indefinite_->solve(a, *b, wanted, overrides);
  }
  options_.start = nullptr;
  if (options_.follow) follow_modes(is_semidefinite ? b : nullptr, is_semidefinite, result);
  return result;
}

template <class T>
NewtonEquation<T> EigenspaceSolver<T>::newton_equation(const Eigenspace<T>& at,
                                                       const MatrixPair<T>& matrices) const {
  tracker_.require_same_space_as(matrices.a);
  const Index m = at.basis.columns();
  // A copy, so that the sequence goes on as if nothing had been asked.
  Normalizer<T> normalizer = normalizer_;
  Pencil<T> pencil = normalizer(matrices.a, matrices.b ? &*matrices.b : nullptr,
                                wanted_part(matrices.a.size(), m, m), options_.newton);
  const bool is_last_answer =
      normalizer.kept_coordinates() && std::ranges::is_permutation(at.eigenvalues, previous_values_);
  if (!is_last_answer) return {std::move(pencil), at, {}, nullptr, options_.newton};
  return {std::move(pencil), at, guards(), tracker_.kept.solver, options_.newton};
}

template class EigenspaceSolver<double>;
template class EigenspaceSolver<Complex>;

}  // namespace grassmann
