#include "pencil/common_null_space.hpp"

#include <fmt/ranges.h>

#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/random.hpp"
#include "pencil/shifted_solver.hpp"

namespace grassmann {

namespace {

using namespace tuning;

/// Multiplies each of this rank's rows by its factor.
template <class T>
Matrix<T> rows_times(Matrix<T> x, const std::vector<double>& factors) {
  for (Index j = 0; j < x.local_columns(); ++j) {
    for (std::size_t i = 0; i < factors.size(); ++i) x.local(i, j) *= factors[i];
  }
  return x;
}

/// The combinations of Z on which the small pencil (form, metric) is at most `limit`, and their largest
/// value.
template <class T>
std::pair<Matrix<T>, double> part_under(double limit, const Matrix<T>& z, Matrix<T> form, Matrix<T> metric) {
  const auto [values, vectors] = hermitian_eigen(std::move(form), std::move(metric));
  const Index count = std::ranges::upper_bound(values, limit) - values.begin();
  if (count == 0) return {};
  return {z * columns_of(vectors, {0, count}), values[count - 1]};
}

/// Gaussian elimination on the columns, each time with the largest entry as the pivot. So the null vectors
/// are far from dependent on the rows that it returns.
template <class T>
std::vector<Index> pivot_rows(Matrix<T> z) {
  const Grid& grid = z.grid();
  std::vector<Index> rows;
  for (Index j = 0; j < z.columns(); ++j) {
    double largest = -1;
    Index local = 0;
    for (Index i = 0; i < z.local_rows(); ++i) {
      // A fixed preference among rows that are alike lets a whole sequence hold the same ones.
      const double size = std::abs(z.local(i, j)) * (1 + random_uniform(0, z.row_axis().to_global(i), 0));
      if (size > largest) std::tie(largest, local) = std::pair(size, i);
    }
    const bool is_mine = largest == reduced(grid, largest, MPI_MAX);
    const auto row = reduced<Index>(grid, is_mine ? z.row_axis().to_global(local) : -1, MPI_MAX);
    std::vector<T> pivot(z.columns());
    for (Index k = j; k < z.columns() && z.row_axis().owns(row); ++k)
      pivot[k] = z.local(z.row_axis().to_local(row), k);
    all_reduce(grid, pivot);
    for (Index k = j + 1; k < z.columns(); ++k) {
      const T ratio = pivot[k] / pivot[j];
      for (Index i = 0; i < z.local_rows(); ++i) z.local(i, k) -= ratio * z.local(i, j);
    }
    rows.push_back(row);
  }
  return rows;
}

}  // namespace

template <class T>
RedundantRows find_redundant_rows(const Pencil<T>& pencil, Index most) {
  // Every shift is singular on those vectors, and an irrational one is unlikely to be singular on any other.
  const double sigma = -generic_shifts[0] * pencil.scaling->sigma,
               rounding = factor_rounding<T>(pencil.size());
  const SharedSolver<T> solver = make_factor_solver(pencil);
  if (solver->set_shift(pencil, {.value = sigma, .margin = rounding}) != FactorOutcome::factored) return {};
  const LinearMap<T> inverse = solver->solve(pencil, {});

  const Index width = std::min(most, pencil.size());
  const Layout layout = pencil.layout_for(1).distribution == Distribution::rows
                            ? pencil.layout_for(1)
                            : Layout(pencil.grid(), Distribution::rows);
  Matrix<T> z = random_matrix<T>(layout, pencil.size(), width, 0);
  const std::vector<double> roots =
      mapped(pencil.local_weights(z.row_axis(), sigma), [](double weight) { return std::sqrt(weight); });
  // Z holds the vectors times the roots of the weights, so that its Euclidean lengths are the ones that
  // count.
  for (int step = 0; step < null_space_steps; ++step) {
    z = rows_times(applied(inverse, rows_times(std::move(z), roots)), roots);
    if (!std::isfinite(length(normalize_columns(z)))) return {};
    z = orthonormalized(std::move(z));
  }
  z = rows_times(std::move(z), reciprocals(roots));

  // B is judged by its own diagonal. Beside the weights of a very stiff spring, any mass would seem to be
  // none.
  const double limit = roundings_if_nearly_null * rounding;
  std::vector<double> masses = pencil.scaling->b.on_rows(z.row_axis());
  for (std::size_t i = 0; i < masses.size(); ++i)
    masses[i] = masses[i] > 0 ? masses[i] : limit * roots[i] * roots[i] / -sigma;
  const auto [massless, mass] =
      part_under(limit, z, adjoint_times(z, pencil.metric.times(z)), adjoint_times(z, rows_times(z, masses)));
  if (massless.empty()) return {};
  // The lengths span more than their Gram matrix resolves, so the long ones go first.
  Matrix<T> null = massless;
  double squared_stiffness = 0;
  for (const double longest : {std::sqrt(limit), limit}) {
    const Matrix<T> scaled = rows_times(null, roots),
                    residual = rows_times(pencil.times(null), reciprocals(roots));
    std::tie(null, squared_stiffness) =
        part_under(longest * longest, null, adjoint_times(residual, residual), adjoint_times(scaled, scaled));
    if (null.empty()) return {};
  }
  return {pivot_rows(rows_times(std::move(null), roots)),
          std::max(mass, std::sqrt(std::abs(squared_stiffness))) <= roundings_if_null * rounding};
}

template <class T>
Operator<T> with_rows_held(const Operator<T>& a, const std::vector<Index>& rows,
                           const std::function<double(Index)>& diagonal) {
  RowValues kept = diagonal_of(a.backend()), added = kept;
  std::ranges::fill(kept.values, 1);
  std::ranges::fill(added.values, 0);
  for (const Index row : rows) {
    if (kept.holds(row)) std::tie(kept[row], added[row]) = std::pair(0, diagonal(row));
  }
  return congruence(a.backend(), kept, added);
}

std::string describe(const RedundantRows& redundant) {
  constexpr std::size_t most_named = 5;
  std::vector<Index> named = redundant.rows;
  std::ranges::sort(named);
  named.resize(std::min(named.size(), most_named));
  for (Index& row : named) ++row;
  return fmt::format(
      "A and B {}have a common null space of dimension {}, as from redundant constraints or dependent basis "
      "functions; "
      "it was removed by holding at zero the unknowns of the rows {}{} (counted from 1)",
      redundant.is_exact ? "" : "nearly ", redundant.rows.size(), fmt::join(named, ", "),
      named.size() < redundant.rows.size() ? " and more" : "");
}

#define INSTANTIATE(T)                                                               \
  template RedundantRows find_redundant_rows(const Pencil<T>&, Index);               \
  template Operator<T> with_rows_held(const Operator<T>&, const std::vector<Index>&, \
                                      const std::function<double(Index)>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
