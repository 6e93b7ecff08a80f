#include "certificate/hermitian/error_bounds.hpp"

#include "certificate/hermitian/tuning.hpp"
#include "certificate/success.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/random.hpp"

namespace grassmann {

namespace {

using namespace tuning;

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
std::vector<double> verified_errors(const Pencil<T>& pencil, const Ritz<T>& ritz, const Region& region,
                                    const Evidence& evidence, std::optional<double>& of_subspace) {
  Errors errors;
  if (evidence.separation == infinity)
    errors.of_values.resize(evidence.held);
  else if (evidence.held > 0)
    errors = evidence.separation > 0 ? errors_by_separation(pencil, ritz, evidence)
                                     : errors_by_norms(pencil, ritz, evidence);
  for (Index j = 0; j < evidence.held; ++j)
    errors.squared_angles +=
        std::pow(epsilon<T> * ritz.sensitivity[j] / room_in(evidence.band, ritz.theta[j]), 2);
  if (evidence.held == region.wanted) {
    if (errors.squared_angles < 1) of_subspace = std::sqrt(errors.squared_angles);
    return errors.of_values;
  }

  const double edge = evidence.band.high - region.band.high;
  const bool by_residuals = !evidence.tie_distance && !region.is_end();
  const double residual = by_residuals ? length(dual_norms(pencil, ritz, region.wanted, 0)) : 0;
  for (Index j = evidence.held; j < region.wanted; ++j) {
    const double distance = region.distance(ritz.theta[j]);
    errors.of_values.push_back(
        std::max({distance - edge, evidence.tie_distance.value_or(distance) - distance, residual}));
  }
  return errors.of_values;
}

/// About |x|ᴴ |A| |x| for an operator without entries. Random signs leave a good part of the terms of A x.
template <class T>
std::vector<double> uncancelled_quotients(const Pencil<T>& pencil, const Matrix<T>& x) {
  Matrix<T> mixed = x, sizes = x;
  mixed.for_each([](Index i, Index j, T& entry) { entry *= random_uniform(0, i, j) < 0.5 ? -1 : 1; });
  mixed = terms_over_signed_sum * pencil.times(mixed);
  for (Matrix<T>* block : {&mixed, &sizes})
    block->for_each([](Index, Index, T& entry) { entry = std::abs(entry); });
  return column_dots(sizes, mixed);
}

/// True if the values at these positions, and those of all guards that have converged as far, lie within what
/// rounding the entries does to zeros.
template <class T>
bool is_cloud_of_zeros(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                       std::vector<Index> members) {
  for (Index j = wanted; j < ritz.width(); ++j) {
    if (ritz.error[j] <= stall_allowance * ritz.worst_error(wanted)) members.push_back(j);
  }
  const std::vector<double> levels =
      pencil.has_entries() ? ritz.sensitivity : uncancelled_quotients(pencil, ritz.x);
  return std::ranges::all_of(members, [&](Index j) {
    return std::abs(ritz.theta[j]) <= roundings_in_a_zero * epsilon<T> * levels[j];
  });
}

/// Fills in which values lack digits. Those of a pencil with entries are sharp, however wide their bounds
/// are.
template <class T>
void judge_digits(const Pencil<T>& pencil, const Ritz<T>& ritz, bool is_verified,
                  const NewtonOptions& options, ErrorBounds& errors) {
  const Index wanted = std::ssize(errors.of_values);
  const bool are_sharp = pencil.has_entries() || pencil.energy;
  std::vector<SizeAndError> answer;
  for (Index j = 0; j < wanted; ++j) {
    const double size = std::abs(ritz.theta[j]);
    double error = errors.of_values[j];
    if (!is_verified) error = std::min(error, ritz.rounding[j] + estimate_margin * ritz.likely_error(j));
    if (accepts_rough_answers(options) && !ritz.is_blurred(j)) error = ritz.rounding[j];
    // No rounding of an entry makes so small a value, so it is an exact zero. The energy is at that level
    // itself.
    const double entry_rounding = (pencil.energy ? 1 : epsilon<T>)*ritz.sensitivity[j];
    if (are_sharp && size <= least_cancellation * entry_rounding) error = 0;
    answer.push_back({size, error, are_sharp || size <= error});
  }
  const std::vector<double> guards = part_of(ritz.theta, {wanted, ritz.width() - wanted});
  errors.without_digits =
      without_digits(answer, mapped(guards, [](double value) { return std::abs(value); }));
  errors.may_be_zeros = !errors.without_digits.empty() && !pencil.energy &&
                        is_cloud_of_zeros(pencil, ritz, wanted, errors.without_digits);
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
ErrorBounds bound_errors(const Pencil<T>& pencil, const Ritz<T>& ritz, const Region& region,
                         const std::optional<Evidence>& evidence, const NewtonOptions& options) {
  ErrorBounds errors{.of_values = std::vector<double>(region.wanted),
                     .are_bounds = evidence || pencil.has_dual_norms()};
  if (evidence)
    errors.of_values = verified_errors(pencil, ritz, region, *evidence, errors.of_subspace);
  else if (errors.are_bounds)
    errors.of_values = dual_norms(pencil, ritz, region.wanted, 0);
  errors.of_values.resize(region.wanted);
  for (Index j = 0; j < region.wanted; ++j)
    errors.of_values[j] += ritz.rounding[j] + (errors.are_bounds ? 0 : ritz.radius(j));
  judge_digits(pencil, ritz, evidence.has_value(), options, errors);
  // The copies of an eigenvalue move by the norm of a whole block of roundings.
  for (Index j = 0; j < region.wanted; ++j) {
    const auto copies = std::ranges::count_if(ritz.theta, [&](double value) {
      return std::abs(value - ritz.theta[j]) <= roundings_in_a_tie * ritz.rounding[j];
    });
    if (copies > 1) errors.of_values[j] += (std::sqrt(static_cast<double>(copies)) - 1) * ritz.rounding[j];
  }
  return errors;
}

#define INSTANTIATE(T)                                                                                  \
  template std::optional<double> provable_separation(const Pencil<T>&, const Ritz<T>&, Index, Interval, \
                                                     double);                                           \
  template std::vector<double> dual_norms(const Pencil<T>&, const Ritz<T>&, Index, double);             \
  template ErrorBounds bound_errors(const Pencil<T>&, const Ritz<T>&, const Region&,                    \
                                    const std::optional<Evidence>&, const NewtonOptions&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
