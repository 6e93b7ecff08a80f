#include "problems/invariant/solver.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "manifold/retraction.hpp"
#include "pencil/balancing.hpp"
#include "pencil/stored_alike.hpp"
#include "problems/invariant/left_vectors.hpp"
#include "problems/invariant/tuning.hpp"
#include "sequence/driver.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// The largest error of an eigenvalue over its size.
double relative_error(const ModeCandidates<Complex>& modes) {
  double worst = 0;
  for (Index j = 0; j < modes.answered; ++j)
    worst = std::max(worst, modes.values[j].radius / std::max(std::abs(modes.values[j].centre), tiny));
  return worst;
}

bool has_size(const ModeCandidates<Complex>& modes) {
  return std::any_of(modes.values.begin(), modes.values.begin() + modes.answered, [](const Disc& value) {
    return first_order_margin * value.radius < std::abs(value.centre);
  });
}

/// True if the other answer, errors and all, shows that this one has missed an eigenvalue.
template <class T>
bool ranks_behind(const InvariantAnswer<T>& answer, const InvariantAnswer<T>& other, const Region& region) {
  if (other.result.report.eigenvalue_error_estimates.empty()) return false;
  // The distance that some eigenvalue of one answer is sure to reach, and none of the other to pass.
  const auto last = [&](const ModeCandidates<Complex>& modes, double side) {
    double distance = -infinity;
    for (Index j = 0; j < std::min(answer.modes.answered, other.modes.answered); ++j)
      distance = std::max(distance, region.distance(modes.values[j].centre) +
                                        side * first_order_margin * modes.values[j].radius);
    return distance;
  };
  return last(answer.modes, -1) > last(other.modes, 1);
}

}  // namespace

template <class T>
InvariantSolver<T>::InvariantSolver(const BasicInvariantOptions<T>& options, Planner planner)
    : options_(options), planner_(std::move(planner)) {
  if (!options_.which && options_.start == nullptr) options_.which = Selection::rightmost;
  if (options_.dimension == 0 && options_.start != nullptr) options_.dimension = options_.start->columns();
  if (!std::isfinite(std::abs(options_.target))) throw InputError("the target must be finite");
}

template <class T>
Pencil<T> InvariantSolver<T>::normalized(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                         NormEstimator<T>& a_norm, NormEstimator<T>& b_norm) const {
  const double size = a_norm(a.backend(), false, "the matrix"),
               mass = b ? b_norm(b->backend(), false, "the mass matrix") : 1;
  if (mass == 0) throw InputError("the mass matrix B is zero, so there is no finite eigenvalue");
  return {.a = a,
          .a_factor = size > 0 ? 1 / size : 1,
          .metric = b ? Metric<T>(*b, mass) : Metric<T>(),
          .hermitian = false,
          .analysis = analysis_,
          .complex_analysis = complex_analysis_};
}

template <class T>
Pencil<T> InvariantSolver<T>::balanced_form(const Pencil<T>& original, std::optional<double> size,
                                            Units& units) const {
  // Balancing changes the metric, and so the steps, which from a user's start must be the paper's very own. A
  // pencil in mixed units could not be told from a singular one.
  const bool takes_papers_steps = options_.newton.method != Method::automatic && options_.start != nullptr;
  const std::optional<Balanced<T>> balanced =
      original.has_mass()
          ? balance_pencil(original.a.backend(), *original.metric.matrix(), size, units.equilibration)
      : takes_papers_steps ? std::nullopt
                           : balance_matrix(original.a.backend());
  if (!balanced) return original;
  Pencil<T> pencil = normalized(balanced->a, balanced->b, units.balanced_a, units.balanced_b);
  pencil.balance = balanced->d;
  pencil.left_balance = balanced->left;
  if (size) pencil.horizon = *size / pencil.unit() / least_finite_share;
  return pencil;
}

