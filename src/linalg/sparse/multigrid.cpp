#include "linalg/sparse/multigrid.hpp"

#include <numeric>

#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/sparse/block_product.hpp"
#include "linalg/sparse/petsc_matrix.hpp"

namespace grassmann {

namespace {

/// The smoother damps the eigenvalues of D⁻¹ A between these multiples of the largest, as PETSc's does.
constexpr double lowest_damped = 0.1, highest_damped = 1.1;
/// It stays definite up to their sum. So many Lanczos steps fall short of that with a chance under 10⁻¹¹, by
/// the bound of Kuczyński and Woźniakowski, for up to 10⁹ unknowns.
constexpr Index lanczos_steps = 45;
/// Every rank inverts the coarsest matrix.
constexpr Index largest_coarsest = 1000;

/// Multiplies each of this rank's rows by its factor.
Matrix<double> rows_times(const std::vector<double>& factors, Matrix<double> x) {
  for (Index j = 0; j < x.columns(); ++j) {
    for (std::size_t i = 0; i < factors.size(); ++i) x.local(static_cast<Index>(i), j) *= factors[i];
  }
  return x;
}

/// Of D^(−1/2) A D^(−1/2).
double largest_eigenvalue(const Operator<double>& a, const std::vector<double>& inverse_diagonal) {
  const std::vector<double> roots = mapped(inverse_diagonal, [](double value) { return std::sqrt(value); });
  Matrix<double> v = random_matrix<double>(a.backend().layout_for(1), a.size(), 1, 0),
                 before = zeros_like<double>(v);
  Matrix<double> tridiagonal({a.grid(), Distribution::replicated}, lanczos_steps + 1, lanczos_steps + 1);
  for (Index k = 0; k < lanczos_steps; ++k) {
    const double beta = normalize_columns(v)[0];
    if (k > 0) tridiagonal.local(k, k - 1) = beta;
    Matrix<double> next = rows_times(roots, a * rows_times(roots, v));
    add(-beta, before, next);
    add(-(tridiagonal.local(k, k) = dot(v, next)), v, next);
    before = std::exchange(v, std::move(next));
  }
  return hermitian_eigen(std::move(tridiagonal)).values.back();
}

}  // namespace

Multigrid::Multigrid(PC hierarchy, Operator<double> matrix) {
  const Grid grid = matrix.grid();
  levels_.push_back({std::move(matrix)});
  PetscInt count = 0;
  petsc(PCMGGetLevels, hierarchy, &count);
  // PETSc numbers the levels from the coarsest.
  for (PetscInt fine = count - 1; fine > 0; --fine) {
    Mat interpolation = nullptr, coarse = nullptr;
    KSP smoother = nullptr;
    PetscInt rows = 0, columns = 0;
    petsc(PCMGGetInterpolation, hierarchy, fine, &interpolation);
    petsc(MatGetSize, interpolation, &rows, &columns);
    levels_.back().prolongation =
        std::make_shared<RectangularOperator<double>>(grid, rows, columns, entries_of<double>(interpolation));
    petsc(PCMGGetSmoother, hierarchy, fine - 1, &smoother);
    petsc(KSPGetOperators, smoother, &coarse, nullptr);
    levels_.push_back({sparse_operator(grid, columns, entries_of<double>(coarse))});
  }
  for (Level& level : levels_) {
    level.inverse_diagonal = mapped(diagonal_of(level.matrix.backend()).values,
                                    [](double entry) { return entry != 0 ? 1 / std::abs(entry) : 1; });
    level.radius = largest_eigenvalue(level.matrix, level.inverse_diagonal);
  }
  if (const Level& last = levels_.back(); last.matrix.size() <= largest_coarsest) {
    const HermitianEigen<double> eigen = hermitian_eigen(
        redistributed(dense_copy<double>(last.matrix.backend()), {grid, Distribution::replicated}));
    const double least = epsilon<double> * std::max(-eigen.values.front(), eigen.values.back());
    coarsest_inverse_ = matrix_function(eigen, [&](double value) {
      return 1 / std::max({std::abs(value), least, tiny});
    });
  }
}

void Multigrid::smooth(const Level& level, Matrix<double> r, Matrix<double>& x) {
  // Two steps of Richardson's iteration, whose lengths are the reciprocals of the roots of Chebyshev's
  // polynomial.
  const double centre = level.radius * (highest_damped + lowest_damped) / 2,
               half_width = level.radius * (highest_damped - lowest_damped) / 2;
  const double product = centre * centre - half_width * half_width / 2;
  const Matrix<double> first = rows_times(level.inverse_diagonal, std::move(r)), image = level.matrix * first;
  for (Index j = 0; j < x.columns(); ++j) {
    for (Index i = 0; i < x.local_rows(); ++i)
      x.local(i, j) +=
          (2 * centre * first.local(i, j) - level.inverse_diagonal[i] * image.local(i, j)) / product;
  }
}

Matrix<double> Multigrid::cycle(std::size_t depth, const Matrix<double>& b) const {
  const Level& level = levels_[depth];
  if (!level.prolongation && !coarsest_inverse_.empty())
    return redistributed(coarsest_inverse_ * redistributed(b, coarsest_inverse_.layout()), b.layout());
  Matrix<double> x = zeros_like<double>(b);
  const auto residual = [&] {
    Matrix<double> r = level.matrix * x;
    add(1, b, r, -1);
    return r;
  };
  smooth(level, b, x);
  if (level.prolongation)
    add(1, *level.prolongation * cycle(depth + 1, level.prolongation->adjoint() * residual()), x);
  smooth(level, residual(), x);
  return x;
}

}  // namespace grassmann
