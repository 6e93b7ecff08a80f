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

/// The squared lengths of the rows and then the columns of D⁻¹ A D / unit. The diagonal counts too: without
/// it, a nearly triangular matrix would be scaled without end, and lose the accuracy of its eigenvectors.
std::vector<double> squared_lengths(const Matrix<double>& a, const std::vector<double>& d, double unit) {
  const Index n = a.rows();
  std::vector<double> sums(2 * n), row_factors(a.local_rows()), row_sums(a.local_rows());
  for (Index i = 0; i < a.local_rows(); ++i) row_factors[i] = 1 / d[a.row_axis().to_global(i)];
  std::vector<double> squares(row_sums.size());
  for (Index j = 0; j < a.local_columns() && !squares.empty(); ++j) {
    const Index column = a.column_axis().to_global(j);
    const double factor = d[column];
    const double* entries = &a.local(0, j);
    for (std::size_t i = 0; i < squares.size(); ++i) {
      const double entry = entries[i] * (1 / unit) * row_factors[i] * factor;
      row_sums[i] += squares[i] = entry * entry;
    }
    sums[n + column] = std::reduce(squares.begin(), squares.end());
  }
  for (Index i = 0; i < a.local_rows(); ++i) sums[a.row_axis().to_global(i)] = row_sums[i];
  all_reduce(a.grid(), sums);
  return sums;
}

}  // namespace

std::vector<double> balancing(const Matrix<double>& a, bool symplectic) {
  const Index n = a.rows();
  const double unit = norm(a);
  if (!(unit > least_norm && unit < infinity)) return {};
  std::vector<double> d(n, 1);
  double shrunk_to = 1;
  bool changed = true;
  for (int sweep = 0; sweep < most_sweeps && changed; ++sweep) {
    const auto sums = squared_lengths(a, d, unit);
    shrunk_to = std::sqrt(std::reduce(sums.begin(), sums.begin() + n));
    changed = false;
    for (Index i = 0; i < (symplectic ? n / 2 : n); ++i) {
      if (!(sums[i] > 0 && sums[n + i] > 0)) continue;
      // All rows move at once, so each takes half of the step that would be best for it alone.
      const double exponent = std::round(std::log2(sums[i] / sums[n + i]) / 8);
      if (exponent == 0 || std::abs(std::log2(d[i]) + exponent) > largest_exponent) continue;
      changed = true;
      d[i] *= std::exp2(exponent);
      if (symplectic) d[n / 2 + i] = 1 / d[i];
    }
  }
  return shrunk_to < (symplectic ? worthwhile_if_symplectic : worthwhile_share) ? d : std::vector<double>();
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
