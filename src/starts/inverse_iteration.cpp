// Method: subspace iteration with (A − σB)⁻¹ B, as the start for a stiff pencil, and
// where a search space has not served. It needs no factor of B, and
// removes from the block what belongs to infinite eigenvalues. Columns that have converged are locked, and
// the shift then moves past them, so the wanted eigenvalues may span any number of orders of magnitude.
#include "linalg/blocks.hpp"
#include "starts/starts.hpp"
#include "starts/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

/// How many of the leading wanted columns are accurate enough not to disturb the others.
template <class T>
Index count_locked(const Ritz<T>& ritz, Index wanted) {
  const double gap = ritz.theta.back() - ritz.theta[wanted - 1];
  const auto is_locked = [&](Index j) {
    return ritz.error[j] <= locked_without_gap || (ritz.error[j] <= loosest_locked && ritz.is_resolved(j) &&
                                                   ritz.likely_error(j) <= locking_share * gap);
  };
  Index count = 0;
  while (count < wanted && is_locked(count)) ++count;
  return count;
}

template <class T>
FactorAtShift<T> shift_past(Index locked, const Pencil<T>& pencil, Index wanted, const Ritz<T>& ritz) {
  const Index k = std::min(locked, wanted - 1);
  const double spread = std::min(ritz.theta.back() - ritz.theta[k], std::abs(ritz.theta[k]) + ritz.radius(k));
  const double margin = std::max(residuals_under * ritz.radius(k), spread_under * spread);
  return factor_under(pencil, ritz, {k, margin, locked}, Precision::full);
}

/// X − (A − σB)⁻¹ R is (A − σB)⁻¹ B X, up to the columns' lengths. False if the block has collapsed.
template <class T>
bool step(const Pencil<T>& pencil, const LinearMap<T>& inverse, Index locked, Ritz<T>& ritz) {
  const Range moving{locked, ritz.width() - locked};
  const Matrix<T> correction = applied(inverse, columns_of(ritz.residual, moving));
  if (!std::isfinite(largest_magnitude(correction))) return false;
  Matrix<T> x = side_by_side(columns_of(ritz.x, {0, locked}), columns_of(ritz.x, moving) - correction);
  normalize_columns(x);
  Ritz<T> next = rayleigh_ritz(pencil, orthonormalized(std::move(x)));
  if (next.x.empty()) return false;
  ritz = std::move(next);
  return true;
}

}  // namespace

template <class T>
SharedSolver<T> inverse_iteration(const Pencil<T>& pencil, Index wanted, Ritz<T>& ritz, Journal& journal) {
  FactorAtShift<T> shifted;
  Index locked = 0;
  for (int idle = 0; idle < most_idle_shifts;) {
    shifted = {};
    shifted = shift_past(locked, pencil, wanted, ritz);
    if (!shifted.solver || locked == wanted) break;

    const LinearMap<T> inverse = shifted.solver->solve(pencil, {});
    for (int count = 1; count <= steps_a_shift; ++count) {
      if (journal.stop_requested() || !step(pencil, inverse, locked, ritz)) return shifted.solver;
      if (count >= least_lobpcg_iterations && count_locked(ritz, wanted) == wanted) break;
    }
    const Index before = std::exchange(locked, count_locked(ritz, wanted));
    if (locked <= before) ++idle;
    const double last = ritz.theta[wanted - 1];
    if (locked == wanted && last - shifted.sigma <= furthest_useful_shift * (ritz.theta.back() - last)) break;
  }
  return shifted.solver;
}

template <class T>
SharedSolver<T> factor_past_locked(const Pencil<T>& pencil, Index wanted, const Ritz<T>& ritz) {
  return shift_past(count_locked(ritz, wanted), pencil, wanted, ritz).solver;
}

#define INSTANTIATE(T)                                                                  \
  template SharedSolver<T> factor_past_locked(const Pencil<T>&, Index, const Ritz<T>&); \
  template SharedSolver<T> inverse_iteration(const Pencil<T>&, Index, Ritz<T>&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
