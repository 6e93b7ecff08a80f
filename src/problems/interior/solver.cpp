#include "problems/interior/solver.hpp"

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "manifold/retraction.hpp"
#include "problems/interior/tuning.hpp"
#include "sequence/checks.hpp"

namespace grassmann {
namespace {

using namespace tuning::interior;

/// The columns of the first stage's Lanczos basis.
Index first_basis(Index wanted, Index n) {
  return std::min(n, lanczos_capacity(wanted + guard_count(wanted, true), first_block));
}

}  // namespace

template <class T>
InteriorSolver<T>::InteriorSolver(const EigenspaceOptions<T>& options, bool tracking, Planner planner)
    : options_(options), tracking_(tracking), planner_(std::move(planner)) {
  const auto [low, high] = options.interval;
  if (options.which == Which::nearest && !std::isfinite(options.target))
    throw InputError("the target must be finite");
  if (options.which == Which::interval && !(low <= high && std::isfinite(high - low)))
    throw InputError(fmt::format("the interval must be finite and ascend, and {}:{} is not", low, high));
  if (options.preconditioner != nullptr) throw InputError("interior eigenvalues take no preconditioner");
}

template <class T>
Pencil<T> InteriorSolver<T>::normalized(const Operator<T>& a, const Operator<T>* b, Index wanted,
                                        Index width) {
  // The rows are least alike for the eigenvalues nearest to zero.
  const double target = options_.which == Which::nearest
                            ? options_.target
                            : std::clamp(0.0, options_.interval.low, options_.interval.high);
  Pencil<T> pencil = normalizer_(a, b, {1, wanted, width, target});
  // The finite eigenvalues were counted only that far. Later stages may want more, and stop where they end.
  if (pencil.finite == width) pencil.finite = pencil.size();
  if (!normalizer_.kept_coordinates()) inverse_ = {};
  if (!pencil.is_dense() && !pencil.is_sparse())
    throw InputError(
        "interior eigenvalues are counted by factorisations, so they need the entries of the matrices, and "
        "not only products");
  return pencil;
}

template <class T>
InteriorRequest<T> InteriorSolver<T>::count_interval(const Pencil<T>& pencil) const {
  const double slack =
      pencil.is_dense() ? dense_slack : slack_in_roundings * factor_rounding<T>(pencil.size());
  const Band band{options_.interval.low / pencil.unit(), options_.interval.high / pencil.unit(), slack};
  if (!std::isfinite(band.high - band.low))
    throw InputError("the interval overflows in the units of the matrix");
  Census<T> census(pencil, band, slack / certainty);
  return {band, census.count, std::move(census), tracking_};
}

template <class T>
Matrix<T> InteriorSolver<T>::warm_start(const Pencil<T>& pencil, const NewtonOptions& newton) {
  if (previous_.x.empty()) {
    if (options_.start == nullptr) return {};
    checked_dimension(0, pencil.size(), options_.start);
    const Matrix<T> given = pencil.from_user(*options_.start);
    return checked_basis(given, given.layout(), "the start");
  }
  const Matrix<T> moved = previous_.extrapolated(previous_.wanted, newton);
  return pencil.from_user(moved.empty() ? previous_.x : moved);
}

template <class T>
Eigenspace<T> InteriorSolver<T>::solve(const Operator<T>& a, const Operator<T>* b,
                                       const SolveOverrides& overrides) {
  const NewtonOptions newton = overridden(options_.newton, overrides);
  Journal journal(a.grid(), newton);
  Report& report = journal.report;
  const Index n = a.size();
  previous_.require_space_of(a);
  const bool counts = options_.which == Which::interval;
  const Index dimension = overrides.dimension.value_or(options_.dimension);
  if (counts && dimension != 0) throw InputError("an interval takes no dimension: the solver finds it");
  const Index wanted = counts ? 0 : checked_dimension(dimension, n, options_.start);
  if (!counts && options_.dimension == 0) options_.dimension = wanted;

  Pencil<T> pencil = normalized(a, b, wanted, first_basis(counts ? previous_.wanted : wanted, n));
  const double target = options_.target / pencil.unit();
  InteriorRequest<T> request{{target, target}, wanted, {}, tracking_};
  if (counts) {
    const Stopwatch watch(report.seconds.verify);
    request = count_interval(pencil);
    if (pencil.metric.facts().singular && request.wanted > previous_.wanted) {
      pencil = normalized(a, b, 0, first_basis(request.wanted, n));
      if (!normalizer_.kept_coordinates()) request = count_interval(pencil);
    }
  }
  if (request.wanted == 0) {
    previous_.predictor.forget();
    options_.start = nullptr;
    report.start = "count";
    report.verified = report.unique = true;
    return {Matrix<T>(pencil.layout_for(1), n, 0), {}, journal.finish(Status::converged)};
  }
  Matrix<T> warm = timed(report.seconds.start, [&] { return warm_start(pencil, newton); });
  const Origin origin = origin_of(!previous_.x.empty(), std::exchange(options_.start, nullptr) != nullptr);
  if (inverse_.is_stale()) {
    inverse_ = {};
    journal.note("the preconditioner was rebuilt");
  }
  const auto plan =
      planner_({pencil.finite, request.wanted, pencil.has_standard_form(), newton.method, tracking_},
               {origin, warm.columns(), static_cast<bool>(inverse_)});
  InteriorSolve<T> solve(pencil, request, std::move(warm), inverse_, journal);
  const std::optional<Status> status = run_plan(plan, solve, journal);
  if (!status) refuse_indefinite_mass();
  Eigenspace<T> result = timed(report.seconds.verify, [&] { return solve.conclude(); });

  if (report.start == "previous" && plan[0].keeps_inverse) inverse_.served(report);
  previous_.remember(pencil, solve.ritz(), request.wanted);
  result.report = journal.finish(*status);
  return result;
}

template class InteriorSolver<double>;
template class InteriorSolver<Complex>;

}  // namespace grassmann
