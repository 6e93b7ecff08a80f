#include "linalg/sparse/subdomain_factor.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

/// A random matrix on a 9 × 7 mesh with two unknowns a node, whose diagonal dominates with either sign.
Matrix<Complex> mesh_matrix(bool is_complex, bool hermitian) {
  constexpr Index side = 9, n = 2 * side * 7;
  Dense real = oracle::gaussian(n, n, 1), imaginary = (is_complex ? 1 : 0) * oracle::gaussian(n, n, 2);
  if (hermitian) real = real + real.t(), imaginary = imaginary - imaginary.t();
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      if (std::abs(i / 2 % side - j / 2 % side) + std::abs(i / 2 / side - j / 2 / side) > 1)
        real(i, j) = imaginary(i, j) = 0;
    }
    real(i, i) = i % 3 == 0 ? -40 : 40;
  }
  return spread(real, imaginary);
}

template <class T>
Matrix<T> as_type(const Matrix<Complex>& a) {
  Matrix<T> result(a.layout(), a.rows(), a.columns());
  for (Index j = 0; j < a.local_columns(); ++j) {
    for (Index i = 0; i < a.local_rows(); ++i) result.local(i, j) = as_scalar<T>(a.local(i, j));
  }
  return result;
}

}  // namespace

TEMPLATE_TEST_CASE("the subdomain factor solves in every kind of register", "", double, Complex) {
  using T = TestType;
  const bool hermitian = GENERATE(false, true);
  const Precision precision = GENERATE(Precision::single, Precision::full);
  const Operator<T> a = sparse_copy(as_type<T>(mesh_matrix(is_complex<T>, hermitian)));
  const SparseMatrix<T>& matrix = *a.backend().sparse();
  CompressedRows pattern{matrix.pattern().first_row(), matrix.pattern().starts()};
  matrix.for_each([&](Index, Index j, T) { pattern.columns.push_back(static_cast<int>(j)); });
  const std::optional<Elimination> elimination = order_for_elimination(world(), a.size(), pattern, 2);
  REQUIRE(elimination);

  for (int kind = 0; kind <= static_cast<int>(widest_registers()); ++kind) {
    const auto factor = analyse_by_subdomains<T>(world(), pattern, *elimination, {precision, hermitian},
                                                 static_cast<Registers>(kind));
    factor->set_values(matrix.values());
    REQUIRE(factor->factor(Pivoting::usual, 100) == FactorOutcome::factored);
    // By Gershgorin's discs, the signs of the eigenvalues are those of the diagonal.
    if (hermitian) CHECK(factor->negative_eigenvalues() == a.size() / 3);
    for (const Index columns : {1, 5, 19, 70}) {
      const Matrix<T> x = random_matrix<T>(a.backend().layout_for(1), a.size(), columns, 3);
      for (const Op op : {Op::plain, Op::adjoint}) {
        CAPTURE(kind, columns, op);
        Matrix<T> solved = a.backend().times(1, op, x);
        factor->solve(op, solved, solved);
        CHECK(norm(solved - x) < (precision == Precision::full ? 1e-14 : 1e-5) * norm(x));
      }
    }
  }
}

TEST_CASE("a matrix whose pivots lie outside the panels is still factored") {
  // The diagonal is zero, and each row's one large entry is far from it.
  constexpr Index n = 200;
  Dense a(n, n);
  for (Index i = 0; i < n; ++i) a(i, (i + 1) % n) = 1e-9, a(i, (i + 77) % n) = 1;
  SparseAnalysis<double> analysis;
  const Dense b = oracle::gaussian(n, 2, 1);
  Block x = spread(b, contiguous_layout(world(), n));
  SparseFactor<double>(analysis, {1, *as_sparse(a).backend().sparse()}, {}).solve(Op::plain, x, x);
  CHECK(size(a * gathered(x) - b) < 1e-12);
}

TEST_CASE("the constraints of a saddle point find their pivots in the subdomains") {
  // Each multiplier binds two neighbours of a chain, so that its low degree would have it eliminated first.
  constexpr Index links = 150, n = 3 * links + 1;
  Dense a(n, n);
  for (Index i = 0; i <= 2 * links; ++i) {
    for (Index j = std::max<Index>(0, i - 4); j <= i; ++j) a(i, j) = a(j, i) = i == j ? 9 : -1;
  }
  for (Index k = 0; k < links; ++k) {
    const Index row = 2 * links + 1 + k;
    a(row, 2 * k) = a(2 * k, row) = 1, a(row, 2 * k + 1) = a(2 * k + 1, row) = -2;
  }
  const bool symmetric = GENERATE(false, true);
  SparseAnalysis<double> analysis;
  const SparseFactor<double> factor(analysis, {1, *as_sparse(a).backend().sparse()},
                                    {.symmetric = symmetric});
  CHECK(factor.forecast().share_of_mumps < 0.5);
  if (symmetric) CHECK(factor.negative_eigenvalues() == links);
  const Dense b = oracle::gaussian(n, 2, 1);
  Block x = spread(b, contiguous_layout(world(), n));
  factor.solve(Op::plain, x, x);
  CHECK(size(a * gathered(x) - b) < 1e-12);
}
