#include "linalg/dense/matrix_sign.hpp"

#include <cmath>
#include <numeric>

#include "linalg/blocks.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"

namespace grassmann {
namespace {

/// A random block this short after so many products rules out an eigenvalue of length 1: its part along the
/// left eigenvector would have to be as short, which has a chance of about 10⁻¹².
constexpr Index contraction_probes = 4;
constexpr int contraction_powers = 6;
constexpr double contracted = 1e-3;
/// The length from which an eigenvalue most likely fails that test: about the sixth root of `contracted`.
constexpr double longest_passing = 0.3;
/// A step moves an eigenvalue on the imaginary axis by at least 1, so a change under this rules one out.
constexpr double off_the_axis = 0.5;
/// Rounding holds the relative change at about ε ‖Z‖². One that no longer halves is put down to rounding if
/// it is within this factor of that, and under the second.
constexpr double rounding_margin = 100, largest_rounding = 1e-2;
/// Before so many steps the change need not halve, as the scaling is still bringing the spectrum near ±1.
constexpr int scaling_steps = 6;

/// False unless all eigenvalues of D are shorter than 1. Far from normality they are much shorter than its
/// norm.
template <class U>
bool contracts(const Matrix<U>& d) {
  Matrix<U> v = random_matrix<U>({d.grid(), Distribution::rows}, d.rows(), contraction_probes, 0);
  for (int power = 0; power < contraction_powers; ++power) v = d * v;
  return norm(v) < contracted;
}

/// Overwrites Z with its sign. It stops once observe(c, Z⁻¹) says so after a step, or after one that changes
/// Z by less than `last_change` times its norm, which leaves an error of about its square. False if neither
/// happens.
template <class U, class Observer>
bool iterate_sign(Matrix<U>& z, double last_change, Observer observe) {
  constexpr int most_steps = is_single<U> ? 25 : 100;
  double previous_change = infinity;
  for (int k = 0; k < most_steps; ++k) {
    const Lu<U> lu(z);
    if (lu.singular()) return false;
    const double c = std::exp(lu.mean_log_pivot());
    Matrix<U> inverse = lu.inverse();
    Matrix<U> difference = z;
    add(c / 2, inverse, z, 1 / (2 * c));
    add(-1, z, difference, 1 / c);
    if (observe(c, std::move(inverse))) return true;
    const double change = norm(difference);
    const double size = norm(z);
    if (!std::isfinite(change)) return false;
    // An eigenvalue on the imaginary axis must not hide among the others.
    if (change <= last_change * size && (change <= off_the_axis || contracts(difference))) return true;
    const bool at_rounding_level =
        change >= previous_change / 2 &&
        change < std::min(rounding_margin * epsilon<U> * size * size, largest_rounding) * size;
    if (at_rounding_level && k > scaling_steps) return true;
    previous_change = change;
  }
  return false;
}

template <class U>
double trace(const Matrix<U>& a) {
  const auto entries = diagonal(a);
  return std::reduce(entries.begin(), entries.end());
}

}  // namespace

template <class U>
Matrix<double> stable_subspace(const Matrix<double>& h) {
  const Index n = h.rows() / 2;
  Matrix<U> z = converted<U>(h, 1 / std::max(largest_magnitude(h), tiny));
  // Every iterate has the invariant subspaces of H, so the two projections below square its error once more.
  constexpr double last_change = is_single<U> ? 3e-2 : 1e-6;
  if (!iterate_sign(z, last_change, [](double, const Matrix<U>&) { return false; })) return {};
  if (std::abs(trace(z)) > 1) return {};
  // I − sign(H) projects on the stable subspace. Projecting twice removes the random columns'
  // ill-conditioning.
  add_to_diagonal(z, -1);
  Matrix<U> range = z * random_matrix<U>(z.layout(), 2 * n, n, 0);
  return converted<double>(z * orthonormalized(std::move(range)));
}

template <class U>
std::optional<SignSteps<U>> steps_to_minus_identity(Matrix<U> s) {
  // A preconditioner needs two digits.
  constexpr double enough = 0.01;
  SignSteps<U> steps;
  const bool converged = iterate_sign(s, enough, [&](double c, Matrix<U> inverse) {
    scale(inverse, c);
    steps.inverses.push_back(std::move(inverse));
    steps.scale *= c;
    // The limit is known, so no further step has to confirm it.
    Matrix<U> rest = s;
    add_to_diagonal(rest, 1);
    return norm(rest) <= enough * std::sqrt(static_cast<double>(s.rows())) &&
           contracts((longest_passing / enough) * rest);
  });
  if (!converged || !(trace(s) < 1 - static_cast<double>(s.rows()))) return std::nullopt;
  return steps;
}

#define INSTANTIATE(U)                                               \
  template Matrix<double> stable_subspace<U>(const Matrix<double>&); \
  template std::optional<SignSteps<U>> steps_to_minus_identity(Matrix<U>);
GRASSMANN_FOR_REALS(INSTANTIATE)

}  // namespace grassmann
