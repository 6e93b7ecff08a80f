#include "problems/hermitian/definite_combination.hpp"

#include <numbers>

#include "pencil/mass_facts.hpp"
#include "pencil/refusals.hpp"
#include "problems/hermitian/solver.hpp"

namespace grassmann {

namespace {

/// Each trial halves the arc, and after so many it is narrower than rounding.
constexpr int most_trials = 45;

template <class T>
bool is_definite(const Operator<T>& c) {
  const RowValues diagonal = diagonal_of(c.backend());
  if (spread_of(c.grid(), diagonal) == infinity) return false;
  try {
    return !examine_mass<T>(c.backend(), nullptr, {.allow_probes = false})->singular;
  } catch (const IndefiniteMass&) {
    return false;
  }
}

}  // namespace

template <class T>
std::optional<DefiniteCombination<T>> find_definite_combination(const Operator<T>& a, const Operator<T>& b,
                                                                double preferred) {
  const auto combined = [&](double sigma, double sign) {
    return DefiniteCombination<T>{sigma, sign, combination(sign, a.backend(), -sign * sigma, b.backend())};
  };
  for (const double sigma : {preferred, 0.0}) {
    for (const double sign : {1.0, -1.0}) {
      if (DefiniteCombination<T> trial = combined(sigma, sign); is_definite(trial.matrix)) return trial;
    }
  }

  // The search is made in units in which the rows, and the two matrices, have like sizes.
  const auto row_sizes = [](const Operator<T>& matrix) {
    RowValues sizes = diagonal_of(matrix.backend());
    for (double& size : sizes.values) size = std::abs(size);
    return sizes;
  };
  RowValues factors = row_sizes(a);
  const RowValues masses = row_sizes(b);
  std::vector<double> sums(2);
  for (Index i = factors.first; factors.holds(i); ++i) {
    if (factors[i] > 0 && masses[i] > 0) sums[0] += std::log(factors[i] / masses[i]), ++sums[1];
  }
  all_reduce(a.grid(), sums);
  const double unit = sums[1] > 0 ? std::exp(sums[0] / sums[1]) : 1;
  for (Index i = factors.first; factors.holds(i); ++i)
    factors[i] = 1 / std::sqrt(std::max({factors[i], unit * masses[i], tiny}));
  const Operator<T> even_a = congruence(a.backend(), factors), even_b = congruence(b.backend(), factors);

  constexpr double pi = std::numbers::pi;
  double low = -pi, high = pi, angle = 0;
  for (int trial = 0; trial < most_trials && low < high; ++trial, angle = (low + high) / 2) {
    DefiniteCombination<T> candidate = combined(-unit * std::tan(angle), std::copysign(1, std::cos(angle)));
    if (is_definite(candidate.matrix)) return candidate;
    const Operator<T> c =
        combination(std::cos(angle), even_a.backend(), unit * std::sin(angle), even_b.backend());
    const Matrix<T> x =
        EigenspaceSolver<T>({.dimension = 1, .which = Which::smallest, .newton = {.verify = false}}, false)
            .solve(c, nullptr)
            .basis;
    const double argument =
        angle + std::remainder(std::atan2(unit * dot(x, even_b * x), dot(x, even_a * x)) - angle, 2 * pi);
    low = trial == 0 ? argument - pi / 2 : std::max(low, argument - pi / 2);
    high = trial == 0 ? argument + pi / 2 : std::min(high, argument + pi / 2);
  }
  return std::nullopt;
}

#define INSTANTIATE(T)                                                                         \
  template std::optional<DefiniteCombination<T>> find_definite_combination(const Operator<T>&, \
                                                                           const Operator<T>&, double);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
