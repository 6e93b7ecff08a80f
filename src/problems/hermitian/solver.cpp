#include "problems/hermitian/solver.hpp"

#include "linalg/blocks.hpp"
#include "manifold/retraction.hpp"
#include "sequence/checks.hpp"

namespace grassmann {
namespace {

using namespace hermitian;

/// The worst residual among a few of the wanted columns of a start, for a small part of the cost of them all.
template <class T>
double sampled_residual(const Pencil<T>& pencil, const Basis<T>& start, Index wanted) {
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

}  // namespace

template <class T>
Shape ExtremeSolver<T>::shape_of(const Pencil<T>& pencil, Index wanted, const Journal& journal) const {
  return {
      .n = pencil.size(),
      .wanted = wanted,
      .finite = pencil.finite,
      .storage = pencil.is_dense()    ? Shape::dense
                 : pencil.is_sparse() ? Shape::sparse
                                      : Shape::matrix_free,
      .has_mass = !pencil.metric.is_identity(),
      .stiff = pencil.stiff,
      .user_inverse = options_.preconditioner != nullptr,
      .petsc_inverse = pencil.is_sparse() && !petsc_option(journal.options().petsc_prefix, "pc_type").empty(),
      .tracking = tracking_,
      .method = journal.options().method,
      .tolerance = journal.tolerance()};
}

template <class T>
Basis<T> ExtremeSolver<T>::warm_start(const Pencil<T>& pencil, const Window& window, Journal& journal) {
  if (previous_.x.empty()) {
    if (options_.start == nullptr) return {};
    const Matrix<T> given = pencil.from_user(*options_.start);
    return pencil.metric.orthonormalized(checked_basis(given, given.layout(), "the start"));
  }
  // Where eigenvalues cross the edge of the extrapolated part, the error stays inside the block, and the
  // Rayleigh–Ritz step removes it.
  Matrix<T> moved;
  if (window.wanted == previous_.wanted)
    moved = previous_.extrapolated(window.over(previous_.x.columns()).inner_width(), journal.options());
  else
    previous_.predictor.forget();
  Basis<T> start{pencil.from_user(moved.empty() ? previous_.x : moved), {}};
  const bool has_image = moved.empty() && normalizer_.kept_metric() && !previous_.bx.empty();
  start.bx = has_image ? pencil.to_user(previous_.bx) : pencil.metric.times(start.x);
  return start;
}

template <class T>
History ExtremeSolver<T>::history_of(const Pencil<T>& pencil, const Basis<T>& warm, Index wanted,
                                     Journal& journal) const {
  History history{.origin = origin_of(!previous_.x.empty(), options_.start != nullptr),
                  .inverse = !inverse_             ? History::absent
                             : inverse_.is_stale() ? History::stale
                                                   : History::usable};
  if (!warm.x.empty() && pencil.has_standard_form() && pencil.size() >= tuning::hermitian::smallest_tuned) {
    history.roughness = sampled_residual(pencil, warm, std::min(wanted, warm.x.columns()));
    if (history.origin == Origin::previous) journal.loosen(history.roughness);
  }
  if (history.inverse == History::stale) journal.note("the preconditioner was rebuilt");
  return history;
}

template <class T>
void ExtremeSolver<T>::keep_for_next(const Pencil<T>& pencil, Ritz<T> ritz, Index wanted, bool invests,
                                     const Report& report) {
  if (report.start == "previous") inverse_.served(report);
  if (!invests) previous_.predictor.forget();
  // The inverse of a fall-back is kept only while the matrices are too hard for the usual one.
  const bool is_easy = pencil.has_standard_form() && ritz.has_wide_gap(wanted);
  if (!invests || (is_easy && !inverse_.follows_aim)) inverse_ = {};
  previous_.remember(pencil, std::move(ritz), wanted);
  if (options_.dimension == 0 && options_.start != nullptr) options_.dimension = options_.start->columns();
  options_.start = nullptr;
}

template <class T>
Eigenspace<T> ExtremeSolver<T>::solve(const Operator<T>& a, const Operator<T>* b,
                                      const SolveOverrides& overrides) {
  const NewtonOptions newton = overridden(options_.newton, overrides);
  Journal journal(a.grid(), newton);
  Report& report = journal.report;
  previous_.require_space_of(a);
  const Index wanted =
      checked_dimension(overrides.dimension.value_or(options_.dimension), a.size(), options_.start);
  Window window{Window::sign_of(options_.which), wanted,
                std::min(a.size(), wanted + tuning::hermitian::guards_under_one_shift(wanted))};
  const Pencil<T> pencil = normalizer_(a, b, window);
  if (!normalizer_.kept_coordinates() || wanted != previous_.wanted) inverse_ = {};

  Basis<T> warm = timed(report.seconds.start, [&] { return warm_start(pencil, window, journal); });
  const History history = history_of(pencil, warm, wanted, journal);
  const Plan plan = planner_(shape_of(pencil, wanted, journal), history);
  window.width = plan.width;

  HermitianSolve<T> solve(pencil, window, plan.invests, std::move(warm), options_.preconditioner, inverse_,
                          journal);
  report.status = run_plan(plan.stages, solve, journal).value_or(Status::stalled);
  Ritz<T>& ritz = solve.ritz();
  if (ritz.x.empty()) refuse_indefinite_mass();
  if (history.origin == Origin::given && report.start != "given" && report.stages.size() == 1)
    journal.note(
        fmt::format("the given start was not used: {} gives a better one at no more cost", report.start));
  timed(report.seconds.verify, [&] { bound_errors(pencil, ritz, wanted, solve.floor(), journal); });
  if (report.unique == false) {
    journal.note(
        fmt::format("eigenvalues {} and {} are equal to within rounding, so the subspace is not unique",
                    wanted, wanted + 1));
  }

  Eigenspace<T> result{{}, pencil.to_user(part_of(ritz.theta, {0, wanted})), {}};
  keep_for_next(pencil, std::move(ritz), wanted, plan.invests, report);
  result.basis = columns_of(previous_.x, {0, wanted});
  result.report = journal.finish(report.status);
  return result;
}

template class ExtremeSolver<double>;
template class ExtremeSolver<Complex>;

}  // namespace grassmann
