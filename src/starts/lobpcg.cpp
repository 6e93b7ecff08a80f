// Method: the locally optimal block preconditioned conjugate gradient method (Knyazev), as a start. It lowers
// the trace at every iteration, and is stopped as soon as Newton's method can take over.
#include "linalg/blocks.hpp"
#include "linalg/dense/new_directions.hpp"
#include "starts/starts.hpp"
#include "starts/tuning.hpp"

namespace grassmann {

template <class T>
bool lobpcg(const Pencil<T>& pencil, const Matrix<Single<T>>& single_a, const SharedSolver<T>& solver,
            const LobpcgGoal& goal, Ritz<T>& ritz, Journal& journal) {
  const Index width = ritz.width();
  const auto is_met = [&] {
    for (Index j = 0; j < goal.columns; ++j) {
      if (!ritz.is_resolved(j) && !(ritz.error[j] <= goal.error)) return false;
    }
    return true;
  };
  const LinearMap<T> precondition = solve_or_identity(solver, pencil, {0, std::vector<double>(width)});
  Matrix<T> momentum, coefficients;
  for (int k = 0; k < goal.iterations && !journal.stop_requested(); ++k) {
    if (k >= tuning::hermitian::least_lobpcg_iterations && is_met()) break;
    Matrix<T> z = applied(precondition, ritz.residual);
    if (!std::isfinite(largest_magnitude(z))) break;
    z = new_directions(ritz.x, ritz.bx(), momentum.empty() ? std::move(z) : side_by_side(z, momentum));
    if (z.empty()) break;

    const Matrix<T> az =
        single_a.empty() ? pencil.times(z) : converted<T>(single_a * converted<Single<T>>(z));
    Span<T> span{side_by_side(ritz.x, z), side_by_side(ritz.image(), az), pencil.metric.times(z)};
    if (!span.bv.empty()) span.bv = side_by_side(ritz.mass_x, span.bv);
    Ritz<T> next = rayleigh_ritz(pencil, span, width, &coefficients);
    if (next.x.empty()) break;
    ritz = std::move(next);
    momentum = z * block(coefficients, {width, z.columns()}, {0, width});
  }
  return is_met();
}

#define INSTANTIATE(T)                                                                     \
  template bool lobpcg(const Pencil<T>&, const Matrix<Single<T>>&, const SharedSolver<T>&, \
                       const LobpcgGoal&, Ritz<T>&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
