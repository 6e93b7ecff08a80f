#include "problems/hermitian/certificate.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "newton/definiteness_probe.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

/// Where the shifts of the tests may lie.
struct Edge {
  double last;                ///< The last wanted Ritz value.
  double tie;                 ///< Eigenvalues closer than this are equal.
  double under;               ///< Just under the last wanted eigenvalue.
  std::optional<double> gap;  ///< Well inside the gap after it, if the first guard shows one.
};

template <class T>
Edge find_edge(const Ritz<T>& ritz, Index wanted) {
  Edge edge{ritz.theta[wanted - 1], roundings_in_a_tie * ritz.rounding[wanted - 1], 0, {}};
  double error = 0;
  for (Index j = 0; j < wanted; ++j) {
    if (edge.last - ritz.theta[j] <= lift_in_residuals * ritz.radius(j)) error += ritz.likely_error(j);
  }
  edge.under = edge.last - edge.tie - estimate_margin * error;
  if (ritz.width() == wanted) return edge;
  const double next =
      ritz.theta[wanted] - (ritz.is_resolved(wanted) ? ritz.likely_error(wanted) : ritz.radius(wanted));
  if (next - edge.last > 2 * edge.tie) edge.gap = (edge.last + next) / 2;
  return edge;
}

/// True if probes show that nothing outside the block lies below `level`, for less than a factorisation
/// costs.
template <class T>
bool probes_exclude(double level, const Pencil<T>& pencil, const Ritz<T>& ritz, const Shortcuts<T>& shortcuts,
                    Journal& journal) {
  const bool in_single = pencil.rounds_harmlessly() && !shortcuts.single_a.empty();
  const Index affordable = affordable_probe_iterations(pencil.size(), in_single);
  if (!shortcuts.probe_inverse.follows_aim || affordable < fewest_useful_probe_iterations) return false;
  const std::vector shifts(probe_columns, level + (in_single ? factor_rounding<float>(pencil.size()) : 0));
  const LinearMap<T> inverse =
      shortcuts.probe_inverse.aimed_at({ritz.width(), std::vector(probe_columns, ritz.theta.back() - level)});
  Matrix<T> coefficients;
  const ProbedMatrix<T> shifted{
      in_single ? pencil.shifted_product(shifts, shortcuts.single_a) : pencil.shifted_product(shifts),
      then_projected(inverse, std::cref(ritz.x), std::cref(ritz.bx())),
      [&](Matrix<T>& v) { remove_components(ritz.bx(), ritz.x, v, coefficients); },
      in_single ? single_product_rounding : factor_rounding<T>(pencil.size())};
  if (!probes_show_definite(shifted, ritz.x.layout(), pencil.size(), affordable, journal.options().seed))
    return false;
  journal.report.verification_risk += probe_risk;
  return true;
}

/// The same by a factorisation in single precision, whose rounding is added to the shift.
template <class T>
bool single_factor_excludes(double level, const Pencil<T>& pencil, const Ritz<T>& ritz, Matrix<Single<T>> a) {
  const double lift = 2 * (ritz.theta.back() - ritz.theta[0]);
  level += factor_rounding<float>(pencil.size()) * (1 + std::abs(level) + lift);
  if (!pencil.rounds_harmlessly() || level >= ritz.theta.back()) return false;
  if (a.empty()) a = pencil.template dense_shifted<Single<T>>(0);
  add_to_diagonal(a, -level);
  add_outer_products(std::vector(ritz.width(), lift), converted<Single<T>>(ritz.x), a);
  return cholesky(a);
}

/// A floor from the wide gap past the guards, where cheap tests are accurate enough. If nothing outside the
/// block lies below some ρ > σ, what is left is the guards' Schur complement, at least Θ − Rᴴ B⁻¹ R / (ρ −
/// σ).
template <class T>
std::optional<double> floor_from_guards(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                                        const Edge& edge, Shortcuts<T> shortcuts, Journal& journal) {
  const Range guards{wanted, ritz.width() - wanted};
  const double sigma = edge.gap.value_or(edge.last),
               rho = std::lerp(sigma, ritz.theta.back(), outer_level_share);
  if (!pencil.has_standard_form() || guards.count == 0 || !(rho - sigma > edge.tie)) return std::nullopt;
  const Matrix<T> r = pencil.metric.whitened(columns_of(ritz.residual, guards));
  Matrix<T> complement = (-1 / (rho - sigma)) * adjoint_times(r, r);
  complement.for_each([&](Index i, Index j, T& entry) {
    if (i == j) entry += ritz.theta[wanted + i] - ritz.rounding[wanted + i];
  });
  const double floor = std::min(sigma, hermitian_eigen(std::move(complement)).values[0]);
  const bool decides =
      floor > edge.last + edge.tie || (floor >= edge.under && (!edge.gap || journal.is_loose()));
  const bool holds = decides && (probes_exclude(rho, pencil, ritz, shortcuts, journal) ||
                                 single_factor_excludes(rho, pencil, ritz, std::move(shortcuts.single_a)));
  return holds ? std::optional(floor) : std::nullopt;
}

