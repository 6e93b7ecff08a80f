#include "problems/hermitian/error_bounds.hpp"

#include <fmt/core.h>

#include <numeric>

#include "linalg/blocks.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

/// How far under each Ritz value its eigenvalue may lie, apart from rounding. Also bounds the subspace's
/// error.
template <class T>
std::vector<double> deficits(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted, const Floor& floor,
                             Report& report) {
  const double gap = floor.level - ritz.theta[wanted - 1];
  const bool by_norms = floor.energies.empty();
  const std::vector<double> norms = by_norms ? dual_norms(pencil, ritz, wanted, gap) : std::vector<double>();
  const double residual = length(norms), energy = std::reduce(floor.energies.begin(), floor.energies.end());
  std::vector<double> result(wanted);
  double lowest_after = infinity, angles = 0;
  for (Index j = wanted - 1; j >= 0; --j) {
    const double room = floor.level - ritz.theta[j];
    if (by_norms) {
      result[j] = residual * (room > residual ? residual / room : 1);
    } else {
      // A definite matrix is at most its size times its diagonal, which keeps graded columns apart.
      const double own = static_cast<double>(wanted) * floor.energies[j];
      result[j] = std::min(energy, std::max(own, ritz.theta[j] - lowest_after));
      lowest_after = std::min(lowest_after, ritz.theta[j] - own);
    }
    result[j] = std::max(result[j], -room);
    const double rounding = epsilon<T> * ritz.unit[j] / room;
    angles += (by_norms ? std::pow(norms[j] / room, 2) : floor.energies[j] / room) + rounding * rounding;
  }
  if (gap > 0 && angles < 1) report.subspace_error_bound = std::sqrt(angles);
  return result;
}

}  // namespace

template <class T>
std::vector<double> dual_norms(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted, double gap) {
  std::vector<double> norms = part_of(column_norms(ritz.residual), {0, wanted});
  for (double& value : norms) value *= pencil.metric.dual_norm_factor();
  const double negligible = std::max(ritz.rounding[wanted - 1], ritz.radius(wanted - 1));
  if (!pencil.metric.is_identity() && !(std::pow(length(norms), 2) <= negligible * gap))
    norms = column_norms(pencil.metric.whitened(columns_of(ritz.residual, {0, wanted})));
  for (Index j = 0; j < wanted; ++j) norms[j] += pencil.metric.dual_norm_factor() * ritz.drift[j];
  return norms;
}

template <class T>
void bound_errors(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                  const std::optional<Floor>& floor, Journal& journal) {
  Report& report = journal.report;
  const std::vector<double> errors = floor ? deficits(pencil, ritz, wanted, *floor, report)
                                     : pencil.has_dual_norms() ? dual_norms(pencil, ritz, wanted, 0)
                                                               : std::vector<double>();
  const double unit = std::abs(pencil.unit());
  const bool sees_entries = pencil.a.backend().has_entries();
  std::vector<Index> inaccurate;
  report.eigenvalue_error_bounds.assign(wanted, std::nullopt);
  for (Index j = 0; j < wanted; ++j) {
    const double error = (errors.empty() ? ritz.radius(j) : errors[j]) + ritz.rounding[j];
    if (!errors.empty() && std::isfinite(error)) report.eigenvalue_error_bounds[j] = unit * error;
    // Without the entries, the rounding level is only that of the norm, and may hide any small eigenvalue.
    const double size = std::abs(ritz.theta[j]),
                 zero = sees_entries ? roundings_in_a_tie *
                                           (ritz.rounding[j] - ritz.drift[j] * std::sqrt(ritz.unit[j]))
                                     : 0;
    const bool is_zero = size <= zero && error <= std::max(zero, journal.tolerance() * ritz.unit[j] *
                                                                     static_cast<double>(wanted));
    if (error > noticeable_error * size && !is_zero) inaccurate.push_back(j);
  }
  if (inaccurate.empty() || !report.converged()) return;
  const Index j = inaccurate[0];
  journal.note(fmt::format(
      "eigenvalue {} is not accurate: it is {:.1e}, and may be off by {:.1e}{}{}", j + 1,
      ritz.theta[j] * pencil.unit(),
      report.eigenvalue_error_bounds[j].value_or(unit * (ritz.radius(j) + ritz.rounding[j])),
      inaccurate.size() > 1 ? fmt::format("; the same goes for {} more", inaccurate.size() - 1) : "",
      sees_entries
          ? ""
          : "; a matrix-free operator can only be measured by its norm, so scale it, or give its entries"));
}

#define INSTANTIATE(T)                                                                      \
  template std::vector<double> dual_norms(const Pencil<T>&, const Ritz<T>&, Index, double); \
  template void bound_errors(const Pencil<T>&, const Ritz<T>&, Index, const std::optional<Floor>&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