template <class T>
InvariantStart<T> InvariantSolver<T>::warm_start(const Pencil<T>& pencil, Index dimension,
                                                 const NewtonOptions& newton) {
  const Matrix<T>& previous = tracker_.latest();
  if (previous.empty()) sweep_ = {};
  const std::vector<double> positions = sweep_.advance(
      pencil.has_mass() ? side_by_side(units_.a.sketch(), units_.b.sketch()) : units_.a.sketch());
  if (!previous.empty()) {
    if (dimension != 0 && dimension != wanted_) {
      if (!options_.which) throw InputError("to change the dimension, say which eigenvalues are wanted");
      wanted_ = checked_dimension(dimension, pencil.size(), 0, 0);
    }
    const Matrix<T> moved = tracker_.extrapolated(tracker_.settled(), newton, positions);
    InvariantStart<T> start{moved.empty() ? previous : orthonormalized(moved), guards_};
    if (wanted_ > previous.columns() && !guards_.empty())
      start = {orthonormalized(side_by_side(start.x, guards_))};
    if (wanted_ > start.x.columns()) return {};
    start.x = redistributed(start.x, pencil.layout_for(start.x.columns()));
    return start;
  }
  wanted_ = checked_dimension(dimension, pencil.size(), options_.start);
  if (options_.start == nullptr) return {};
  const Index given = options_.start->columns();
  if (!options_.which && given != wanted_) {
    throw InputError(
        fmt::format("the start has {} columns but the dimension is {}; say which eigenvalues are wanted",
                    given, wanted_));
  }
  return {checked_basis(*options_.start, pencil.layout_for(given), "the start")};
}

template <class T>
invariant::Shape InvariantSolver<T>::shape_of(const Pencil<T>& pencil) const {
  return {wanted_,           pencil.is_dense(), pencil.is_sparse(), options_.which, options_.newton.method,
          pencil.has_mass(), pencil.is_lean};
}

template <class T>
Region InvariantSolver<T>::region_in(const Pencil<T>& pencil) const {
  Region region = Region::of(options_.which.value_or(Selection::rightmost), options_.target / pencil.unit(),
                             !is_complex<T>);
  std::tie(region.wanted, region.horizon) = std::pair(wanted_, pencil.horizon);
  return region;
}

template <class T>
void InvariantSolver<T>::leave_mesh() {
  units_ = {};
  sweep_ = {};
  guards_ = {};
  left_start_ = {};
}

template <class T>
void InvariantSolver<T>::transfer(const RectangularOperator<T>& p) {
  tracker_.transfer(p);
  modes_.transfer([&](const Matrix<Complex>& x) { return transferred(p, x); });
  leave_mesh();
}

template <class T>
auto InvariantSolver<T>::search(const Pencil<T>& pencil, InvariantStart<T> start, std::optional<Start> warm,
                                Scrutiny scrutiny, ShiftSet<T>& shifts, Journal& journal) -> Answer {
  const invariant::Shape shape = shape_of(pencil);
  const Region region = region_in(pencil);
  // The space's relation and the search for missed modes need the factors of this very pencil.
  if (shape.keeps_corrections() || !warm) shifts.clear();
  shifts.refresh(pencil, region, start.x);
  if (shape.keeps_corrections()) storage_ = std::make_unique<StorageReuse>();

  std::vector<Stage> plan = planner_(shape, warm, !shifts.empty());
  if (scrutiny == Scrutiny::none) plan.resize(1);
  const std::size_t stages = journal.report.stages.size();
  Answer answer = solve_by_plan<T>(
      pencil, {region, scrutiny, std::move(start), mix(journal.options().seed, searches_++), options_.follow},
      plan, shifts, journal);
  if (journal.report.stages.size() == stages + 1 && plan[0].preconditioner == Preconditioner::kept)
    shifts.served(journal.report);
  return answer;
}

template <class T>
void InvariantSolver<T>::polish(const Pencil<T>& original, Answer& answer, Journal& journal) {
  const double residual = std::ranges::max(column_norms(residual_of(original, answer.result.basis)));
  if (!answer.has_converged() || residual <= journal.tolerance())
    return void(answer.outcome.residual = residual);
  Answer found{};
  try {
    ShiftSet<T> shifts;
    found = search(original, answer.next, Start::go_on, Scrutiny::none, shifts, journal);
  } catch (const Error&) {
    // A pencil in mixed units may look singular.
    found.outcome.status.reset();
  }
  bool is_same = found.has_converged() && found.modes.answered == answer.modes.answered;
  for (Index j = 0; j < answer.modes.answered && is_same; ++j) {
    const auto [value, error] = answer.modes.values[j];
    is_same = std::abs(found.result.eigenvalues[j] - value) <=
              first_order_margin * error + own_size_slack * journal.tolerance() * std::abs(value);
  }
  if (!is_same) {
    return answer.result.report.notes.push_back(
        fmt::format("the residual is that of the balanced matrix; in the given units it is {:.1e}, and steps "
                    "in those would spoil the eigenvalues",
                    residual));
  }
  // The verdict stands, as it was reached in the better units.
  answer.outcome.residual = found.outcome.residual;
  answer.result.basis = std::move(found.result.basis);
  answer.result.eigenvectors = std::move(found.result.eigenvectors);
}

