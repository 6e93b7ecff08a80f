#include "certificate/general/missed_modes.hpp"

#include <fmt/format.h>

#include "certificate/general/mode_probes.hpp"
#include "certificate/general/pole_choice.hpp"
#include "problems/invariant/outer_part.hpp"
#include "problems/invariant/shift_invert_arnoldi.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

namespace {

using namespace tuning::invariant;

/// True if the map has no eigenvalue of this magnitude or more, beside the known ones.
template <class T>
bool is_clear_beyond(double radius, const LinearMap<T>& whole, const Matrix<T>& known, std::uint64_t seed,
                     Journal& journal) {
  const ModeProbes<T> probes = probes_beside(known, probe_normals, seed, journal);
  const auto map = [radius, deflated = on_complement(whole, known)](const Matrix<T>& v, Matrix<T>& image) {
    deflated(v, image);
    scale(image, 1 / radius);
  };
  return outer_part_is_under<T>(probes.short_enough, map, probes.block,
                                [&] { return journal.stop_requested(); });
}

std::string text_of(Complex z) {
  return z.imag() == 0 ? fmt::format("{:.4g}", z.real()) : fmt::format("{:.4g}{:+.4g}i", z.real(), z.imag());
}

template <class T>
ModeSearch search_disc(const GeneralPencil<T>& a, T centre, double radius, const Matrix<T>& known,
                       std::uint64_t seed, Journal& journal) {
  const GeneralFactor<T> factor = a.factored_clear_of(centre, radius);
  if (!factor.is_ready()) return {};
  if (!is_clear_beyond(1 / (radius + std::abs(factor.sigma - centre)), a.resolvent(factor), known, seed,
                       journal))
    return {ModeSearch::in_doubt, centre};
  return {ModeSearch::clear};
}

/// A product of Cayley transforms, as in the ADI iteration. Each is at least 1 on the whole half plane.
ModeSearch search_half_plane(const GeneralPencil<Complex>& a, const HalfPlane& region, bool is_real,
                             bool has_infinite, const Matrix<Complex>& known, std::uint64_t seed,
                             Journal& journal) {
  ModeProbes<Complex> probes = probes_beside(known, probe_normals, seed, journal);
  Matrix<Complex>& v = probes.block;
  const auto conjugate_probes = [&] {
    v.for_each([](Index, Index, Complex& entry) { entry = std::conj(entry); });
  };
  double reach = infinity, extent = 1;
  if (has_infinite) {
    extent = a.largest_row_quotient();
    reach = std::clamp(reach_over_rows * extent, widest_finite, furthest_reach);
    // The transforms are 1 at infinity. Two resolvents remove what belongs there, and are large on a wide
    // disc.
    const GeneralFactor<Complex> factor =
        a.factored_clear_of(region.line + region.side * generic_shifts[0], 1);
    if (!factor.is_ready()) return {};
    for (int k = 0; k < 2; ++k)
      v = (reach + std::abs(factor.sigma)) * applied(on_complement(a.resolvent(factor), known), v);
  }

  std::vector<double> excesses{probes.excess()};
  PoleChooser chooser(a, region, is_real, known);
  for (int shifts = 1; excesses.back() > 1; ++shifts) {
    const auto [pole, suspect, is_converged] = chooser.next(v);
    const bool is_stuck =
        shifts > shifts_to_halve &&
        !(excesses.back() < *std::max_element(excesses.end() - 1 - shifts_to_halve, excesses.end()) / 2);
    if (is_converged || is_stuck || shifts > most_probe_shifts || journal.stop_requested())
      return {ModeSearch::in_doubt, suspect};
    const GeneralFactor<Complex> factor = a.factored(pole);
    if (factor.outcome == FactorOutcome::too_costly) return {};
    if (!factor.is_ready()) return {ModeSearch::in_doubt, pole};
    const LinearMap<Complex> resolvent = on_complement(a.resolvent(factor), known);
    double excess = excesses.back();
    for (int steps = 1; steps <= most_probe_steps; ++steps) {
      // The factors of a real pencil serve the conjugate pole too.
      for (int turn = 0; turn < (is_real ? 2 : 1); ++turn) {
        add(region.weight(pole), applied(resolvent, v), v);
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
  if (reach >= least_reach_ratio * extent) return {ModeSearch::clear};
  return {
      ModeSearch::clear_in_part,
      {},
      fmt::format("the real parts {} {:.4g}, up to the magnitude {:.2g}", region.side > 0 ? "over" : "under",
                  region.line / a.eigenvalue_factor(), reach / a.eigenvalue_factor())};
}

}  // namespace

template <class T>
ModeSearch search_by_factors(const GeneralPencil<T>& a, const Ranking& ranking, double edge,
                             const Matrix<T>& known, std::uint64_t seed, Journal& journal) {
  if (ranking.is_by_real_part()) {
    const double side = ranking.which == Selection::rightmost ? 1 : -1;
    return search_half_plane(a.as_complex(), {-side * edge, side}, !is_complex<T>, !a.reduced(),
                             converted<Complex>(known), seed, journal);
  }
  if (is_complex<T> || ranking.target.imag() == 0)
    return search_disc(a, as_shift<T>(ranking.target), edge, known, seed, journal);
  return search_disc(a.as_complex(), ranking.target, edge, converted<Complex>(known), seed, journal);
}

template <class T>
std::string clear_disc(const GeneralPencil<T>& a, Complex centre, const Linearization<T>& at, Index known,
                       Journal& journal) {
  const GeneralPencil<Complex>& pencil = a.as_complex();
  const GeneralFactor<Complex> factor =
      pencil.factored_clear_of(centre, std::abs(at.eigenvalues.back() - centre));
  if (!factor.is_ready()) return "";
  const Matrix<Complex> x = converted<Complex>(columns_of(at.x, {0, known}));
  const LinearMap<Complex> resolvent = on_complement(pencil.resolvent(factor), x);
  ModeProbes<Complex> probes = probes_beside(x, probe_normals, journal.options().seed, journal);
  // After k powers of the resolvent, the disc whose radius to the k-th power times the excess is 1 is clear.
  constexpr int powers = most_probe_steps / 2;
  double logarithm = 0;
  for (int k = 0; k < powers; ++k) {
    probes.block = applied(resolvent, probes.block);
    const double excess = probes.excess();
    if (!std::isnormal(excess)) return "";
    logarithm += std::log(excess);
    scale(probes.block, 1 / excess);
  }
  return fmt::format("the disc of radius {:.3g} around {}",
                     std::exp(-logarithm / powers) / a.eigenvalue_factor(),
                     text_of(factor.sigma / a.eigenvalue_factor()));
}

#define INSTANTIATE(T)                                                                                     \
  template ModeSearch search_by_factors(const GeneralPencil<T>&, const Ranking&, double, const Matrix<T>&, \
                                        std::uint64_t, Journal&);                                          \
  template std::string clear_disc(const GeneralPencil<T>&, Complex, const Linearization<T>&, Index, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
