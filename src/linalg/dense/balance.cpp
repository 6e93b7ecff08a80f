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

struct Squares {
  std::vector<double> rows, columns;
};

/// The squared lengths of the rows and the columns of L A R / unit. The diagonal counts too: without it, a
/// nearly triangular matrix would be scaled without end, and lose the accuracy of its eigenvectors.
Squares squared_lengths(const std::vector<double>& left, const Matrix<double>& a,
                        const std::vector<double>& right, double unit) {
  Squares sums{std::vector<double>(a.rows()), std::vector<double>(a.columns())};
  std::vector<double> row_factors(a.local_rows()), row_sums(a.local_rows()), squares(a.local_rows());
  for (Index i = 0; i < a.local_rows(); ++i) row_factors[i] = left[a.row_axis().to_global(i)];
  for (Index j = 0; j < a.local_columns() && !squares.empty(); ++j) {
    const Index column = a.column_axis().to_global(j);
    const double factor = right[column];
    const double* entries = &a.local(0, j);
    for (std::size_t i = 0; i < squares.size(); ++i) {
      const double entry = entries[i] * (1 / unit) * row_factors[i] * factor;
      row_sums[i] += squares[i] = entry * entry;
    }
    sums.columns[column] = std::reduce(squares.begin(), squares.end());
  }
  for (Index i = 0; i < a.local_rows(); ++i) sums.rows[a.row_axis().to_global(i)] = row_sums[i];
  all_reduce(a.grid(), sums.rows);
  all_reduce(a.grid(), sums.columns);
  return sums;
}

/// `measure` gives the squares under a scaling, in a unit in which those of all rows and columns add up to 2
/// without one. Empty unless the norm shrinks to `share`.
template <class Measure>
std::vector<double> sweep_until_even(Index n, double share, Measure measure) {
  std::vector<double> d(n, 1);
  double shrunk_to = 1;
  bool changed = true;
  for (int sweep = 0; sweep < most_sweeps && changed; ++sweep) {
    const auto [rows, columns] = measure(d);
    shrunk_to =
        std::sqrt((std::reduce(rows.begin(), rows.end()) + std::reduce(columns.begin(), columns.end())) / 2);
    changed = false;
    for (Index i = 0; i < n; ++i) {
      if (!(rows[i] > 0 && columns[i] > 0)) continue;
      // All rows move at once, so each takes half of the step that would be best for it alone.
      const double exponent = std::round(std::log2(rows[i] / columns[i]) / 8);
      if (exponent == 0 || std::abs(std::log2(d[i]) + exponent) > largest_exponent) continue;
      changed = true;
      d[i] *= std::exp2(exponent);
    }
  }
  return shrunk_to < share ? d : std::vector<double>();
}

}  // namespace

std::vector<double> balancing(const Matrix<double>& a) {
  const double unit = norm(a);
  if (!(unit > least_norm && unit < infinity)) return {};
  return sweep_until_even(a.rows(), worthwhile_share, [&](const std::vector<double>& d) {
    return squared_lengths(reciprocals(d), a, d, unit);
  });
}

std::vector<double> symplectic_balancing(const Matrix<double>& a, const Matrix<double>& g,
                                         const Matrix<double>& q) {
  const double unit = std::hypot(norm(a), std::hypot(norm(g), norm(q)) / std::sqrt(2.0));
  if (!(unit > least_norm && unit < infinity)) return {};
  // The lower rows are as long as the left columns, and the right columns as the upper rows.
  return sweep_until_even(a.rows(), worthwhile_if_symplectic, [&](const std::vector<double>& e) {
    const std::vector<double> inverse = reciprocals(e);
    Squares sums = squared_lengths(inverse, a, e, unit);
    std::ranges::transform(sums.rows, squared_lengths(inverse, g, inverse, unit).rows, sums.rows.begin(),
                           std::plus());
    std::ranges::transform(sums.columns, squared_lengths(e, q, e, unit).columns, sums.columns.begin(),
                           std::plus());
    return sums;
  });
}

void apply_balancing(const std::vector<double>& d, Matrix<double>& a) {
  a.for_each([&](Index i, Index j, double& entry) { entry *= d[j] / d[i]; });
}

Matrix<double> rescaled_basis(Matrix<double> x, const std::vector<double>& d) {
  scale_rows(x, d);
  normalize_columns(x);
  return orthonormalized(std::move(x));
}

double unit_factor(double size) {
  return size > 0 ? std::exp2(-std::round(std::log2(size))) : 1;
}

std::vector<double> Equilibration::sums(const Grid& grid, const EntrySizes& a, bool of_rows) const {
  std::vector<double> totals(left.size());
  a([&](Index i, Index j, double size) { totals[of_rows ? i : j] += size * left[i] * right[j]; });
  all_reduce(grid, totals);
  return totals;
}

void Equilibration::improve(const Grid& grid, const EntrySizes& a) {
  // Sinkhorn's iteration. Its limit does not depend on the units, and a few sweeps come near enough.
  constexpr int sweeps = 8;
  for (int half = 0; half < 2 * sweeps; ++half) {
    std::vector<double>& factors = half % 2 == 0 ? left : right;
    std::ranges::transform(factors, sums(grid, a, half % 2 == 0), factors.begin(),
                           [](double factor, double sum) { return sum > 0 ? factor / sum : factor; });
  }
  for (std::vector<double>* factors : {&left, &right}) {
    for (double& factor : *factors) factor = unit_factor(1 / factor);
  }
}

}  // namespace grassmann
