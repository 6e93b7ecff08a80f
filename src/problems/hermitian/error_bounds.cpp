#include "problems/hermitian/error_bounds.hpp"

#include <fmt/format.h>

#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "problems/hermitian/tuning.hpp"

namespace grassmann {

namespace {

using namespace tuning::hermitian;

/// The finite edge at which the weights are least.
double lighter_edge(Interval band) {
  return std::abs(band.low) < std::abs(band.high) ? band.low : band.high;
}

double room_in(Interval band, double theta) {
  return std::min(band.high - theta, theta - band.low);
}

struct Errors {
  std::vector<double> of_values;  ///< Apart from rounding.
  double squared_angles = 0;
};

/// At an end, where C(t) is at least (edge − t) B and a Ritz value is never under its eigenvalue.
template <class T>
Errors errors_by_norms(const Pencil<T>& pencil, const Ritz<T>& ritz, const Evidence& evidence) {
  const double edge = evidence.band.high;
  const std::vector<double> norms =
      dual_norms(pencil, ritz, evidence.held, edge - ritz.theta[evidence.held - 1]);
  const double residual = length(norms);
  Errors errors;
  for (Index j = 0; j < evidence.held; ++j) {
    const double room = edge - ritz.theta[j];
    errors.of_values.push_back(room > residual ? residual * (residual / room)
                                               : residual + std::max(0.0, -room));
    errors.squared_angles += room > 0 ? std::pow(norms[j] / room, 2) : infinity;
  }
  return errors;
}

template <class T>
Errors errors_by_separation(const Pencil<T>& pencil, const Ritz<T>& ritz, const Evidence& evidence) {
  const Matrix<T> r = columns_of(ritz.residual, {0, evidence.held});
  const std::vector<double> energies =
      column_dots(r, pencil.weighted(r, lighter_edge(evidence.band), -1, 1 / evidence.separation));
  const double total = std::reduce(energies.begin(), energies.end());
  // A definite matrix is at most its size times its diagonal, which keeps graded columns apart.
  const auto own = [&](Index i) { return static_cast<double>(evidence.held) * energies[i]; };
  Errors errors;
  for (Index j = 0; j < evidence.held; ++j) {
    double reach = 0;
    for (Index i = 0; i < evidence.held; ++i)
      reach = std::max(reach, own(i) - std::abs(ritz.theta[i] - ritz.theta[j]));
    errors.of_values.push_back(std::min(total, reach));
    errors.squared_angles += energies[j] / room_in(evidence.band, ritz.theta[j]);
  }
  return errors;
}

/// For all wanted columns. Also bounds the error of their subspace, if the band holds them all.
template <class T>
std::vector<double> verified_errors(const Pencil<T>& pencil, const Ritz<T>& ritz, const Window& window,
                                    const Evidence& evidence, Report& report) {
  Errors errors;
  if (evidence.separation == infinity)
    errors.of_values.resize(evidence.held);
  else if (evidence.held > 0)
    errors = evidence.separation > 0 ? errors_by_separation(pencil, ritz, evidence)
                                     : errors_by_norms(pencil, ritz, evidence);
  for (Index j = 0; j < evidence.held; ++j)
    errors.squared_angles +=
        std::pow(epsilon<T> * ritz.sensitivity[j] / room_in(evidence.band, ritz.theta[j]), 2);
  if (evidence.held == window.wanted) {
    if (errors.squared_angles < 1) report.subspace_error_bound = std::sqrt(errors.squared_angles);
    return errors.of_values;
  }

  const double edge = evidence.band.high - window.band.high;
  const bool by_residuals = !evidence.tie_distance && !window.is_end();
  const double residual = by_residuals ? length(dual_norms(pencil, ritz, window.wanted, 0)) : 0;
  for (Index j = evidence.held; j < window.wanted; ++j) {
    const double distance = window.distance(ritz.theta[j]);
    errors.of_values.push_back(
        std::max({distance - edge, evidence.tie_distance.value_or(distance) - distance, residual}));
  }
  return errors.of_values;
}

}  // namespace

// With K = A − σB at the upper edge, and x = X a + y split along the complement, xᴴ (K − margin W) x is at
// most aᴴ (Θ − σ + δ Xᴴ W X + (4/δ) Rᴴ W⁻¹ R) a + yᴴ (C − δ/4 W) y for any δ up to the margin. If the first
// term is negative definite, X accounts for `held` of the negative eigenvalues that were counted. The lower
// edge is alike.
template <class T>
std::optional<double> provable_separation(const Pencil<T>& pencil, const Ritz<T>& ritz, Index held,
                                          Interval band, double margin) {
  if (held == 0) return margin / 4;
  const Matrix<T> x = columns_of(ritz.x, {0, held}), r = columns_of(ritz.residual, {0, held});
  struct Edge {
    std::vector<double> rooms;
    Matrix<T> sizes, energies;
  };
  std::vector<Edge> edges;
  for (const double edge : {band.low, band.high}) {
    if (std::isinf(edge)) continue;
    const double outwards = edge == band.high ? 1 : -1;
    std::vector<double> rooms(held);
    for (Index j = 0; j < held; ++j) rooms[j] = outwards * (edge - ritz.theta[j]) - ritz.rounding[j];
    edges.push_back({rooms, adjoint_times(x, pencil.weighted(x, edge, 1)),
                     adjoint_times(r, pencil.weighted(r, edge, -1))});
  }
  for (int k = 0; k < most_margin_quarterings; ++k, margin /= 4) {
    const auto holds = [&](const Edge& edge) {
      Matrix<T> slack = -margin * edge.sizes - (4 / margin) * edge.energies;
      slack.for_each([&](Index i, Index j, T& entry) { entry += i == j ? edge.rooms[j] : 0; });
      return cholesky(slack);
    };
    if (std::ranges::all_of(edges, holds)) return margin / 4;
  }
  return std::nullopt;
}

template <class T>
std::vector<double> dual_norms(const Pencil<T>& pencil, const Ritz<T>& ritz, Index count, double gap) {
  std::vector<double> norms = part_of(column_norms(ritz.residual), {0, count});
  for (double& value : norms) value *= pencil.metric.dual_norm_factor();
  const double negligible = std::max(ritz.rounding[count - 1], ritz.radius(count - 1));
  if (!pencil.metric.is_identity() && !(std::pow(length(norms), 2) <= negligible * gap))
    norms = column_norms(pencil.metric.whitened(columns_of(ritz.residual, {0, count})));
  for (Index j = 0; j < count; ++j) norms[j] += pencil.metric.dual_norm_factor() * ritz.drift[j];
  return norms;
}

template <class T>
void bound_errors(const Pencil<T>& pencil, const Ritz<T>& ritz, const Window& window,
                  const std::vector<Index>& shown, const std::optional<Evidence>& evidence,
                  Journal& journal) {
  Report& report = journal.report;
  const std::vector<double> errors = evidence ? verified_errors(pencil, ritz, window, *evidence, report)
                                     : pencil.has_dual_norms() ? dual_norms(pencil, ritz, window.wanted, 0)
                                                               : std::vector<double>();
  const double unit = std::abs(pencil.unit());
  const bool sees_entries = pencil.a.backend().has_entries();
  std::vector<Index> inaccurate;
  report.eigenvalue_error_bounds.assign(shown.size(), std::nullopt);
  for (Index k = 0; k < std::ssize(shown); ++k) {
    const Index j = shown[k];
    const double error = (errors.empty() ? ritz.radius(j) : errors[j]) + ritz.rounding[j];
    if (!errors.empty() && std::isfinite(error)) report.eigenvalue_error_bounds[k] = unit * error;
    // Without the entries, the rounding level is only that of the norm, and may hide any small eigenvalue.
    const double rounding = ritz.rounding[j] - ritz.drift[j] * std::sqrt(ritz.sensitivity[j]);
    const double size = std::abs(ritz.theta[j]), zero = sees_entries ? roundings_in_a_tie * rounding : 0;
    const double allowed =
        journal.options().tolerance * ritz.sensitivity[j] * static_cast<double>(window.wanted);
    const bool is_zero = size <= zero && (error <= std::max(zero, allowed) || journal.is_loose());
    if (error > noticeable_error * size && !is_zero) inaccurate.push_back(k);
  }
  if (inaccurate.empty() || !report.converged()) return;
  const Index k = inaccurate[0], j = shown[k];
  journal.note(fmt::format(
      "eigenvalue {} is not accurate: it is {:.1e}, and may be off by {:.1e}{}{}", k + 1,
      ritz.theta[j] * pencil.unit(),
      report.eigenvalue_error_bounds[k].value_or(unit * (ritz.radius(j) + ritz.rounding[j])),
      inaccurate.size() > 1 ? fmt::format("; the same goes for {} more", inaccurate.size() - 1) : "",
      sees_entries
          ? ""
          : "; a matrix-free operator can only be measured by its norm, so scale it, or give its entries"));
}

#define INSTANTIATE(T)                                                                                   \
  template std::optional<double> provable_separation(const Pencil<T>&, const Ritz<T>&, Index, Interval,  \
                                                     double);                                            \
  template std::vector<double> dual_norms(const Pencil<T>&, const Ritz<T>&, Index, double);              \
  template void bound_errors(const Pencil<T>&, const Ritz<T>&, const Window&, const std::vector<Index>&, \
                             const std::optional<Evidence>&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
