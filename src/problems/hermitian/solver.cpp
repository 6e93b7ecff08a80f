#include "problems/hermitian/solver.hpp"

#include <fmt/format.h>

#include "certificate/hermitian/tuning.hpp"
#include "certificate/success.hpp"
#include "grassmann/error.hpp"
#include "manifold/retraction.hpp"
#include "parallel/petsc.hpp"
#include "pencil/refusals.hpp"
#include "problems/hermitian/both_ends.hpp"
#include "problems/hermitian/indefinite_mass.hpp"
#include "problems/hermitian/slices.hpp"
#include "problems/hermitian/stiff_solve.hpp"
#include "problems/hermitian/tuning.hpp"

namespace grassmann {

namespace {

using namespace grassmann::hermitian;
using namespace tuning;

/// The worst residual among a few of the wanted columns of a start, for a small part of the cost of them all.
template <class T>
double sampled_residual(const Pencil<T>& pencil, const Span<T>& start, Index wanted) {
  const Index count = std::min(tuning::sample_columns, wanted);
  Matrix<T> choice(coefficient_layout(start.v.layout()), start.v.columns(), count), coefficients;
  choice.for_each([&](Index i, Index j, T& entry) { entry = i == (j + 1) * wanted / count - 1 ? 1 : 0; });
  Ritz<T> sample = as_ritz(pencil, start.v * choice);
  const auto before = column_norms(sample.residual);
  remove_components(start.bv.empty() ? start.v : start.bv, start.v, sample.residual, coefficients);
  const auto after = column_norms(sample.residual);
  for (Index j = 0; j < count; ++j) sample.error[j] *= after[j] / std::max(before[j], tiny);
  return sample.worst_error(count);
}

/// The wanted columns in the order of the result. Of those that an interval's count has numbered, some may
/// lie just outside it, and are left out.
template <class T>
std::vector<Index> shown_columns(const Pencil<T>& pencil, const Region& region, bool is_interval,
                                 HermitianAnswer<T>& answer, Journal& journal) {
  const std::vector<double> theta = part_of(answer.ritz.theta, {0, answer.wanted});
  if (!is_interval) return ascending_order(theta, [&](double value) { return region.distance(value); });
  std::vector<Index> inside;
  Verdict& verdict = answer.outcome.verdict;
  for (const Index j : ascending_order(theta)) {
    const double distance = region.distance(theta[j]), error = likely_distance(answer.ritz, j);
    const bool is_clear = verdict.kind != Verdict::complete || distance < -error;
    if (is_clear || distance <= error) inside.push_back(j);
    if (is_clear || distance > error) continue;
    verdict.unique = false;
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
  if (most.margin < noticeable_error * size || most.count <= tuning::guard_count(0)) return false;
  const std::optional<EigenvalueCount> least = count_by_inertia(pencil, most.band, -most.margin);
  return least && 2 * least->count < most.count;
}

/// Writes the bounds and the notes on the shown columns, and returns whether any of them is inaccurate.
template <class T>
bool report_errors(const Pencil<T>& pencil, const HermitianAnswer<T>& answer, Journal& journal) {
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
  if (answer.outcome.status != Status::converged) return false;
  if (!inaccurate.empty()) {
    const Index j = answer.shown[inaccurate[0]];
    journal.note(
        inaccuracy_note(inaccurate[0], {unit * std::abs(answer.ritz.theta[j]), unit * errors.of_values[j]},
                        std::ssize(inaccurate)) +
        (pencil.has_entries() ? ""
                              : "; a matrix-free operator can only be measured by its norm, so scale "
                                "it, or give its entries"));
  }
  return !inaccurate.empty();
}

[[noreturn]] void refuse_without_start(bool has_entries) {
  // Without the entries, an indefinite B shows only in this way.
  if (!has_entries) refuse_indefinite_mass();
  throw InputError(
      "no start was found: B is so nearly singular that fewer eigenvalues than are wanted can be told from "
      "infinite ones");
}

}  // namespace

template <class T>
EigenspaceSolver<T>::EigenspaceSolver(const EigenspaceOptions<T>& options, bool tracking, Planner planner)
    : options_(options), tracking_(tracking), planner_(std::move(planner)) {
  const auto [low, high] = options.interval;
  if (options.which == Which::nearest && !std::isfinite(options.target))
    throw InputError("the target must be finite");
  if (options.which == Which::interval && !(low <= high && low < infinity && high > -infinity))
    throw InputError(fmt::format("the interval must ascend, and {}:{} does not", low, high));
  if (options.which != Which::largest_magnitude && !is_at_end() && options.preconditioner != nullptr)
    throw InputError("interior eigenvalues take no preconditioner");
}

template <class T>
WantedPart EigenspaceSolver<T>::wanted_part(Index n, Index wanted, Index expected) const {
  WantedPart part{options_.which == Which::largest ? -1.0 : 1.0, wanted,
                  std::min(n, expected + guards_under_one_shift(expected, is_at_end()))};
  // The rows are least alike for the eigenvalues nearest to zero.
  if (options_.which == Which::nearest) part.target = options_.target;
  if (options_.which == Which::interval)
    part.target = std::clamp(0.0, options_.interval.low, options_.interval.high);
  part.widest = room_for(part.width, true);
  return part;
}

template <class T>
Pencil<T> EigenspaceSolver<T>::normalized(const Operator<T>& a, const Operator<T>* b, Index wanted,
                                          Index expected, Journal& journal) {
  const Stopwatch watch(journal.report.seconds.start);
  Pencil<T> pencil = normalizer_(a, b, wanted_part(a.size(), wanted, expected), journal.options());
  if (!normalizer_.kept_coordinates()) tracker_.shifts().clear();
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
  double margin = pencil.has_standard_form()
                      ? dense_interval_margin
                      : edge_clearance_in_margins * edge_clearance_in_margins * least_margin(pencil);
  for (int round = 1;; ++round) {
    const std::optional<EigenvalueCount> count = count_by_inertia(pencil, band, margin);
    if (!count) refuse_interior_without_factor();
    if (count->uncertainty <= margin / 2 || round == most_margin_rounds) return *count;
    margin = margins_over_uncertainty * count->uncertainty;
  }
}

template <class T>
Shape EigenspaceSolver<T>::shape_of(const Pencil<T>& pencil, Index wanted, const Journal& journal) const {
  const std::string named = petsc_option(journal.options().petsc_prefix, "pc_type");
  const bool sparse = pencil.is_sparse();
  Preconditioner chosen = options_.preconditioner != nullptr ? Preconditioner::callers : Preconditioner::none;
  if (chosen == Preconditioner::none && is_at_end() && sparse &&
      (!named.empty() || tracker_.shifts().is_too_costly()))
    chosen = named.empty() || named == PCGAMG ? Preconditioner::multigrid : Preconditioner::petsc;
  return {.n = pencil.size(),
          .wanted = wanted,
          .at_end = is_at_end(),
          .decomposable = pencil.has_standard_form(),
          .factorable = pencil.has_entries(),
          .sparse = sparse,
          .has_mass = !pencil.metric.is_identity(),
          .is_graded = pencil.has_graded_block(),
          .needs_double = pencil.always_negative > 0 || (pencil.scaling && pencil.scaling->graded_block),
          .chosen = chosen,
          .tracking = tracking_,
          .has_factored = tracker_.shifts().has_factored(),
          .method = journal.options().method,
          .tolerance = journal.tolerance()};
}

template <class T>
History EigenspaceSolver<T>::recall(const Pencil<T>& pencil, const Shape& shape, HermitianTask<T>& task,
                                    Journal& journal) {
  const Stopwatch watch(journal.report.seconds.start);
  History history{tracker_.origin(options_.start != nullptr)};
  if (history.origin == Origin::nothing) return history;
  const Matrix<T>& latest = tracker_.latest();
  const Index wanted = task.region.wanted;
  const bool has_other_block = is_at_end() && wanted != tracker_.settled();
  const bool is_sampled = is_at_end() && shape.decomposable && shape.n >= smallest_tuned;
  Span<T>& warm = task.warm;
  if (history.origin == Origin::given) {
    checked_dimension(0, pencil.size(), options_.start);
    const Matrix<T> given = pencil.from_user(*options_.start);
    warm.v = checked_basis(given, given.layout(), "the start");
    warm.bv = pencil.metric.times(warm.v);
    // The sample needs a block that is B-orthonormal.
    if (const Ritz<T> ritz = is_sampled ? rayleigh_ritz(pencil, warm.v) : Ritz<T>(); !ritz.x.empty())
      warm = {ritz.x, ritz.image(), ritz.mass_x};
  } else if (shape.keeps_corrections()) {
    warm.v = pencil.from_user(latest);
    task.earlier =
        tracker_.earlier_answers(std::min(wanted, latest.columns()), pencil.is_lean ? 0 : earlier_bases);
    for (Matrix<T>& earlier : task.earlier) earlier = pencil.from_user(earlier);
  } else {
    // Where eigenvalues cross the edge of the extrapolated part, the error stays inside the block, and the
    // Rayleigh–Ritz step removes it.
    if (has_other_block) tracker_.forget_earlier();
    const Index count = is_at_end() ? task.region.over(latest.columns()).inner_width() : tracker_.settled();
    const Matrix<T> moved = has_other_block ? Matrix<T>() : tracker_.extrapolated(count, journal.options());
    warm.v = pencil.from_user(moved.empty() ? latest : moved);
    const bool has_image = moved.empty() && normalizer_.kept_metric() && !tracker_.latest_image().empty();
    warm.bv = has_image ? pencil.to_user(tracker_.latest_image()) : pencil.metric.times(warm.v);
  }
  history.columns = warm.v.columns();
  if (is_sampled) history.roughness = sampled_residual(pencil, warm, std::min(wanted, history.columns));
  if (is_sampled && history.origin == Origin::previous) journal.loosen(history.roughness);

  ShiftSet<T>& shifts = tracker_.shifts();
  if (has_other_block ||
      (shape.keeps_corrections() != shifts.has_factors() && shape.method == Method::automatic))
    shifts.clear();
  if (shifts.empty()) return history;
  const bool had_factors = shifts.has_factors();
  shifts.refresh(pencil, task.region, warm.v, previous_values_);
  history.preconditioner = shifts.empty() ? History::stale : History::usable;
  if (shifts.empty() && !had_factors) journal.note("the preconditioner was rebuilt");
  return history;
}

template <class T>
void EigenspaceSolver<T>::keep_for_next(const Pencil<T>& pencil, HermitianAnswer<T> answer, const Plan& plan,
                                        const Report& report) {
  Ritz<T>& ritz = answer.ritz;
  const Index wanted = std::max<Index>(answer.wanted, 1);
  ShiftSet<T>& shifts = tracker_.shifts();
  const Stage& first = plan.stages[0];
  if (answer.outcome.kind == Start::previous && !shifts.has_factors()) shifts.served(report);
  if (!plan.keeps_preconditioner) {
    tracker_.forget_earlier();
    shifts.clear();
  }
  previous_values_ = pencil.to_user(part_of(ritz.theta, {0, wanted}));
  guard_values_ = pencil.to_user(part_of(ritz.theta, {wanted, ritz.width() - wanted}));
  // B X changes coordinates the other way round. A space with room makes its own.
  Matrix<T> image = ritz.mass_x.empty() || first.has_room ? Matrix<T>() : pencil.from_user(ritz.mass_x);
  tracker_.keep(pencil.to_user(std::move(ritz.x)), wanted, std::move(image));
}

template <class T>
Eigenspace<T> EigenspaceSolver<T>::solve_normalized(const Pencil<T>& pencil, HermitianTask<T> task,
                                                    Journal& journal) {
  const Region region = task.region;
  Shape shape = shape_of(pencil, region.wanted, journal);
  storage_ = tracking_ && shape.keeps_corrections() ? std::make_unique<StorageReuse>() : nullptr;
  const History history = recall(pencil, shape, task, journal);
  // The last answer has told how far `reduce` asks to go.
  shape.tolerance = journal.tolerance();
  const Plan plan = planner_(shape, history);

  const bool may_double = pencil.has_entries() && shape.method == Method::automatic;
  const bool doubles_at_once = may_double && task.interval && is_swamped(pencil, *task.interval);
  HermitianAnswer<T> answer;
  if (!doubles_at_once ||
      !solve_in_doubled_precision(pencil, region, std::min(0.0, 2 * region.band.low), answer, journal)) {
    answer = solve_by_plan(pencil, std::move(task), plan, tracker_.shifts(), journal);
    if (!answer.outcome.status) refuse_without_start(pencil.has_entries());
    answer.shown = shown_columns(pencil, region, options_.which == Which::interval, answer, journal);
    if (history.origin == Origin::given && plan.stages[0].start != Start::given && is_at_end())
      journal.note(fmt::format("the given start was not used: {} gives a better one at no more cost",
                               answer.outcome.start.name));
    if (may_double && !doubles_at_once) reconsider_in_doubled_precision(pencil, region, answer, journal);
  }

  const Outcome& outcome = answer.outcome;
  report_start(outcome, is_resumed_, journal);
  report_verdict(outcome.status.value(), outcome.verdict, report_errors(pencil, answer, journal),
                 pencil.has_entries(), journal);
  if (outcome.verdict.unique == false && options_.which != Which::interval) {
    journal.note(fmt::format("eigenvalues {} and {} are {} to within rounding, so the subspace is not unique",
                             region.wanted, region.wanted + 1, is_at_end() ? "equal" : "equally near"));
  }
  const Stopwatch watch(journal.report.seconds.evaluate);
  const std::vector<Index> shown = answer.shown;
  std::vector<double> values = pencil.to_user(values_at(answer.ritz.theta, shown));
  keep_for_next(pencil, std::move(answer), plan, journal.report);
  return {
      is_at_end() ? columns_of(tracker_.latest(), {0, region.wanted}) : columns_at(tracker_.latest(), shown),
      std::move(values),
      {}};
}

template <class T>
std::optional<Eigenspace<T>> EigenspaceSolver<T>::sliced(const Operator<T>& a, const Operator<T>* b,
                                                         const Pencil<T>& pencil, Index count,
                                                         SolveOverrides overrides, Journal& journal) const {
  // A sequence, or a start, has more to gain from one block.
  if (count < 3 * slice_modes || 4 * count > pencil.finite || tracking_ || options_.start != nullptr ||
      options_.follow || options_.which == Which::nearest ||
      !shape_of(pencil, count, journal).keeps_corrections())
    return std::nullopt;
  overrides.dimension = slice_modes;
  const auto solve_slice = [&](Which which, double target) {
    EigenspaceSolver slice(
        {.which = which, .newton = options_.newton, .target = which == Which::nearest ? target : 0}, false);
    slice.normalizer_ = normalizer_;
    return slice.solve(a, b, overrides);
  };
  return solve_in_slices<T>({options_.which, options_.interval, count}, solve_slice, journal);
}

template <class T>
Eigenspace<T> EigenspaceSolver<T>::solve_semidefinite(const Operator<T>& a, const Operator<T>* b,
                                                      Index wanted, const SolveOverrides& overrides) {
  NewtonOptions newton = overridden(options_.newton, overrides);
  const std::string noise = allow_for_noise(a, b, newton);
  Journal journal(a.grid(), newton);
  if (!noise.empty()) journal.note(noise);
  Report& report = journal.report;
  const bool is_interval = options_.which == Which::interval;
  const int analyses = normalizer_.analysis().analyses(),
            factorizations = normalizer_.analysis().factorizations();

  Pencil<T> pencil = normalized(a, b, wanted, is_interval ? tracker_.settled() : wanted, journal);
  HermitianTask<T> task{.region = {.wanted = wanted},
                        .callers_preconditioner = options_.preconditioner,
                        .near_null_space = options_.near_null_space};
  if (options_.which == Which::nearest)
    task.region = {{options_.target / pencil.unit(), options_.target / pencil.unit()}, wanted};
  if (is_interval) {
    task.interval = count_interval(pencil, journal);
    // The finite eigenvalues were counted only as far as the last answer's block reached.
    if (pencil.metric.facts().singular && task.interval->count > tracker_.settled()) {
      pencil = normalized(a, b, 0, task.interval->count, journal);
      task.interval = count_interval(pencil, journal);
    }
    task.region = {task.interval->band, std::clamp<Index>(task.interval->count, 0, pencil.finite)};
  }

  if (std::optional<Eigenspace<T>> joined = sliced(a, b, pencil, task.region.wanted, overrides, journal))
    return std::move(*joined);
  Eigenspace<T> result{Matrix<T>(pencil.layout_for(1), a.size(), 0), {}, {}};
  if (const Index count = task.region.wanted; count > 0) {
    const Index width = count + (is_at_end() ? guards_with_room(count) : guard_count(count));
    footprint_.fit(pencil, width, width, tracking_);
    if (pencil.is_lean) journal.note("memory is short, so the solver keeps less, and is slower");
    result = solve_normalized(pencil, std::move(task), journal);
    report.memory_forecast = footprint_.forecast(pencil);
    report.interface_share = pencil.analysis->interface_share();
  } else {
    tracker_.forget_earlier();
    report.start = "count";
    report_verdict(Status::converged, certify_empty(pencil, *task.interval), false, true, journal);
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
             : columns_of(tracker_.latest(), {tracker_.settled(), std::ssize(guard_values_)});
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
std::vector<Report> EigenspaceSolver<T>::close_interval(const Operator<T>& a, const Operator<T>* b,
                                                        const SolveOverrides& overrides) {
  std::vector<Report> reports;
  options_.interval = interval_;
  for (const auto& [edge, side] : {std::pair(&options_.interval.low, -1.0), {&options_.interval.high, 1.0}}) {
    if (std::isfinite(*edge)) continue;
    EigenspaceOptions<T> options{
        .dimension = 1, .which = side < 0 ? Which::smallest : Which::largest, .newton = options_.newton};
    options.newton.monitor = {};
    const Eigenspace<T> end =
        EigenspaceSolver(options, false)
            .solve(a, b, {.tolerance = overrides.tolerance, .verify = overrides.verify});
    const double value = end.eigenvalues[0], given = side < 0 ? interval_.high : interval_.low,
                 other = std::isfinite(given) ? given : 0;
    // Half as far again leaves the edge clear of the last eigenvalue.
    *edge = side * std::max(side * value, side * other) +
            side * std::max(std::abs(value - other) / 2, end.report.eigenvalue_error_bounds[0].value_or(0));
    reports.push_back(end.report);
  }
  return reports;
}

template <class T>
Eigenspace<T> EigenspaceSolver<T>::solve(const Operator<T>& a, const Operator<T>* b,
                                         const SolveOverrides& overrides) {
  if (!tracker_.suits(a)) tracker_ = {};
  if (size_ != 0 && size_ != a.size()) leave_mesh();
  size_ = a.size();
  if (options_.which == Which::largest_magnitude && !both_ends_)
    both_ends_ = std::make_shared<BothEndsSolver<T>>(options_, tracking_);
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

  const std::vector<Report> at_ends = is_interval ? close_interval(a, b, overrides) : std::vector<Report>();
  Eigenspace<T> result;
  bool is_semidefinite = true;
  try {
    result =
        both_ends_ ? both_ends_->solve(a, b, wanted, overrides) : solve_semidefinite(a, b, wanted, overrides);
  } catch (const IndefiniteMass&) {
    is_semidefinite = false;
    if (!indefinite_ || !at_ends.empty())
      indefinite_ = std::make_shared<IndefiniteMassSolver<T>>(options_, tracking_);
    result = indefinite_->solve(a, *b, wanted, overrides);
  }
  for (const Report& end : at_ends) {
    prepend_work(end, result.report);
    // Only the place of the end matters, and not its digits.
    if (end.verified == true || end.status == Status::inaccurate || !result.report.converged()) continue;
    std::tie(result.report.status, result.report.verified) = std::pair(end.status, end.verified);
  }
  options_.start = nullptr;
  if (options_.follow) follow_modes(is_semidefinite ? b : nullptr, is_semidefinite, result);
  return result;
}

template <class T>
void EigenspaceSolver<T>::leave_mesh() {
  normalizer_ = {};
  indefinite_.reset();
  both_ends_.reset();
  options_.near_null_space = nullptr;
  guard_values_.clear();
}

template <class T>
void EigenspaceSolver<T>::transfer(const RectangularOperator<T>& p) {
  tracker_.transfer(p);
  modes_.transfer([&](const Matrix<T>& x) { return transferred(p, x); });
  leave_mesh();
}

template <class T>
NewtonEquation<T> EigenspaceSolver<T>::newton_equation(const Eigenspace<T>& at,
                                                       const MatrixPair<T>& matrices) const {
  if (!tracker_.suits(matrices.a))
    require_same_space(matrices.a.grid(), matrices.a.size(), matrices.a.grid(), size_);
  const Index m = at.basis.columns();
  // A copy, so that the sequence goes on as if nothing had been asked.
  Normalizer<T> normalizer = normalizer_;
  Pencil<T> pencil = normalizer(matrices.a, matrices.b ? &*matrices.b : nullptr,
                                wanted_part(matrices.a.size(), m, m), options_.newton);
  const bool is_last_answer =
      normalizer.kept_coordinates() && std::ranges::is_permutation(at.eigenvalues, previous_values_);
  if (!is_last_answer) return {std::move(pencil), at, {}, {}, options_.newton};
  return {std::move(pencil), at, guards(), tracker_.shifts(), options_.newton};
}

template class EigenspaceSolver<double>;
template class EigenspaceSolver<Complex>;

}  // namespace grassmann
