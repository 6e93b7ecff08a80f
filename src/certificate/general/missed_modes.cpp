#include "certificate/general/missed_modes.hpp"

#include <fmt/format.h>

#include "certificate/general/mode_probes.hpp"
#include "certificate/general/pole_choice.hpp"
#include "certificate/general/polynomial_search.hpp"
#include "certificate/general/tuning.hpp"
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

/// A product of Cayley transforms, as in the ADI iteration. Each is at least 1 on the whole half plane.
ModeSearch search_half_plane(const Pencil<Complex>& a, const HalfPlane& region, bool is_real,
                             bool has_infinite, const Matrix<Complex>& known, std::uint64_t seed,
                             Journal& journal) {
  ModeProbes<Complex> probes = probes_beside(known, probe_normals, seed, journal);
  Matrix<Complex>& v = probes.block;
  const auto conjugate_probes = [&] {
    v.for_each([](Index, Index, Complex& entry) { entry = std::conj(entry); });
  };
  ShiftSet<Complex> shifts;
  double reach = infinity, extent = 1;
  if (has_infinite) {
    extent = largest_row_quotient(a);
    reach = std::clamp(reach_over_rows * extent, widest_finite, furthest_reach);
    // The transforms are 1 at infinity. Two resolvents remove what belongs there, and are large on a wide
    // disc.
    if (!shifts.place_clear_of(a, region.at_depth(generic_shifts[0]), 1)) return {};
    for (int k = 0; k < 2; ++k)
      v = (reach + std::abs(shifts.shift(a))) * applied(resolvent(a, shifts, known), v);
  }

  std::vector<double> excesses{probes.excess()};
  PoleChooser chooser(a, region, is_real, known);
  for (int poles = 1; excesses.back() > 1; ++poles) {
    const auto [pole, suspect, is_converged] = chooser.next(v);
    const bool is_stuck =
        poles > shifts_to_halve &&
        !(excesses.back() < *std::max_element(excesses.end() - 1 - shifts_to_halve, excesses.end()) / 2);
    if (is_converged || is_stuck || poles > most_probe_shifts || journal.stop_requested())
      return {ModeSearch::in_doubt, suspect};
    if (!shifts.place_at(a, pole))
      return shifts.is_too_costly() ? ModeSearch() : ModeSearch{ModeSearch::in_doubt, pole};

    const LinearMap<Complex> inverse = resolvent(a, shifts, known);
    double excess = excesses.back();
    for (int steps = 1; steps <= most_probe_steps; ++steps) {
      // The factors of a real pencil serve the conjugate pole too.
      for (int turn = 0; turn < (is_real ? 2 : 1); ++turn) {
        add_multiple(region.weight(pole), applied(inverse, v), v);
        if (is_real) conjugate_probes();
      }
      const double before = std::exchange(excess, probes.excess());
      if (!(excess < widest_growth_ratio * excesses.back())) return {ModeSearch::in_doubt, pole};
      if (excess <= 1 || (excess > slow_step * before && steps >= least_steps_a_pole)) break;
    }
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
    return search_half_plane(a.as_complex(), {region.direction(), -edge},
                             !is_complex<T> && region.direction().imag() == 0, !reduced_map(a),
                             converted<Complex>(known), seed, journal);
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
