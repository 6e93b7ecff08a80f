#include "problems/symmetric/lobpcg.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/new_directions.hpp"

namespace grassmann {
namespace {

template <class T>
bool meets(const Ritz<T>& ritz, const LobpcgGoal& goal) {
  for (Index j = 0; j < goal.columns; ++j) {
    if (!ritz.is_resolved(j) && !(ritz.error[j] <= goal.error)) return false;
  }
  return true;
}

}  // namespace

template <class T>
bool lobpcg(const Pencil<T>& pencil, Preconditioner<T>* preconditioner, Ritz<T>& ritz, const LobpcgGoal& goal,
            Journal& journal) {
  const Index width = ritz.width();
  Matrix<T> momentum;
  for (int k = 0; k < goal.iterations && !journal.stop_requested(); ++k) {
    if (k >= goal.least_iterations && meets(ritz, goal)) break;
    Matrix<T> z = ritz.residual;
    if (preconditioner != nullptr) preconditioner->apply(ritz.residual, z);
    if (!std::isfinite(largest_magnitude(z))) break;
    if (!momentum.empty()) z = side_by_side(z, momentum);
    z = new_directions(ritz.x, ritz.bx(), std::move(z));
    if (z.empty()) break;

    Matrix<T> az, bz, coefficients;
    if (goal.in_single)
      az = converted<T>(pencil.single_a() * converted<Single<T>>(z));
    else
      pencil.apply_a(z, az);
    add_scaled_columns(ritz.bx(), ritz.theta, ritz.residual);
    az = side_by_side(ritz.residual, az);
    if (pencil.b != nullptr) {
      pencil.apply_b(z, bz);
      bz = side_by_side(ritz.mass_x, bz);
    }
    ritz = rayleigh_ritz(side_by_side(ritz.x, z), az, bz, width, &coefficients);
    momentum = z * block(coefficients, {width, z.columns()}, {0, width});
  }
  return meets(ritz, goal);
}

#define INSTANTIATE(T) \
  template bool lobpcg(const Pencil<T>&, Preconditioner<T>*, Ritz<T>&, const LobpcgGoal&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