template <class T>
auto InvariantSolver<T>::solve_afresh(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                      std::optional<double> size, const Answer& first, Journal& journal)
    -> std::optional<Answer> {
  try {
    Units units;
    ShiftSet<T> shifts;
    const Pencil<T> original = normalized(a, b, units.a, units.b),
                    pencil = balanced_form(original, size, units);
    Answer answer = search(pencil, {}, std::nullopt, Scrutiny::place, shifts, journal);
    if (!answer.has_converged() ||
        ranks_behind(answer, first, Region::of(options_.which.value(), options_.target, !is_complex<T>)))
      return std::nullopt;
    if (pencil.balance) polish(original, answer, journal);
    return answer;
  } catch (const InputError&) {
    // The pencil has been solved once, so it is these units or this storage that make it look singular.
    return std::nullopt;
  }
}

template <class T>
void InvariantSolver<T>::solve_to_own_size(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                           Answer& answer, Journal& journal) {
  for (double last_size = infinity;
       answer.has_converged() &&
       relative_error(answer.modes) > own_size_slack * journal.options().tolerance;) {
    double size = 0;
    for (Index j = 0; j < answer.modes.answered; ++j)
      size = std::max(size, std::abs(answer.modes.values[j].centre) + answer.modes.values[j].radius);
    if (!(least_shrinkage * size < std::exchange(last_size, size))) return;

    const Operator<T> mass = b ? *b : identity_like(a.backend());
    // Nothing is gained unless those units bring the eigenvalues nearer to the ratio of the norms.
    std::optional<Equilibration> units = units_.equilibration;
    const auto before = units ? Balanced<T>{diagonally_scaled(a.backend(), units->left, units->right),
                                            diagonally_scaled(mass.backend(), units->left, units->right),
                                            {}}
                              : balance_matrix(a.backend()).value_or(Balanced<T>{a, {}, {}});
    const auto after = balance_pencil(a.backend(), mass.backend(), size, units);
    const auto ratio = [](const Balanced<T>& pencil) {
      return largest_entry(pencil.a.backend()) / (pencil.b ? largest_entry(pencil.b->backend()) : 1);
    };
    if (!after || !(least_shrinkage * ratio(*after) < ratio(before))) return;

    std::optional<Answer> again = solve_afresh(a, mass, size, answer, journal);
    if (!again || !(relative_error(again->modes) < relative_error(answer.modes))) return;
    if (answer.outcome.verdict.kind == Verdict::complete && again->outcome.verdict.kind != Verdict::complete)
      return;
    answer = std::move(*again);
    // Zeros have no size, and in units for their errors all other eigenvalues would look infinite.
    if (b && options_.which == Selection::nearest && has_size(answer.modes)) units_.size = size;
  }
}

template <class T>
void InvariantSolver<T>::settle_by_dense_copy(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                              Answer& answer, Journal& journal) {
  const Outcome& outcome = answer.outcome;
  const bool is_in_doubt =
      is_curable(outcome.status) ||
      (answer.has_converged() && journal.options().verify && outcome.verdict.kind != Verdict::complete);
  // That seldom gives digits to eigenvalues that lack them, and so is worth only a few seconds for those.
  if (a.size() > largest_made_dense / (answer.is_inaccurate ? 3 : 1)) return;
  if (!is_in_doubt) return journal.add_to_plan({"the same on a dense copy"});
  const Operator<T> dense = dense_copy<T>(a.backend());
  const auto dense_mass = b ? std::optional<Operator<T>>(dense_copy<T>(b->backend())) : std::nullopt;
  std::optional<Answer> again = solve_afresh(dense, dense_mass, std::nullopt, answer, journal);
  if (!again) return;
  solve_to_own_size(dense, dense_mass, *again, journal);
  again->result.report.notes.emplace_back(
      "the sparse methods left the answer in doubt, so the matrix was made dense");
  answer = std::move(*again);
}

