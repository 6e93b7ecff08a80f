// Method: Lanczos's, in single precision, as a start for a dense matrix. A step reads one triangle of A in
// half the bytes: a quarter of what a product in double reads.
#include "linalg/dense/lanczos_recurrence.hpp"
#include "starts/starts.hpp"
#include "starts/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// By Gauss quadrature, a Ritz value stands for n y₁² eigenvalues. Those that stand for the block's grow in
/// number about as the steps do, until each has its own.
double likely_steps(const Matrix<double>& y, Index n) {
  const auto width = static_cast<double>(y.columns());
  double eigenvalues = 0, ritz_values = 0;
  for (Index j = 0; j < y.columns() && eigenvalues < width; ++j, ++ritz_values)
    eigenvalues += static_cast<double>(n) * y.local(0, j) * y.local(0, j);
  return static_cast<double>(y.rows()) * width / ritz_values;
}

template <class T>
StartWithSolver<T> harvest(const Pencil<T>& pencil, const Region& region, Index least_steps,
                           LanczosRecurrence<Single<T>>& recurrence) {
  for (bool open = true; open && recurrence.steps() < least_steps;) open = recurrence.step();
  const Index kept = std::min(std::max(lanczos_vectors_kept * region.width, least_steps), recurrence.steps());
  auto [values, y] = recurrence.projection().eigenpairs(pencil.grid(), {0, kept});
  const Matrix<Single<T>> vectors = recurrence.combination(converted<Single<T>>(y));
  const Matrix<T> lowest = from_standard_form(pencil.metric, columns_of(vectors, {0, region.width}));
  const double rest = (values.back() + std::max(values.back(), pencil.bulk)) / 2;
  // Once it is stale, a tridiagonal form takes its place.
  Eigenbasis<Single<T>> basis{values, redistributed(vectors, pencil.grid()), 0, rest,
                              pencil.metric.template inverse_factor<Single<T>>()};
  return {
      redistributed(lowest, pencil.layout_for(region.width)),
      make_eigenbasis_solver(pencil, std::move(basis), decomposed_block(values, region), tridiagonal_cost)};
}

}  // namespace

template <class T>
StartWithSolver<T> lanczos(const Pencil<T>& pencil, const Matrix<Single<T>>& standard, const Region& region,
                           Index least_steps, Index most_steps, Journal& journal) {
  const Index width = region.width;
  if (2 * width > most_steps) return {};
  LanczosRecurrence<Single<T>> recurrence(standard, most_steps, journal.options().seed);
  const Tridiagonal& t = recurrence.projection();
  const auto has_converged = [&](Range run) {
    const Matrix<double> y = t.eigenpairs(pencil.grid(), run).vectors;
    for (Index j = 0; j < run.count; ++j) {
      const double residual = t.subdiagonal.back() * std::abs(y.local(y.rows() - 1, j));
      if (!(residual < (run.first + j < region.wanted ? epsilon<float> : lanczos_guard_residual)))
        return false;
    }
    return true;
  };

  Index next_forecast = 2 * width, next_check = 2 * width;
  while (recurrence.steps() < most_steps && recurrence.step()) {
    const Index k = recurrence.steps();
    if (k < std::min(next_check, most_steps)) continue;
    if (journal.stop_requested()) break;
    // The innermost pairs converge last, and one pair is cheap to check.
    if (has_converged({width - 1, 1}) && has_converged({region.wanted - 1, 1}) && has_converged({0, width}))
      return harvest(pencil, region, std::min(least_steps, most_steps), recurrence);
    next_check = k + lanczos_steps_a_check;
    if (k < next_forecast) continue;
    const double likely = lanczos_forecast_margin *
                          likely_steps(t.eigenpairs(pencil.grid(), {0, width}).vectors, pencil.size());
    if (likely > static_cast<double>(most_steps)) break;
    if (likely > lanczos_forecast_margin * static_cast<double>(k)) next_check = static_cast<Index>(likely);
    next_forecast = 2 * k;
  }
  return {};
}

#define INSTANTIATE(T)                                                                                  \
  template StartWithSolver<T> lanczos(const Pencil<T>&, const Matrix<Single<T>>&, const Region&, Index, \
                                      Index, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
