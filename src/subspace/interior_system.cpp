#include "subspace/interior_system.hpp"

#include "manifold/retraction.hpp"
#include "newton/newton_loop.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// The equation for some columns, on the complement of the first `held`.
template <class T>
StepSystem<T> interior_system(const StepContext<T>& context, const Ritz<T>& ritz, Range columns, Index held,
                              const KrylovRequest& request) {
  // The guards at the edge of the block have no gap to speak of, so their shifts stay further in.
  const double last = ritz.distance[context.region.wanted - 1];
  const double furthest = std::lerp(last, ritz.distance.back(), highest_shift_share);
  std::vector<double> shifts = part_of(ritz.theta, columns);
  for (Index j = 0; j < columns.count; ++j) {
    if (ritz.distance[columns.first + j] > furthest)
      shifts[j] = context.region.at_distance(furthest, shifts[j]);
  }
  Matrix<T> x = columns_of(ritz.x, {0, held}), bx = columns_of(ritz.bx(), {0, held});
  Matrix<T> right_hand_side = -1 * columns_of(ritz.residual, columns), along;
  remove_components(bx, x, right_hand_side, along);
  scale_columns(right_hand_side, part_of(context.weights(ritz, 1), columns));

  const double gap = ritz.distance[std::min(held, ritz.width() - 1)] - last;
  const bool in_single = request.relative_tolerance * std::sqrt(gap) > single_product_rounding;
  const LinearMap<T> shifted = in_single ? context.pencil.shifted_product(shifts, context.single_a)
                                         : context.pencil.shifted_product(shifts);
  return {std::move(right_hand_side), then_projected(shifted, std::move(bx), std::move(x)),
          interior_preconditioner(context, ritz, columns.first, shifts, held), request};
}

}  // namespace

template <class T>
LinearMap<T> interior_preconditioner(const StepContext<T>& context, const Ritz<T>& ritz, Index first,
                                     const std::vector<double>& shifts, Index held) {
  const Region& region = context.region;
  return beside_guards(
      ritz, held, context.shifts.solve(context.pencil, {first, shifts, region.within(ritz.distance.back())}),
      [=, &ritz](Index g, Index j) {
        return region.at_distance(ritz.distance[g], ritz.theta[g]) - shifts[j];
      });
}

template <class T>
std::vector<StepSystem<T>> interior_systems(const StepContext<T>& context, const Ritz<T>& ritz, double error,
                                            double tolerance) {
  const Index width = ritz.width(), wanted = context.region.wanted;
  if (context.steps == Steps::exact)
    return one_system(interior_system(context, ritz, {0, width}, width,
                                      {KrylovMethod::gmres, working_accuracy, plain_limit}));

  double radius = 0;
  for (Index j = 0; j < wanted; ++j) radius = std::max(radius, ritz.radius(j));
  // Left outside, a guard within the residuals' reach would make the equation nearly singular.
  const Index inner = count_leading(ritz, wanted, std::max(2 * radius, close_share * ritz.gap(wanted - 1)));
  const double ratio =
      radius / std::max(ritz.distance[std::min(inner, width - 1)] - ritz.distance[wanted - 1], tiny);
  const double reduction =
      forcing_term(error, tolerance, std::max(floor_of_a_step, cubic_constant * ratio * ratio));
  const bool has_column_shifts = context.shifts.has_column_shifts();
  auto systems = one_system(interior_system(
      context, ritz, {0, inner}, inner,
      {KrylovMethod::gmres, reduction, has_column_shifts ? column_shift_limit : preconditioned_limit}));
  systems[0].request.relative_tolerance *=
      std::min(1.0, block_slack * error / norm(systems[0].right_hand_side));
  // Two iterations of the first step are enough for the other guards to keep up with a sequence.
  if (context.steps == Steps::tracking && inner < width && context.journal.report.newton_steps == 0)
    systems.push_back(
        interior_system(context, ritz, {inner, width - inner}, width, {KrylovMethod::gmres, guard_share, 2}));
  return systems;
}

template <class T>
Matrix<T> interior_step(const StepContext<T>& context, const Ritz<T>& ritz, const Matrix<T>& solution) {
  Matrix<T> step = zeros_like<T>(ritz.x);
  copy_into(solution, step);
  scale_columns(step, reciprocals(context.weights(ritz, 1)));
  // The step has a part along the outer guards, which only the QR chart can take.
  return context.journal.options().chart.kind() == Chart::qr ? step
                                                             : step_towards(ritz.x, ritz.bx(), ritz.x + step);
}

#define INSTANTIATE(T)                                                                                \
  template LinearMap<T> interior_preconditioner(const StepContext<T>&, const Ritz<T>&, Index,         \
                                                const std::vector<double>&, Index);                   \
  template std::vector<StepSystem<T>> interior_systems(const StepContext<T>&, const Ritz<T>&, double, \
                                                       double);                                       \
  template Matrix<T> interior_step(const StepContext<T>&, const Ritz<T>&, const Matrix<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