/// True if the residuals' lengths bound the eigenvalues' errors as well as a solve with the factor would.
template <class T>
bool norms_suffice(double sigma, const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted) {
  const double residual =
      pencil.metric.dual_norm_factor() * length(part_of(column_norms(ritz.residual), {0, wanted}));
  const double gap = sigma - ritz.theta[wanted - 1];
  return pencil.has_dual_norms() && (gap <= 0 || residual * residual <= gap * ritz.rounding[0]);
}

struct Test {
  bool decided = false;
  std::optional<Floor> floor{};  ///< Empty if something else lies below σ.
};

template <class T>
Test test_dense(double sigma, const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted, const Edge& edge) {
  Matrix<T> shifted = pencil.template dense_shifted<T>(sigma);
  std::vector<double> lifts(wanted);
  for (Index j = 0; j < wanted; ++j)
    lifts[j] =
        2 * std::abs(sigma - ritz.theta[j]) + lift_in_ties * edge.tie + lift_in_residuals * ritz.radius(j);
  add_outer_products(lifts, columns_of(ritz.bx(), {0, wanted}), shifted);
  if (!cholesky(shifted)) return {true};
  if (norms_suffice(sigma, pencil, ritz, wanted)) return {true, Floor{sigma}};
  Matrix<T> r = block(ritz.residual, {0, pencil.size()}, {0, wanted}, shifted.layout());
  solve_lower(shifted, Op::plain, r);
  return {true, Floor{sigma, column_dots(r, r)}};
}

template <class T>
Test test_sparse(double sigma, const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted) {
  const bool counts_only = norms_suffice(sigma, pencil, ritz, wanted);
  const auto use = counts_only ? SparseFactor::Use::counting : SparseFactor::Use::solving;
  const auto factor = pencil.is_sparse() ? pencil.factored(sigma, use) : std::nullopt;
  if (!factor) return {};
  if (pencil.count_below(*factor) != std::min(wanted, ritz.count_below(sigma))) return {true};
  if (counts_only) return {true, Floor{sigma}};
  const Matrix<T> r = columns_of(ritz.residual, {0, wanted});
  // The whole inverse differs from that on the complement by terms of higher order.
  const std::vector<double> energies = column_dots(r, applied<T>(factor->template inverse<T>(), r));
  return {true, Floor{sigma, mapped(energies, [](double energy) { return 2 * std::abs(energy); })}};
}

}  // namespace

template <class T>
std::optional<Floor> certify(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                             Shortcuts<T> shortcuts, Journal& journal) {
  Report& report = journal.report;
  if (wanted == pencil.size()) {
    report.verified = report.unique = true;
    return Floor{infinity, std::vector<double>(wanted)};
  }
  const Edge edge = find_edge(ritz, wanted);
  if (ritz.width() > wanted && ritz.theta[wanted] - edge.last <= edge.tie) report.unique = false;
  if (!journal.options().verify) return std::nullopt;
  const auto conclude = [&](const Floor& floor) {
    report.verified = true;
    if (floor.level >= edge.last + edge.tie)
      report.unique = true;
    else if (!journal.is_loose())
      report.unique = false;
    return floor;
  };
  const auto test = [&](double sigma) {
    return pencil.is_dense() ? test_dense(sigma, pencil, ritz, wanted, edge)
                             : test_sparse(sigma, pencil, ritz, wanted);
  };

  if (shortcuts.next_eigenvalue > edge.last + edge.tie) return conclude({*shortcuts.next_eigenvalue});
  const auto cheap = floor_from_guards(pencil, ritz, wanted, edge, std::move(shortcuts), journal);
  if (cheap && (*cheap > edge.last + edge.tie || report.unique == false || journal.is_loose()))
    return conclude({*cheap});
  Test found = cheap ? Test{true, Floor{*cheap}} : test(edge.gap.value_or(edge.under));
  if (!found.decided) {
    journal.note(fmt::format(
        "not verified: {}, so an eigenvalue may have been missed",
        pencil.is_sparse() ? "a sparse factorisation would cost too much" : "the operator is matrix-free"));
    return std::nullopt;
  }
  if (!found.floor && edge.gap) found = test(edge.under);
  if (!found.floor) {
    report.verified = false;
    report.unique = std::nullopt;
    return std::nullopt;
  }
  if (found.floor->level < edge.last + edge.tie && report.unique != false) {
    if (const Test above = test(edge.last + edge.tie); above.floor) found = above;
  }
  return conclude(*found.floor);
}

#define INSTANTIATE(T) \
  template std::optional<Floor> certify(const Pencil<T>&, const Ritz<T>&, Index, Shortcuts<T>, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
