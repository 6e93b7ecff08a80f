#include "problems/invariant/arnoldi_space.hpp"

#include "linalg/random.hpp"
#include "parallel/collective.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;

template <class T>
bool take_arnoldi_pass(ShiftInvertSpace<T>& space, Journal& journal) {
  const KrylovDecomposition<T>& krylov = space.krylov();
  const GeneralPencil<T>& a = space.pencil();
  space.make_room_for(space_start_block);
  const Matrix<T> directions =
      krylov.size() == 0
          ? space.directions_for(random_matrix<T>(a.layout_for(1), a.size(), space_start_block,
                                                  mix(journal.options().seed, 1)))
          : krylov.main_directions_in(krylov.images(), space_start_block, least_start_direction);
  return space.extend(directions) && !journal.stop_requested();
}

template <class T>
bool has_rough_pairs(ShiftInvertSpace<T>& space, Index wanted) {
  const Index count = whole_pairs<T>(space.ritz().eigenvalues, wanted);
  const double residual = norm(space.krylov().residual() * columns_of(space.ritz().q, {0, count}));
  return on_any_rank(space.pencil().a.grid(), residual * space.distance(count - 1) <= space_start_tolerance);
}

template <class T>
bool suits_reach(const GeneralFactor<T>& factor, T target, double reach) {
  const double share = std::abs(factor.sigma - target) / reach;
  return factor.sees_as_far_as(reach) &&
         (share == 0 || (least_shift_share <= share && share <= largest_shift_share));
}

}  // namespace

template <class T>
std::optional<ShiftInvertSpace<T>> arnoldi_space(const GeneralPencil<T>& a, T target, Index wanted,
                                                 Index width, Journal& journal) {
  const auto is_regular = [&](T sigma) { return a.factored(sigma).growth() < singular_growth; };
  if (a.factored(target).outcome == FactorOutcome::too_costly) return std::nullopt;
  T sigma = is_regular(target) ? target : target + blind_shift_move;
  for (int moves = 0; moves <= most_shift_moves && is_regular(sigma); ++moves) {
    std::optional<ShiftInvertSpace<T>> space(std::in_place, a, a.factored(sigma), width);
    double reach = 0;
    for (int passes = 0;; ++passes) {
      if (passes == most_start_passes(width) || !take_arnoldi_pass(*space, journal)) return std::nullopt;
      if (space->krylov().size() < width) continue;
      // Beside an eigenvalue at the shift, all others look infinite.
      const Index finite = space->finite_width();
      reach = std::min(1.0, space->distance(std::max(finite, wanted) - 1));
      const bool is_done = finite >= wanted && has_rough_pairs(*space, wanted);
      if (!is_done && space->krylov().size() < columns_to_know_reach(width)) continue;
      if (!suits_reach(space->factor(), target, reach)) break;
      if (finite < wanted) return std::nullopt;
      if (is_done) return space;
    }
    // The next factors take over the memory and the analysis of these.
    space.reset();
    if (!a.factored_beside(target, reach).sees_as_far_as(reach)) break;
    sigma = a.last_factor->sigma;
  }
  return std::nullopt;
}

#define INSTANTIATE(T)                                                                                \
  template std::optional<ShiftInvertSpace<T>> arnoldi_space(const GeneralPencil<T>&, T, Index, Index, \
                                                            Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
