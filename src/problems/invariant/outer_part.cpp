#include "problems/invariant/outer_part.hpp"

#include "certificate/general/circle_bound.hpp"
#include "linalg/dense/krylov_decomposition.hpp"
#include "parallel/collective.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;

template <class T>
bool outer_part_is_under(double length, const LinearMap<T>& map, Matrix<T> g,
                         const std::function<bool()>& should_stop) {
  const Grid grid = g.grid();
  const Layout layout = g.layout();
  const Index rows = g.rows(), capacity = (probe_basis_blocks + 1) * g.columns();
  for (int steps = 0; steps < most_probe_steps; steps += probe_basis_blocks) {
    KrylovDecomposition<T> krylov(layout, rows, capacity);
    const Matrix<T> start = krylov.coordinates_of(std::move(g));
    if (start.empty()) return false;
    Matrix<T> power = start, newest = start;
    // The part of the power along such a vector is at least that of the start, less this.
    double power_error = 0;
    for (int blocks = 0; blocks < probe_basis_blocks; ++blocks) {
      const Matrix<T> directions = krylov.directions_in(std::move(newest));
      if (directions.empty() || should_stop() ||
          !krylov.extend(directions, applied(map, krylov.vectors(directions))))
        return false;
      newest = columns_of(krylov.images(), {krylov.size() - directions.columns(), directions.columns()});
      power_error += norm(krylov.outside(power));
      power = krylov.images() * adjoint_times(krylov.arguments(), power);
      // The power is all that helps while a map that is far from normal has Ritz values outside the circle.
      if (on_any_rank(grid, norm(power) + power_error < length)) return true;

      const Matrix<T> h = krylov.projection();
      const CircleBound bound(h, adjoint_times(krylov.arguments(), start), krylov.residual());
      if (bound.obstacle(length - norm(krylov.outside(start)), probe_map_error * (1 + norm(h))).empty())
        return true;
    }
    g = krylov.vectors(power);
    length -= power_error;
  }
  return false;
}

#define INSTANTIATE(T) \
  template bool outer_part_is_under(double, const LinearMap<T>&, Matrix<T>, const std::function<bool()>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
