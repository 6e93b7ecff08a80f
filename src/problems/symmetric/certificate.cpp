#include "problems/symmetric/certificate.hpp"

#include <cmath>

#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "problems/symmetric/definiteness_probe.hpp"

namespace grassmann {
namespace {

template <class U>
double rounding_of(Index n) {
  return 8 * epsilon<U> * std::sqrt(static_cast<double>(n));
}

/// True if probes show that nothing outside the block lies below `level`, for less than a factorisation
/// costs.
template <class T>
bool probes_exclude(double level, const Pencil<T>& pencil, const Ritz<T>& ritz,
                    Preconditioner<T>& decomposition, Journal& journal) {
  // An iteration takes as long as about 12 n² flops a column would in a factorisation.
  const Index affordable = pencil.size() / (3 * 12 * probe_columns);
  constexpr Index fewest_useful = 3;
  if (affordable < fewest_useful) return false;
  decomposition.aim(ritz.width(), std::vector(probe_columns, ritz.theta.back() - level));
  if (!probes_show_definite(pencil.single_a(), level, ritz.x, decomposition, affordable,
                            journal.options().seed))
    return false;
  journal.report.verification_risk += probe_risk;
  return true;
}

/// The same conclusion for less, where the gap past the guards is far wider than single precision's
/// rounding. Probes or a factorisation in single show that nothing outside the whole block lies below some ρ
/// > σ. What is left is that the guards' Schur complement, at least Θ − σ − Rᴴ R / (ρ − σ), is definite.
/// False proves nothing.
template <class T>
bool guards_exclude(double sigma, const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted,
                    Preconditioner<T>* decomposition, Journal& journal) {
  using S = Single<T>;
  const Index guards = ritz.width() - wanted;
  const double rho = (sigma + ritz.theta.back()) / 2;
  const double lift = 2 * (ritz.theta.back() - ritz.theta[0]);
  const double margin = rounding_of<S>(pencil.size()) * (1 + std::abs(rho) + lift);
  if (pencil.b != nullptr || guards == 0 || sigma >= ritz.theta[wanted] || rho - sigma < 2 * margin)
    return false;

  const Matrix<T> r = columns_of(ritz.residual, {wanted, guards});
  Matrix<T> complement = (-1 / (rho - sigma)) * adjoint_times(r, r);
  complement.for_each(
      [&](Index i, Index j, T& entry) { entry += i == j ? ritz.theta[wanted + i] - sigma : 0; });
  if (!cholesky(complement)) return false;
  if (decomposition != nullptr && probes_exclude(rho + margin, pencil, ritz, *decomposition, journal))
    return true;
  Matrix<S> shifted = pencil.take_single_a();
  add_to_diagonal(shifted, -(rho + margin));
  add_outer_product(lift, converted<S>(ritz.x), shifted);
  return cholesky(shifted);
}

/// Empty if it cannot be decided.
template <class T>
std::optional<bool> nothing_else_below(double sigma, const Pencil<T>& pencil, const Ritz<T>& ritz,
                                       Index wanted, Preconditioner<T>* decomposition, Journal& journal) {
  if (pencil.is_dense()) {
    if (guards_exclude(sigma, pencil, ritz, wanted, decomposition, journal)) return true;
    pencil.release_single_a();
    Matrix<T> shifted = pencil.template dense_shifted<T>(sigma);
    const double lift = 2 * std::abs(sigma - ritz.theta[0]) + 1 + std::abs(sigma);
    add_outer_product(lift, columns_of(ritz.bx(), {0, wanted}), shifted);
    return cholesky(shifted);
  }
  if (!pencil.is_sparse()) return std::nullopt;
  const OwnedMat shifted = pencil.sparse_shifted(sigma);
  const auto factor = SparseFactor::if_affordable(pencil.grid(), shifted, SparseFactor::Kind::symmetric);
  if (!factor) return std::nullopt;
  const Index found =
      std::lower_bound(ritz.theta.begin(), ritz.theta.begin() + wanted, sigma) - ritz.theta.begin();
  return !factor->singular() && factor->negative_count() == reals_in<T> * found;
}

/// A cautious guess at the distance from the last wanted eigenvalue to the next, from the first guard.
template <class T>
double likely_gap(const Ritz<T>& ritz, Index wanted) {
  if (ritz.width() == wanted) return 0;
  const double radius = ritz.radius[wanted];
  const double error = ritz.is_resolved(wanted) && radius > 0
                           ? radius * radius / (ritz.theta.back() - ritz.theta[wanted])
                           : radius;
  return ritz.theta[wanted] - error - ritz.theta[wanted - 1];
}

}  // namespace

template <class T>
bool certify(const Pencil<T>& pencil, const Ritz<T>& ritz, Index wanted, Preconditioner<T>* decomposition,
             Journal& journal) {
  Report& report = journal.report;
  const Stopwatch watch(report.seconds.verify);
  report.verified = report.unique = std::nullopt;
  report.subspace_error_bound = std::nullopt;
  if (wanted == pencil.size()) {
    report.verified = report.unique = true;
    report.subspace_error_bound = 0;
    return true;
  }
  const double last = ritz.theta[wanted - 1];
  // Eigenvalues closer than this count as equal.
  const double resolution =
      std::max(journal.options().tolerance, rounding_of<T>(pencil.size())) * ritz.unit[wanted - 1];
  const double residual = length({ritz.radius.begin(), ritz.radius.begin() + wanted});
  if (ritz.width() > wanted && ritz.theta[wanted] - last <= resolution) report.unique = false;
  if (!journal.options().verify) return true;

  const auto test = [&](double sigma) {
    return nothing_else_below(sigma, pencil, ritz, wanted, decomposition, journal);
  };
  const auto conclude_gap = [&](double gap) {
    report.unique = true;
    const double bound = (residual + epsilon<T>) / gap;
    if (pencil.b == nullptr && bound < 1) report.subspace_error_bound = bound;
  };
  const double gap = likely_gap(ritz, wanted) / 2;
  const bool gap_visible = gap > resolution;
  report.verified = test(gap_visible ? last + gap : last - resolution - residual);
  if (!report.verified.has_value()) {
    journal.note(pencil.is_sparse()
                     ? "not verified: a sparse factorisation would cost too much, so an eigenvalue may have "
                       "been missed"
                     : "not verified: the operator is matrix-free, so an eigenvalue may have been missed");
    return true;
  }
  if (gap_visible && *report.verified) {
    conclude_gap(gap);
    return true;
  }
  if (gap_visible) report.verified = test(last - resolution - residual).value_or(false);
  if (!*report.verified) {
    report.unique = std::nullopt;
    return false;
  }
  if (!report.unique.has_value()) {
    report.unique = false;
    if (test(last + resolution).value_or(false)) conclude_gap(resolution);
  }
  return true;
}

#define INSTANTIATE(T) \
  template bool certify(const Pencil<T>&, const Ritz<T>&, Index, Preconditioner<T>*, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
