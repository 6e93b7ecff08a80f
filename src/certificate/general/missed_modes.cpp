#include "certificate/general/missed_modes.hpp"

#include <fmt/format.h>

#include "certificate/general/mode_probes.hpp"
#include "certificate/general/pole_choice.hpp"
#include "certificate/general/polynomial_search.hpp"
#include "certificate/general/tuning.hpp"
#include "linalg/dense/real_span.hpp"
#include "subspace/pole_space.hpp"

namespace grassmann {

namespace {

using namespace tuning;

/// (A − σB)⁻¹ B on the complement of the known subspace.
template <class T>
LinearMap<T> resolvent(const Pencil<T>& a, const ShiftSet<T>& shifts, const Matrix<T>& known) {
  return on_complement<T>(
      [&a, solve = shifts.solve(a, {})](const Matrix<T>& v, Matrix<T>& image) {
        solve(a.mass_times(Op::plain, v), image);
      },
      known);
}

/// The resolvent at the centre takes the disc to the outside of the unit circle.
template <class T>
ModeSearch search_disc(const Pencil<T>& a, ShiftSet<T> shifts, T centre, double radius,
                       const Matrix<T>& known, std::uint64_t seed, Journal& journal) {
  if (!shifts.place_clear_of(a, centre, radius)) return {};
  const auto map = [reach = radius + std::abs(shifts.shift(a) - centre),
                    inverse = resolvent(a, shifts, known)](const Matrix<T>& v, Matrix<T>& image) {
    inverse(v, image);
    scale(image, reach);
  };
  SchurPoint<T> point;
  point.x = known;
  const ModeSearch search =
      search_by_products<T>(map, Region::of(Selection::largest_magnitude, 0, !is_complex<T>), -1, point,
                            {0, most_idle_moves, seed}, journal);
  return search.outcome == ModeSearch::clear ? ModeSearch{ModeSearch::clear}
                                             : ModeSearch{ModeSearch::in_doubt, centre};
}

/// The Cayley transform with this pole, in place. A real pencil takes that of the conjugate pole with it, by
/// partial fractions, and so stays real. Empty if there are no factors.
template <class T>
std::function<void(Matrix<T>&)> cayley_transform(const Pencil<T>& a, const HalfPlane& region, Complex pole,
                                                 const Matrix<T>& known, bool& is_too_costly) {
  const auto by_factors = [&]<class S>(const Pencil<S>& pencil,
                                       Complex weight) -> std::function<void(Matrix<T>&)> {
    ShiftSet<S> shifts;
    if (!shifts.place_at(pencil, as_scalar<S>(pole))) return is_too_costly = shifts.is_too_costly(), nullptr;
    return [weight, inverse = resolvent(pencil, shifts, converted<S>(known))](Matrix<T>& v) {
      const Matrix<S> image = applied(inverse, converted<S>(v));
      for (Index j = 0; j < v.local_columns(); ++j) {
        for (Index i = 0; i < v.local_rows(); ++i) v.local(i, j) += as_scalar<T>(weight * image.local(i, j));
      }
    };
  };
  if (is_complex<T> || pole.imag() == 0) return by_factors(a, region.weight(pole));
  return by_factors(
      a.as_complex(),
      2.0 * region.weight(pole) * (pole - std::conj(region.mirror_image(pole))) / (pole - std::conj(pole)));
}

/// A product of Cayley transforms, as in the ADI iteration. Each is at least 1 on the whole half plane.
template <class T>
ModeSearch search_half_plane(const Pencil<T>& a, const HalfPlane& region, const Matrix<T>& known,
                             std::uint64_t seed, Journal& journal) {
  ModeProbes<T> probes = probes_beside(known, probe_normals, seed, journal);
  Matrix<T>& v = probes.block;
  bool is_too_costly = false;
  double reach = infinity, extent = a.has_mass() ? largest_row_quotient(a) : 1;
  // The transforms are 1 at infinity. Two resolvents remove what belongs there, and are large on a wide disc.
  // With their pole as far away, they magnify nothing by much.
  LinearMap<T> far;
  if (!reduced_map(a)) {
    reach = std::clamp(reach_over_rows * extent, widest_finite, furthest_reach);
    ShiftSet<T> shifts;
    if (!shifts.place_at(a, as_scalar<T>(region.at_depth(generic_shifts[0] * reach)))) return {};
    far = resolvent(a, shifts, known);
  }
  const auto purify = [&] {
    for (int k = 0; k < 2 && far; ++k) v = std::hypot(1, generic_shifts[0]) * reach * applied(far, v);
    return probes.excess();
  };
  double purified = purify();
  // Diffusion spreads most modes over decades straight behind the line, and a pole in each clears those.
  double depth = generic_shifts[0] * std::min(extent, reach);
  for (int k = 0; k < most_swept_decades && depth > std::abs(region.line) && probes.excess() > 1;
       ++k, depth /= 10) {
    const auto transform = cayley_transform(a, region, region.at_depth(depth), known, is_too_costly);
    for (int step = 0; step < least_steps_a_pole && transform; ++step) transform(v);
  }

  std::vector<double> excesses{probes.excess()};
  PoleChooser chooser(a.as_complex(), region, !is_complex<T>, converted<Complex>(known));
  for (int poles = 1; excesses.back() > 1; ++poles) {
    const auto [pole, suspect, is_converged] = chooser.next(from_parts<Complex>(v));
    const bool is_stuck =
        poles > shifts_to_halve &&
        !(excesses.back() < *std::max_element(excesses.end() - 1 - shifts_to_halve, excesses.end()) / 2);
    if (is_converged || is_stuck || poles > most_probe_shifts || journal.stop_requested())
      return {ModeSearch::in_doubt, suspect};
    const auto transform = cayley_transform(a, region, pole, known, is_too_costly);
    if (!transform) return is_too_costly ? ModeSearch() : ModeSearch{ModeSearch::in_doubt, pole};

    double excess = excesses.back();
    for (int steps = 1; steps <= most_probe_steps; ++steps) {
      transform(v);
      const double before = std::exchange(excess, probes.excess());
      if (!(excess < widest_growth_ratio * excesses.back())) return {ModeSearch::in_doubt, pole};
      if (excess <= 1 || (excess > slow_step * before && steps >= least_steps_a_pole)) break;
    }
    // Their own rounding belongs to infinity again, and shows once the rest has shrunk.
    if (excess > std::max(1.0, slow_step * excesses.back()) && first_order_margin * excess < purified)
      excess = purified = purify();
    excesses.push_back(excess);
    extent = std::max(extent, std::abs(pole));
  }
  // As for a dense pencil, no finite eigenvalue is expected so far beyond all that the search has met.
  if (reach >= first_order_margin * extent) return {ModeSearch::clear};
  const double side = region.direction.real() + region.direction.imag();
  return {ModeSearch::clear_in_part,
          {},
          fmt::format("the {} parts {} {:.4g}, up to the magnitude {:.2g}",
                      region.direction.imag() == 0 ? "real" : "imaginary", side > 0 ? "over" : "under",
                      side * region.line * a.unit(), reach * a.unit())};
}

}  // namespace

template <class T>
ModeSearch search_by_factors(const Pencil<T>& a, const ShiftSet<T>& at_hand, const Region& region,
                             double edge, const Matrix<T>& known, std::uint64_t seed, Journal& journal) {
  if (region.is_half_plane()) {
    // Only a half plane that is its own mirror image can use each factor for a pair of poles.
    const HalfPlane side{region.direction(), -edge};
    return side.direction.imag() == 0
               ? search_half_plane(a, side, known, seed, journal)
               : search_half_plane(a.as_complex(), side, converted<Complex>(known), seed, journal);
  }
  if (is_complex<T> || region.target().imag() == 0)
    return search_disc(a, at_hand, as_scalar<T>(region.target()), edge, known, seed, journal);
  return search_disc(a.as_complex(), {}, region.target(), edge, converted<Complex>(known), seed, journal);
}

#define INSTANTIATE(T)                                                                               \
  template ModeSearch search_by_factors(const Pencil<T>&, const ShiftSet<T>&, const Region&, double, \
                                        const Matrix<T>&, std::uint64_t, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
