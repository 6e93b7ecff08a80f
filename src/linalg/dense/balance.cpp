#include "linalg/dense/balance.hpp"

#include <cmath>
#include <numeric>

#include "linalg/entrywise.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// Balancing usually settles in a few sweeps. This bounds them where rows go on trading with each other.
constexpr int most_sweeps = 100;
/// Keeps the square of a ratio of two factors from overflowing.
constexpr double largest_exponent = 200;
/// Balancing must shrink the norm to this share, as undoing it magnifies residuals. A Riccati equation is
/// judged in both units anyway, and takes any gain.
constexpr double worthwhile_share = 0.25, worthwhile_if_symplectic = 0.99;

RowValues squared(RowValues values, int power) {
  for (double& value : values.values) value = power > 0 ? value * value : 1 / (value * value);
  return values;
}

RowValues combined(RowValues a, const RowValues& b, const auto& operation) {
  std::ranges::transform(a.values, b.values, a.values.begin(), operation);
  return a;
}

/// The squared lengths of the rows of op(Dᵖ A Dᵠ), from the squares of A's entries. The diagonal counts too:
/// without it, a nearly triangular matrix would be scaled without end, and lose the accuracy of its
/// eigenvectors.
RowValues squared_lengths(const Operator<double>& squares, Op op, const RowValues& d, int p, int q) {
  if (op == Op::adjoint) std::swap(p, q);
  return combined(times_values(squares.backend(), op, squared(d, q)), squared(d, p), std::multiplies());
}

/// `measure` gives the squared lengths of the rows and of the columns under a scaling. Empty unless the norm
/// shrinks to `share`.
template <class Measure>
std::optional<RowValues> sweep_until_even(const OperatorBackend<double>& like, double share,
                                          Measure measure) {
  RowValues d = Equilibration(like).left;
  double first_total = 0, total = 0;
  bool changed = true;
  for (int sweep = 0; sweep < most_sweeps && on_any_rank(like.grid(), std::exchange(changed, false));
       ++sweep) {
    const auto [rows, columns] = measure(d);
    total = reduced(like.grid(), std::reduce(rows.values.begin(), rows.values.end()) +
                                     std::reduce(columns.values.begin(), columns.values.end()));
    if (sweep == 0) first_total = total;
    for (Index i = d.first; d.holds(i); ++i) {
      if (!(rows[i] > 0 && columns[i] > 0)) continue;
      // All rows move at once, so each takes half of the step that would be best for it alone.
      const double exponent = std::round(std::log2(rows[i] / columns[i]) / 8);
      if (exponent == 0 || std::abs(std::log2(d[i]) + exponent) > largest_exponent) continue;
      changed = true;
      d[i] *= std::exp2(exponent);
    }
  }
  return total < share * share * first_total ? std::optional(d) : std::nullopt;
}

}  // namespace

template <class T>
std::optional<RowValues> balancing(const OperatorBackend<T>& a) {
  const double unit = largest_entry(a);
  if (!(unit > least_norm && unit < infinity)) return {};
  const Operator<double> squares = magnitudes(a, unit, 2);
  return sweep_until_even(squares.backend(), worthwhile_share, [&](const RowValues& d) {
    return std::pair(squared_lengths(squares, Op::plain, d, -1, 1),
                     squared_lengths(squares, Op::adjoint, d, -1, 1));
  });
}
template std::optional<RowValues> balancing(const OperatorBackend<double>&);
template std::optional<RowValues> balancing(const OperatorBackend<Complex>&);

std::vector<double> balancing(const Matrix<double>& a) {
  return balancing(Operator<double>(a).backend()).value_or(RowValues()).values;
}

std::vector<double> symplectic_balancing(const Matrix<double>& a, const Matrix<double>& g,
                                         const Matrix<double>& q) {
  const double unit = std::max({largest_magnitude(a), largest_magnitude(g), largest_magnitude(q)});
  if (!(unit > least_norm && unit < infinity)) return {};
  const auto squares_of = [&](const Matrix<double>& part) {
    return magnitudes(Operator<double>(part).backend(), unit, 2);
  };
  const Operator<double> of_a = squares_of(a), of_g = squares_of(g), of_q = squares_of(q);
  // The lower rows are as long as the left columns, and the right columns as the upper rows.
  const auto measure = [&](const RowValues& e) {
    return std::pair(combined(squared_lengths(of_a, Op::plain, e, -1, 1),
                              squared_lengths(of_g, Op::plain, e, -1, -1), std::plus()),
                     combined(squared_lengths(of_a, Op::adjoint, e, -1, 1),
                              squared_lengths(of_q, Op::plain, e, 1, 1), std::plus()));
  };
  return sweep_until_even(of_a.backend(), worthwhile_if_symplectic, measure).value_or(RowValues()).values;
}

void apply_balancing(const std::vector<double>& d, Matrix<double>& a) {
  a.for_each([&](Index i, Index j, double& entry) { entry *= d[j] / d[i]; });
}

double unit_factor(double size) {
  return size > 0 ? std::exp2(-std::round(std::log2(size))) : 1;
}

Equilibration::Equilibration(const OperatorBackend<double>& sizes) : left(diagonal_of(sizes)) {
  std::ranges::fill(left.values, 1);
  right = left;
}

RowValues Equilibration::sums(const OperatorBackend<double>& sizes, Op op) const {
  return combined(times_values(sizes, op, op == Op::plain ? right : left), op == Op::plain ? left : right,
                  std::multiplies());
}

void Equilibration::improve(const OperatorBackend<double>& sizes) {
  // Sinkhorn's iteration. Its limit does not depend on the units, and a few sweeps come near enough.
  constexpr int sweeps = 8;
  const auto divided = [](double factor, double sum) { return sum > 0 ? factor / sum : factor; };
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    left = combined(left, sums(sizes, Op::plain), divided);
    right = combined(right, sums(sizes, Op::adjoint), divided);
  }
  for (RowValues* factors : {&left, &right}) {
    for (double& factor : factors->values) factor = unit_factor(1 / factor);
  }
}

}  // namespace grassmann