template <class T>
BasicInvariantSubspace<T> InvariantSolver<T>::solve(const Operator<T>& given_a, const Operator<T>* given_b,
                                                    const SolveOverrides& overrides,
                                                    std::shared_ptr<const Companion<T>> companion) {
  NewtonOptions newton = overridden(options_.newton, overrides);
  // Algorithm 3 is for a matrix alone.
  if (given_b != nullptr && newton.method == Method::newton) newton.method = Method::gauss_newton;
  const std::string noise = allow_for_noise(given_a, given_b, newton);
  Journal journal(given_a.grid(), newton);
  if (!noise.empty()) journal.note(noise);
  Report& report = journal.report;
  if (newton.method != Method::newton) report.method = "gauss-newton";
  std::optional<Stopwatch> watch(report.seconds.start);
  const auto [a, b, note] = stored_alike(given_a, given_b);
  if (b && !(a.backend().has_entries() && b->backend().has_entries()))
    throw InputError(
        "a nonsymmetric pencil is factored, so it needs the entries of A and B, and not only products");
  const auto sparse_work = [&] {
    return std::pair(analysis_->analyses() + complex_analysis_->analyses(),
                     analysis_->factorizations() + complex_analysis_->factorizations());
  };
  const auto [analyses, factorizations] = sparse_work();

  if (!tracker_.suits(a)) {
    if (!options_.which)
      throw InputError(
          "the size has changed, so the start no longer says which eigenvalues are wanted; say which, or "
          "give a transfer");
    tracker_ = {};
    options_.start = nullptr;
    leave_mesh();
  }
  Pencil<T> original = normalized(a, b, units_.a, units_.b);
  original.companion = std::move(companion);
  InvariantStart<T> start = warm_start(original, overrides.dimension.value_or(options_.dimension), newton);
  const auto warm = start.x.empty()
                        ? std::nullopt
                        : std::optional(tracker_.latest().empty() ? Start::given : Start::previous);
  Pencil<T> pencil =
      original.companion ? original : balanced_form(original, b ? units_.size : std::nullopt, units_);
  footprint_.fit(pencil, wanted_ + invariant::rough_guards(wanted_, false),
                 wanted_ + invariant::rough_guards(wanted_, true), warm == Start::previous);
  if (pencil.is_lean) journal.note("memory is short, so the solver keeps less, and is slower");
  const bool is_dense = pencil.is_dense();
  const std::tuple suits(pencil.balance.value_or(RowValues()).values, is_dense, pencil.has_mass());
  if (on_any_rank(a.grid(), std::exchange(shifts_suit_, suits) != suits)) tracker_.shifts().clear();
  watch.reset();

  Answer answer = search(pencil, std::move(start), warm, options_.which ? Scrutiny::place : Scrutiny::errors,
                         tracker_.shifts(), journal);
  if (answer.outcome.kind != Start::previous) tracker_.forget_earlier();
  tracker_.keep(answer.next.x, answer.next.x.columns());
  guards_ = answer.next.guards;
  if (pencil.balance) polish(original, answer, journal);
  if (options_.which && newton.method == Method::automatic && newton.reduce == 0 && pencil.has_entries()) {
    if (!pencil.companion) {
      journal.add_to_plan({"the same in units that suit small eigenvalues"});
      solve_to_own_size(a, b, answer, journal);
    }
    if (!is_dense) settle_by_dense_copy(a, b, answer, journal);
  }
  if (options_.left && answer.has_converged()) {
    const Stopwatch left_watch(report.seconds.evaluate);
    add_left_vectors(pencil, b ? &*b : nullptr, shape_of(pencil), region_in(pencil), newton, left_start_,
                     answer);
  }

  report_start(answer.outcome, is_resumed_, journal);
  report_verdict(answer.outcome.status.value(), answer.outcome.verdict, answer.is_inaccurate,
                 options_.which && pencil.has_entries(), journal);
  for (const std::string& text : answer.result.report.notes) journal.note(text);
  if (!note.empty()) journal.note(note);
  report.eigenvalue_error_estimates = answer.result.report.eigenvalue_error_estimates;
  report.memory_forecast = footprint_.forecast(pencil);
  report.interface_share =
      (analysis_->analyses() > 0 ? analysis_->interface_share() : complex_analysis_->interface_share());
  report.sparse_analyses = sparse_work().first - analyses;
  report.sparse_factorizations = sparse_work().second - factorizations;
  answer.result.report = journal.finish(report.status);
  if (options_.follow) modes_.follow(answer.modes, nullptr, answer.result.report);
  return std::move(answer.result);
}

template class InvariantSolver<double>;
template class InvariantSolver<Complex>;

}  // namespace grassmann
