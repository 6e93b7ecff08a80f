#include "problems/interior/census.hpp"

#include "problems/interior/tuning.hpp"
#include "sequence/checks.hpp"

namespace grassmann {
namespace {

using namespace tuning::interior;

/// Of A − σB + nudge W, for the pencil's weights W.
template <class T>
Inertia dense_inertia(const Pencil<T>& pencil, double sigma, double nudge, double tolerable) {
  const auto equilibrated = [&] {
    std::vector<double> factors(pencil.size());
    for (Index i = 0; i < pencil.size(); ++i) factors[i] = 1 / std::sqrt(pencil.weight(i, sigma));
    Matrix<T> a = pencil.template dense_shifted<T>(sigma);
    if (std::ranges::count(factors, 1.0) < pencil.size())
      a.for_each([&](Index i, Index j, T& entry) { entry *= factors[i] * factors[j]; });
    add_to_diagonal(a, nudge);
    return a;
  };
  const Inertia quick = inertia_by_elimination(equilibrated());
  const bool suffices = quick.uncertainty <= std::max(tolerable, 2 * factor_rounding<T>(pencil.size()));
  return suffices ? quick : inertia_by_eigenvalues(equilibrated());
}

template <class T>
Inertia sparse_inertia(const Pencil<T>& pencil, double sigma, double nudge, Resolvent<T>* resolvent) {
  const double rounding = factor_rounding<T>(pencil.size());
  // An eigenvalue exactly on the edge stops the factorisation, and may be counted on either side.
  for (const double more : {0.0, rounding}) {
    const OwnedMat shifted = pencil.sparse_shifted(sigma);
    add_to_sparse_diagonal(
        shifted, [&](Index row) { return (nudge + more) * pencil.weight(row / reals_in<T>, sigma); });
    const auto factor =
        required_factor(pencil.grid(), shifted,
                        resolvent != nullptr ? SparseFactor::Use::solving : SparseFactor::Use::counting);
    if (factor.singular()) continue;
    if (resolvent != nullptr) {
      resolvent->sigma = sigma;
      resolvent->map = factor.template inverse<T>();
    }
    return {factor.negative_count() / reals_in<T>, rounding + more};
  }
  refuse_singular_pencil();
}

template <class T>
Inertia inertia(const Pencil<T>& pencil, double sigma, double nudge, double tolerable,
                Resolvent<T>* resolvent = nullptr) {
  return pencil.is_dense() ? dense_inertia(pencil, sigma, nudge, tolerable)
                           : sparse_inertia(pencil, sigma, nudge, resolvent);
}

}  // namespace

template <class T>
Census<T>::Census(const Pencil<T>& pencil, const Band& of, double tolerable) : band(of) {
  const Inertia lower = inertia(pencil, band.low, band.slack, tolerable);
  const Inertia upper =
      inertia(pencil, band.high, -band.slack, tolerable, pencil.has_dual_norms() ? nullptr : &resolvent);
  below = lower.negative;
  count = std::max<Index>(0, upper.negative - below);
  uncertainty = std::max(lower.uncertainty, upper.uncertainty);
}

template <class T>
double Census<T>::shift_by_bisection(const Pencil<T>& pencil) const {
  Band bracket = band;
  // Once both ends have moved, the bracket is no longer than its distance from the eigenvalues outside.
  for (int k = 0; k < most_bisections && (bracket.low == band.low || bracket.high == band.high); ++k) {
    const Index lower_half = inertia(pencil, bracket.centre(), 0, dense_slack).negative - below;
    if (lower_half > 0 && lower_half < count) break;
    (lower_half <= 0 ? bracket.low : bracket.high) = bracket.centre();
  }
  return bracket.centre();
}

template struct Census<double>;
template struct Census<Complex>;

}  // namespace grassmann
