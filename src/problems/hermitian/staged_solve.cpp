#include "problems/hermitian/staged_solve.hpp"

#include "linalg/random.hpp"
#include "pencil/standard_form.hpp"
#include "problems/hermitian/accelerated_problem.hpp"
#include "problems/hermitian/interior_problem.hpp"
#include "problems/hermitian/rayleigh_problem.hpp"

namespace grassmann {

namespace {

using namespace grassmann::hermitian;
using namespace tuning::hermitian;

/// Replaces the first columns by the unit vectors of the rows whose eigenvalues lie far beyond the others.
template <class T>
void seed_outliers(const Scaling& scaling, Matrix<T>& x) {
  const Grid& grid = x.grid();
  std::vector<Index> rows(x.columns(), -1);
  RowValues left = scaling.quotients;
  for (Index& row : rows) {
    const auto lowest = std::ranges::min_element(left.values);
    const double own_lowest = lowest != left.values.end() ? *lowest : infinity;
    const double quotient = reduced(grid, own_lowest, MPI_MIN);
    if (!(quotient < -outlying_quotient * scaling.sigma)) break;
    row = reduced<Index>(grid, own_lowest == quotient ? left.first + (lowest - left.values.begin()) : -1,
                         MPI_MAX);
    if (left.holds(row)) left[row] = infinity;
  }
  x.for_each([&](Index i, Index j, T& entry) { entry = rows[j] < 0 ? entry : rows[j] == i ? 1 : 0; });
}

/// Pairs that were ranked around a shift under the spectrum, in the order of their values. A guard that
/// breaks the constraints may have a value under the wanted ones, and is dropped.
template <class T>
Ritz<T> ascending_from_end(const Ritz<T>& ritz, Index wanted) {
  const double last = std::ranges::max(part_of(ritz.theta, {0, wanted}));
  std::vector<Index> order = ascending_order(ritz.theta);
  std::erase_if(order, [&](Index j) { return j >= wanted && ritz.theta[j] < last; });
  Ritz<T> ordered = ritz.pairs_at(order);
  ordered.distance = ordered.theta;
  return ordered;
}

}  // namespace

template <class T>
const Matrix<Single<T>>& HermitianSolve<T>::single_a(const Stage& stage) {
  const bool suits_interior =
      kept_.solver && kept_.solver->has_column_shifts() && pencil_.rounds_harmlessly();
  if (stage.precision == Precision::full || !pencil_.has_standard_form() ||
      !(window_.is_end() || suits_interior))
    single_a_ = {};
  else if (single_a_.empty())
    single_a_ = pencil_.template dense_shifted<Single<T>>(0);
  return single_a_;
}

template <class T>
SharedSolver<T> HermitianSolve<T>::approximate_solver(const Stage& stage) {
  const std::string& prefix = journal_.options().petsc_prefix;
  if (stage.preconditioner == Preconditioner::callers)
    return make_callers_solver(*task_.callers_preconditioner);
  if (stage.preconditioner == Preconditioner::multigrid && lessons_.is_too_costly)
    journal_.note("a sparse factorisation would cost too much, so GAMG is the preconditioner");
  const SharedSolver<T> solver = stage.preconditioner == Preconditioner::multigrid
                                     ? make_multigrid_solver<T>(prefix, task_.near_null_space)
                                     : make_petsc_solver<T>(prefix);
  return solver->set_shift(pencil_, {.value = cautious_shift(pencil_, ritz_)}) == ShiftOutcome::ready
             ? solver
             : nullptr;
}

template <class T>
Matrix<T> HermitianSolve<T>::build_solver(const Stage& stage, const Window& window) {
  using enum Preconditioner;
  const Preconditioner kind = stage.preconditioner;
  if (kind == kept) return {};
  // Whatever is built needs the room.
  kept_ = {};
  if (kind != none && kind != lanczos_vectors) single_a_ = {};
  StartWithSolver<T> built;
  if (kind == lanczos_vectors && pencil_.metric.is_identity())
    built = lanczos(pencil_, single_a(stage), window, stage.least_iterations, stage.iterations, journal_);
  else if (kind == lanczos_vectors)
    built = lanczos(pencil_, standard_form<Single<T>>(pencil_), window, stage.least_iterations,
                    stage.iterations, journal_);
  else if (kind == tridiagonal)
    built = tridiagonalize(pencil_, window);
  else if (kind == eigenbasis || stage.start == Start::decomposition)
    built = decompose(pencil_, window, stage.precision, kind == eigenbasis);
  else if (kind == factor && !window.is_end())
    built.solver = factors_around(pencil_, ritz_, window, {}, stage.precision);
  else if (kind == factor && (pencil_.has_standard_form() || stage.start == Start::lobpcg))
    built.solver = factor_past_resolved(pencil_, ritz_, window.wanted, stage.precision).solver;
  else if (kind == factor)
    built.solver = factor_past_locked(pencil_, window.wanted, ritz_);
  else if (kind != none)
    built.solver = approximate_solver(stage);
  kept_.solver = std::move(built.solver);
  next_eigenvalue_ = built.next_eigenvalue;
  return std::move(built.vectors);
}

template <class T>
Ritz<T> HermitianSolve<T>::widened(const Matrix<T>& x, const Matrix<T>& guards, Index columns) const {
  Matrix<T> all = random_matrix<T>(pencil_.layout_for(columns), pencil_.size(), columns,
                                   mix(journal_.options().seed, journal_.report.stages.size()));
  if (x.empty() && pencil_.scaling) seed_outliers(*pencil_.scaling, all);
  copy_into(guards, all);
  copy_into(x, all);
  normalize_columns(all);
  return rayleigh_ritz(pencil_, orthonormalized(std::move(all)));
}

template <class T>
bool HermitianSolve<T>::move_to(Matrix<T> x) {
  if (x.columns() < window_.wanted || !std::isfinite(largest_magnitude(x))) return false;
  Ritz<T> found = rayleigh_ritz(pencil_, std::move(x));
  if (found.x.empty()) return false;
  ritz_ = ranking_.ranked(std::move(found));
  return true;
}

template <class T>
bool HermitianSolve<T>::start_warm(const Stage& stage, const Window& window) {
  const Frame<T>& warm = task_.warm;
  const Index count = warm.x.columns();
  ritz_ = window.ranked(rayleigh_ritz(pencil_, Span<T>{warm.x, pencil_.times(warm.x), warm.bx},
                                      std::min(count, pencil_.finite)));
  if (ritz_.x.empty()) return false;
  if (!window.is_end()) {
    build_solver(stage, window);
    return true;
  }
  const bool exact = stage.safeguard == Safeguard::none;
  if (count < window.wanted) ritz_ = widened(ritz_.x, {}, window.width);
  if (ritz_.x.empty()) return false;
  const bool finished =
      !task_.keeps_preconditioner && ritz_.worst_error(window.wanted) <= journal_.tolerance();
  // The paper's iteration factors once its block has been cut down to the wanted columns.
  const bool builds =
      !finished && !(exact && pencil_.has_standard_form() && task_.callers_preconditioner == nullptr);
  Matrix<T> guards = builds ? build_solver(stage, window.over(std::max(count, window.width))) : Matrix<T>();
  if (builds && stage.preconditioner == Preconditioner::lanczos_vectors && guards.empty()) return false;
  if (exact || count >= window.width) return true;

  // Inverse iteration turns random columns into guards, and leaves the start's own alone.
  const Matrix<T> x = columns_of(ritz_.x, {0, count});
  if (guards.empty() && kept_.solver) {
    guards = random_matrix<T>(x.layout(), x.rows(), window.width, journal_.options().seed);
    const LinearMap<T> smooth = kept_.solver->solve(pencil_, {0, std::vector<double>(window.width)});
    for (int k = 0; k < guard_smoothings; ++k) {
      copy_into(x, guards);
      normalize_columns(guards);
      Frame<T> basis = pencil_.metric.orthonormalized(orthonormalized(guards));
      smooth(basis.dual(), guards);
      if (!std::isfinite(largest_magnitude(guards))) guards = basis.x;
    }
  }
  ritz_ = widened(x, guards, window.width);
  return !ritz_.x.empty();
}

template <class T>
bool HermitianSolve<T>::start_iteratively(const Stage& stage, const Window& window,
                                          std::optional<Status> before) {
  const bool missed = before == Status::wrong_subspace || (before && stage.fresh_guards);

  if (stage.start == Start::inverse_iteration && lessons_.is_too_costly) return false;
  if (stage.only_if_too_costly && before && !lessons_.is_too_costly) return false;
  if (missed || ritz_.width() < window.width) {
    // A missed eigenvector may be orthogonal to the whole block; only fresh columns have a part in it.
    const Matrix<T> kept = missed ? columns_of(ritz_.x, {0, window.wanted}) : ritz_.x;
    if (Ritz<T> wider = widened(kept, {}, std::max(window.width, ritz_.width())); !wider.x.empty())
      ritz_ = std::move(wider);
    if (ritz_.x.empty()) return false;
  }
  if (stage.start == Start::inverse_iteration) {
    kept_ = {};
    kept_.solver = inverse_iteration(pencil_, window.wanted, ritz_, journal_);
    lessons_.is_too_costly = pencil_.analysis->was_too_costly();
    return kept_.solver != nullptr;
  }
  build_solver(stage, window);
  const LobpcgGoal goal{missed ? window.over(ritz_.width()).inner_width() : window.wanted,
                        std::max(journal_.tolerance(), stage.error), static_cast<int>(stage.iterations)};
  const bool ready = lobpcg(pencil_, single_a(stage), kept_.solver, goal, ritz_, journal_);
  if (!ready && !stage.last && !journal_.stop_requested()) return false;
  if (Ritz<T> fresh = widened(ritz_.x, {}, ritz_.width()); !fresh.x.empty()) ritz_ = std::move(fresh);
  return true;
}

template <class T>
bool HermitianSolve<T>::start_by_restarted_lanczos(const Stage& stage, const Window& window) {
  kept_ = {};
  if (stage.bisects && task_.interval && !bisected_) bisected_ = shift_by_bisection(pencil_, *task_.interval);
  FactorAtShift<T> factor = window.is_end() ? factor_under_spectrum(pencil_, {}, Precision::full)
                                            : factor_near(pencil_, bisected_.value_or(window.centre()));
  if (!factor.solver) return false;
  if (window.is_end()) ranking_.band = {factor.sigma, factor.sigma};
  const LanczosGoal goal{window.wanted, window.width, std::min(stage.block, window.width), stage.error};
  if (!move_to(restarted_lanczos(pencil_, factor, goal, journal_))) return false;
  kept_.solver = factors_around(pencil_, ritz_, ranking_, std::move(factor), stage.precision);
  return true;
}

template <class T>
bool HermitianSolve<T>::factor_for_search_space(Precision precision, std::optional<double> shift) {
  if (fresh_factor_ == precision && !shift) return true;
  kept_ = {};
  fresh_factor_.reset();
  if (!shift && lessons_.shift) shift = *lessons_.shift / pencil_.unit();
  const FactorAtShift<T> factor = window_.is_end()
                                      ? factor_under_spectrum(pencil_, shift, precision)
                                      : factor_near(pencil_, shift.value_or(window_.centre()), precision);
  lessons_.is_too_costly = pencil_.analysis->was_too_costly();
  if (!factor.solver) return false;
  kept_ = KeptSolver<T>{factor.solver, factor.sigma * pencil_.unit(), pencil_.shifted_diagonal(factor.sigma)};
  fresh_factor_ = precision;
  if (window_.is_end()) lessons_.shift = kept_.sigma;
  return true;
}

template <class T>
bool HermitianSolve<T>::start_in_search_space(const Stage& stage, std::optional<Status> before) {
  const bool is_cold = stage.start == Start::block_lanczos;
  if ((stage.start == Start::stalled && before != Status::stalled) || lessons_.is_too_costly || is_crowded_)
    return false;
  if (stage.precision == Precision::single && lessons_.needs_double) return false;
  space_.reset();
  if (stage.preconditioner == Preconditioner::factor && !factor_for_search_space(stage.precision, {}))
    return false;

  const Window window = window_.over(accelerated_width(window_.wanted, window_.is_end()));
  SearchSpace<T>& space = space_.emplace(pencil_, window, search_capacity(window.width));
  if (!ritz_.x.empty())
    space.extend(columns_of(ritz_.x, {0, std::min(is_cold ? window.wanted : window.width, ritz_.width())}));
  if (!is_cold && stage.start != Start::stalled) {
    // One block at a time, newest first: a Gram matrix of them all would lose their small differences.
    space.extend(std::move(task_.warm.x));
    for (Matrix<T>& earlier : task_.earlier) space.extend(std::move(earlier));
  }
  for (int moves = 0;; ++moves) {
    if (is_cold || moves > 0 || space.size() < window.width)
      block_lanczos(pencil_, *kept_.solver, stage.block, lanczos_columns(window.width, stage.block), space,
                    journal_);
    Ritz<T> best = space.best(window.width);
    if (best.width() < window.width) return false;
    ritz_ = std::move(best);
    // Far under the wanted eigenvalues, a factor can hardly tell them from the others.
    const double spread = ritz_.gap(0) + roundings_under * ritz_.rounding[0];
    const bool is_far = window.is_end() && is_cold &&
                        ritz_.theta[0] - *kept_.sigma / pencil_.unit() > furthest_accelerated_shift * spread;
    if (!is_far || moves == most_accelerated_shift_moves || journal_.stop_requested()) break;
    if (!factor_for_search_space(stage.precision, ritz_.theta[0] - spread)) return false;
  }
  // Eigenvalues that crowd together beyond a wide gap need shifts of their own, which a later stage brings.
  if (window.is_end() || is_cold) {
    const double shift = window.is_end() ? *kept_.sigma / pencil_.unit() : window.centre();
    std::vector<double> offsets = mapped(ritz_.theta, [&](double theta) { return std::abs(theta - shift); });
    std::ranges::sort(offsets);
    const Index first_crowded = first_in_shell(offsets, window.is_end() ? crowd_ratio_at_end : gap_ratio);
    // Where the spectrum decays, as with a stiffness in the place of B, all the rest of it is in that crowd.
    // A Krylov space then tells its members apart as well from any shift.
    const bool holds_bulk = window.is_end() && pencil_.bulk - shift < gap_ratio * offsets.back();
    is_crowded_ = first_crowded < window.wanted && (first_crowded > 0 || !window.is_end()) && !holds_bulk;
    if (is_crowded_) return false;
  }
  // Rounding the matrix to single precision must leave the block where it is.
  const double reach = window.is_end() ? ritz_.theta.back() - *kept_.sigma / pencil_.unit()
                                       : ritz_.distance.back() + (window.band.high - window.band.low) / 2;
  if (stage.precision == Precision::single &&
      reach < least_single_spread * ritz_.sensitivity[window.wanted - 1]) {
    lessons_.needs_double = true;
    return false;
  }
  return true;
}

template <class T>
bool HermitianSolve<T>::start(const Stage& stage, std::optional<Status> before) {
  ranking_ = window_;
  has_missed_ = before == Status::wrong_subspace;
  if (stage.accelerated) return start_in_search_space(stage, before);
  space_.reset();
  fresh_factor_.reset();
  const Window window = window_.over(std::min(window_.width + stage.more_guards, pencil_.finite));
  switch (stage.start) {
    case Start::previous:
    case Start::given:
      return !before && start_warm(stage, window);
    case Start::stalled:
      return before == Status::stalled && ritz_.worst_error(window.wanted) < single_stall;
    case Start::lobpcg:
    case Start::inverse_iteration:
      return start_iteratively(stage, window, before);
    case Start::restarted_lanczos:
      return start_by_restarted_lanczos(stage, window);
    default:
      Matrix<T> x = build_solver(stage, window);
      if (x.empty()) return false;
      ritz_ = {};
      if (stage.preconditioner == Preconditioner::none) ritz_ = as_ritz(pencil_, x);
      return (!ritz_.x.empty() && ritz_.worst_error(window.wanted) <= journal_.tolerance()) ||
             move_to(std::move(x));
  }
}

template <class T>
Status HermitianSolve<T>::iterate(const Stage& stage) {
  const bool exact = stage.safeguard == Safeguard::none;
  const StepContext<T> context{pencil_,
                               ranking_,
                               steps_of(stage.safeguard, task_.keeps_preconditioner),
                               kept_.solver,
                               single_a(exact ? Stage{} : stage),
                               stage.last || !pencil_.a.backend().has_entries()};
  const auto run = [&](auto problem) {
    Matrix<T> x = ritz_.x;
    return newton_iterate(problem, x, stage.safeguard, journal_);
  };
  if (!stage.accelerated && ranking_.is_end()) return run(RayleighProblem<T>(context, ritz_, journal_));
  if (!stage.accelerated) {
    if (window_.is_end()) ritz_ = ranking_.ranked(std::move(ritz_));
    const Status status = run(InteriorProblem<T>(context, ritz_, journal_));
    if (window_.is_end()) ritz_ = ascending_from_end(ritz_, window_.wanted);
    return status;
  }

  const Index width = accelerated_width(window_.wanted, window_.is_end());
  if (ritz_.width() > width) ritz_ = space_->best(width);
  const Status status = run(AcceleratedProblem<T>(context, *space_, ritz_, journal_));
  if (status != Status::converged) {
    lessons_.needs_double =
        lessons_.needs_double || (status == Status::stalled && stage.start == Start::block_lanczos);
    return status;
  }
  // Further Ritz vectors come for free. They help the probes, and the start of the next matrix.
  Ritz<T> wider =
      timed(journal_.report.seconds.evaluate, [&] { return space_->best(width + further_ritz_vectors); });
  if (wider.width() > width && wider.worst_error(window_.wanted) <= journal_.tolerance())
    ritz_ = std::move(wider);
  return status;
}

template <class T>
Status HermitianSolve<T>::refine(const Stage& stage) {
  task_.warm = {};
  task_.earlier.clear();
  errors_.reset();
  if (stage.safeguard == Safeguard::none) {
    const Stopwatch watch(journal_.report.seconds.start);
    move_to(columns_of(ritz_.x, {0, window_.wanted}));
    // Solves to working accuracy need a preconditioner in double precision.
    if (window_.is_end() && pencil_.has_standard_form() && task_.callers_preconditioner == nullptr)
      build_solver({Start::stalled, Preconditioner::factor}, window_);
  }
  // An eigenvalue that was missed just inside the edge stays behind the wanted ones until it is as accurate
  // as they.
  if (has_missed_ && ritz_.width() > window_.wanted + 1) {
    ++ranking_.wanted;
    iterate(stage);
    --ranking_.wanted;
  }
  return iterate(stage);
}

template <class T>
const ErrorBounds& HermitianSolve<T>::errors() {
  if (!errors_) errors_ = bound_errors(pencil_, ritz_, window_, std::nullopt, journal_.options());
  return *errors_;
}

template <class T>
bool HermitianSolve<T>::could_gain_digits() {
  // A count may have freed the solver.
  return (kept_.solver || !pencil_.has_entries()) && !errors().may_be_zeros &&
         std::ranges::any_of(errors().without_digits, [&](Index j) {
           return ritz_.error[j] > ritz_rounding(ritz_.width()) * ritz_.magnification;
         });
}

template <class T>
bool HermitianSolve<T>::verify(const Stage& stage) {
  Report& report = journal_.report;
  CertificateAids<T> aids{kept_.solver, task_.keeps_preconditioner, std::move(single_a_), next_eigenvalue_,
                          task_.interval};
  for (bool may_ask_for_more = true;;) {
    if (pencil_.has_entries() && sharpen(pencil_, window_.wanted, ritz_))
      ritz_ = window_.ranked(std::move(ritz_));
    report.verified = report.unique = std::nullopt;
    const Verdict verdict = certify(pencil_, ritz_, window_, aids, may_ask_for_more, journal_);
    if (report.verified == false) return false;
    if (!verdict.needs_smaller_residuals) {
      errors_ = bound_errors(pencil_, ritz_, window_, verdict.evidence, journal_.options());
      if (!may_ask_for_more || !could_gain_digits()) break;
    }
    errors_.reset();
    // The iteration ends at its best point, so the answer that has converged is not lost if it stalls.
    may_ask_for_more = journal_.tighten() && iterate(stage) == Status::converged;
  }
  // Without entries or a verdict, only a search from random vectors can notice a mode that has entered.
  const bool is_warm = stage.start == Start::previous && stage.safeguard != Safeguard::none;
  return !is_warm || report.verified || pencil_.has_entries() || !journal_.options().verify;
}

template class HermitianSolve<double>;
template class HermitianSolve<Complex>;

}  // namespace grassmann
