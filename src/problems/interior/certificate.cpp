#include "problems/interior/certificate.hpp"

#include "linalg/blocks.hpp"
#include "problems/hermitian/error_bounds.hpp"
#include "problems/interior/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;
using namespace tuning::interior;

/// True if the census has counted nothing but wanted columns that clearly lie in its band.
template <class T>
bool accounts_for(const Census<T>& census, const RankedRitz<T>& ritz, Index wanted) {
  Index held = 0;
  for (Index j = 0; j < wanted; ++j)
    held += census.band.distance(ritz.theta[j]) + (census.uncertainty - census.band.slack) * ritz.unit[j] +
                doubt(ritz, j) <
            0;
  return held == census.count;
}

/// Where B has no factor. With K = (A − σB)⁻¹ at an edge, the residual of K B is K r / (θ − σ), and the
/// band's length times ‖K r‖ in the metric of B takes the place of ‖r‖ in the bounds of first order.
template <class T>
std::vector<double> norms_by_resolvent(const Pencil<T>& pencil, const Ritz<T>& ritz,
                                       const Census<T>& census) {
  const Resolvent<T> resolvent =
      census.resolvent.map ? census.resolvent : Resolvent<T>(pencil, census.band.high);
  const Matrix<T> solved = applied(resolvent.map, ritz.residual);
  std::vector<double> norms = column_dots(solved, pencil.metric.times(solved));
  const double width = std::max(resolvent.sigma, std::ranges::max(ritz.theta)) -
                       std::min(census.band.low, std::ranges::min(ritz.theta));
  for (double& value : norms) value = width * std::sqrt(std::abs(value));
  return norms;
}

}  // namespace

template <class T>
double doubt(const RankedRitz<T>& ritz, Index j) {
  const double radius = ritz.radius(j);
  return roundings_in_a_tie * ritz.rounding[j] +
         radius * std::min(1.0, estimate_margin * radius / std::max(ritz.gap(j), tiny));
}

template <class T>
std::optional<Census<T>> certify_nearest(const Pencil<T>& pencil, const RankedRitz<T>& ritz, Index wanted,
                                         const Band& target, const Counter<T>& count, Journal& journal) {
  Report& report = journal.report;
  const auto distance = [&](Index j) { return target.distance(ritz.theta[j]); };
  // An edge this far from a Ritz value can be told from it.
  const auto room = [&](Index j) {
    return certainty * factor_rounding<T>(pencil.size()) * ritz.unit[j] + 2 * doubt(ritz, j);
  };
  double above = 0, under = infinity, next = infinity, unit = 0;
  for (Index j = 0; j < wanted; ++j) {
    above = std::max(above, distance(j) + room(j));
    unit = std::max(unit, ritz.unit[j]);
  }
  for (Index j = wanted - 1; j >= 0; --j) {
    if (distance(j) + room(j) >= std::min(under, distance(wanted - 1)))
      under = std::min(under, distance(j) - room(j));
  }
  for (Index j = wanted; j < ritz.width(); ++j) next = std::min(next, ritz.distance[j] - doubt(ritz, j));
  // With nothing outside, any wider band will do, and gives the bounds more room.
  if (wanted == pencil.size()) next = 3 * above + unit;
  const bool tied = wanted < ritz.width() && ritz.distance[wanted] <= above;
  if (tied && !journal.is_loose()) report.unique = false;
  if (!journal.options().verify) return std::nullopt;

  std::vector<double> radii{above};
  if (next > above && next < infinity) radii.insert(radii.begin(), (above + next) / 2);
  if (tied) radii.clear();
  for (const double radius : radii) {
    Census<T> census = count(target.widened(radius), (radius - above) / (certainty * unit));
    if (!accounts_for(census, ritz, wanted)) continue;
    report.verified = report.unique = true;
    return census;
  }
  // Another eigenvalue is as near as the last, or nearer.
  std::optional<Census<T>> census;
  if (under > 0) census = count(target.widened(under), 0);
  report.verified = !census || accounts_for(*census, ritz, wanted);
  report.unique = *report.verified && !journal.is_loose() ? std::optional(false) : std::nullopt;
  return *report.verified ? census : std::nullopt;
}

template <class T>
bool certify_interval(const Pencil<T>& pencil, const RankedRitz<T>& ritz, const Census<T>& census) {
  if (accounts_for(census, ritz, census.count)) return true;
  const Band narrower{census.band.low, census.band.high, second_slack * census.band.slack};
  return accounts_for(Census<T>(pencil, narrower, narrower.slack / certainty), ritz, census.count);
}

template <class T>
void bound_interior_errors(const Pencil<T>& pencil, const Ritz<T>& ritz, const Census<T>* census,
                           Report& report) {
  const Index count = ritz.width();
  report.eigenvalue_error_bounds.assign(count, std::nullopt);
  const bool by_norms = pencil.has_dual_norms();
  if (count == 0 || (!by_norms && census == nullptr)) return;
  const std::vector<double> norms =
      by_norms ? dual_norms(pencil, ritz, count, 0) : norms_by_resolvent(pencil, ritz, *census);
  std::vector<double> rooms(count);
  for (Index j = 0; j < count && census != nullptr; ++j)
    rooms[j] = std::max(0.0, -census->band.distance(ritz.theta[j]) - census->uncertainty * ritz.unit[j]);
  // Nothing but these lies in the band, so the least room separates them from all other eigenvalues.
  const double residual = length(norms), gap = std::ranges::min(rooms);
  double angles = 0;
  for (Index j = 0; j < count; ++j) {
    const double error = residual * (by_norms && gap > residual ? residual / gap : 1) + ritz.rounding[j];
    if (std::isfinite(error)) report.eigenvalue_error_bounds[j] = pencil.unit() * error;
    angles += std::pow((norms[j] + epsilon<T> * ritz.unit[j]) / rooms[j], 2);
  }
  if (angles < 1) report.subspace_error_bound = std::sqrt(angles);
}

#define INSTANTIATE(T)                                                                             \
  template double doubt(const RankedRitz<T>&, Index);                                              \
  template std::optional<Census<T>> certify_nearest(const Pencil<T>&, const RankedRitz<T>&, Index, \
                                                    const Band&, const Counter<T>&, Journal&);     \
  template bool certify_interval(const Pencil<T>&, const RankedRitz<T>&, const Census<T>&);        \
  template void bound_interior_errors(const Pencil<T>&, const Ritz<T>&, const Census<T>*, Report&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
