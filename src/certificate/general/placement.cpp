#include "certificate/general/placement.hpp"

#include "certificate/general/tuning.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/triangular_order.hpp"
#include "linalg/entrywise.hpp"
#include "pencil/schur_solver.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// Shows by one Cholesky factorisation that the numerical range of A, compressed to the complement of the
/// block, lies beyond the wanted eigenvalues. It is only sufficient.
template <class U, class T>
bool numerical_range_excludes(const Pencil<T>& a, const SchurPoint<T>& at, Index wanted,
                              const Region& region) {
  // The guards deflate only as far as they are invariant themselves.
  Index count = wanted;
  const auto residuals = column_norms(at.residual);
  while (count < at.x.columns() && residuals[count] < least_tie_width) ++count;
  if (whole_pairs<T>(at.eigenvalues, count) != count) --count;

  // The key is ±Re λ. Its Hermitian counterpart K must exceed the last wanted key on the complement of X.
  const double sign = -region.direction().real();
  const double edge = region.distance(at.eigenvalues[wanted - 1]) +
                      std::max(first_order_margin * least_tie_width, 2 * factor_rounding<U>(at.x.rows()));
  Matrix<U> k = deflated<U, T>({a.a, sign * a.a_factor}, columns_of(at.x, {0, count}), edge + 1);
  symmetrize(k);
  add_to_diagonal(k, -edge);
  return cholesky(k);
}

/// From all eigenvalues of Π A Π, in double precision.
template <class T>
double margin_to_spectrum(const Pencil<T>& a, const SchurPoint<T>& found, const Region& region) {
  // Sending the subspace's own eigenvalues to c leaves the others, with no need to tell which are which.
  const double c = beyond_the_norm * std::max(1.0, norm(a.template dense_shifted<T>(0)));
  double first_outside = infinity, last_inside = -infinity;
  for (const Complex z : general_eigenvalues(deflated<T>(a, found.x, c))) {
    if (std::abs(z) <= c / 2) first_outside = std::min(first_outside, region.distance(z));
  }
  for (const Complex z : found.eigenvalues) last_inside = std::max(last_inside, region.distance(z));
  return first_outside - last_inside;
}

}  // namespace

template <class T>
double ranking_margin(const std::vector<Complex>& spectrum, const SchurPoint<T>& at, Index wanted,
                      const Region& region) {
  const std::vector<bool> inside = claimed_by(at.leading(wanted).eigenvalues, spectrum);
  double first_outside = infinity;
  for (std::size_t i = 0; i < spectrum.size(); ++i) {
    if (!inside[i]) first_outside = std::min(first_outside, region.distance(spectrum[i]));
  }
  return first_outside - region.distance(at.eigenvalues[wanted - 1]);
}

template <class T>
double ranking_margin(const Pencil<T>& a, const SchurPoint<T>& at, Index wanted, const Region& region) {
  if (wanted == at.x.rows()) return infinity;
  if (region.direction().real() == 0 || !(numerical_range_excludes<Single<T>>(a, at, wanted, region) ||
                                          numerical_range_excludes<T>(a, at, wanted, region)))
    return margin_to_spectrum(a, at.leading(wanted), region);
  return wanted < at.x.columns()
             ? region.distance(at.eigenvalues[wanted]) - region.distance(at.eigenvalues[wanted - 1])
             : infinity;
}

template <class T>
std::vector<double> distances_from_bare(const Pencil<T>& a, const std::vector<Complex>& eigenvalues) {
  const Matrix<T> entries = a.template dense_shifted<T>(0);
  std::vector<bool> is_left = triangular_order(entries).is_bare;
  if (std::ranges::count(is_left, true) < std::ssize(eigenvalues)) return {};
  std::vector<Complex> on_diagonal(a.size());
  entries.for_each([&](Index i, Index j, T entry) { on_diagonal[i] += i == j ? entry : T{}; });
  all_reduce(entries.grid(), on_diagonal);
  std::vector<double> distances;
  for (const Complex z : eigenvalues) {
    const auto distance = [&](Index i) { return is_left[i] ? std::abs(on_diagonal[i] - z) : infinity; };
    Index nearest = 0;
    for (Index i = 0; i < a.size(); ++i) nearest = distance(i) < distance(nearest) ? i : nearest;
    distances.push_back(distance(nearest) + schur_rounding * std::abs(z));
    is_left[nearest] = false;
  }
  return distances;
}

#define INSTANTIATE(T)                                                                             \
  template std::vector<double> distances_from_bare(const Pencil<T>&, const std::vector<Complex>&); \
  template double ranking_margin(const Pencil<T>&, const SchurPoint<T>&, Index, const Region&);    \
  template double ranking_margin(const std::vector<Complex>&, const SchurPoint<T>&, Index, const Region&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
