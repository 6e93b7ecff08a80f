#include "linalg/sparse/sparse_factor.hpp"
#include "linalg/blocks.hpp"
#include "linalg/linear_map.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

SparseFactor<double> factored(SparseAnalysis<double>& analysis, const Dense& a,
                              const FactorRequest& request) {
  return {analysis, {1, *as_sparse(a).backend().sparse()}, request};
}

}  // namespace

TEST_CASE("a sparse product takes blocks of any width, real and complex") {
  // 70 columns take more than one panel, and the smaller widths end in each kind of strip.
  for (const Index n : {2, 45}) {
    Dense real = oracle::gaussian(n, n, 1), imaginary = oracle::gaussian(n, n, 2);
    for (std::size_t k = 0; k < real.entries.size(); ++k)
      real.entries[k] *= k % 7 == 0, imaginary.entries[k] *= k % 5 == 0;
    const Matrix<Complex> whole = spread(real, imaginary);
    for (const Index columns : {1, 6, 13, 31, 70}) {
      const Dense x = oracle::gaussian(n, columns, 3);
      const Matrix<Complex> z = spread(x, oracle::gaussian(n, columns, 4));
      CHECK(size(gathered(as_sparse(real) * spread(x)) - real * x) < 1e-13);
      CHECK(size(gathered(as_sparse(real).backend().times(1, Op::adjoint, spread(x))) - real.t() * x) <
            1e-13);
      CHECK(size(embedded(sparse_copy(whole) * z) - embedded(whole) * embedded(z)) < 1e-12);
      CHECK(size(embedded(sparse_copy(whole).backend().times(2, Op::adjoint, z)) -
                 2 * (embedded(whole).t() * embedded(z))) < 1e-12);
    }
  }
}

TEST_CASE("a sparse factor solves for any block, in its own precision") {
  // Two rows leave most ranks without any, and 70 columns take two passes.
  for (const Index n : {2, 41}) {
    Dense a = second_difference(n) + oracle::eye(n);
    a(0, n - 1) = 0.5;
    const Layout layout = as_sparse(a).backend().layout_for(1);
    SparseAnalysis<double> analysis;
    for (const Precision precision : {Precision::full, Precision::single}) {
      const SparseFactor<double> factor = factored(analysis, a, {precision});
      for (const Index columns : {1, 70}) {
        const Dense b = oracle::gaussian(n, columns, 1);
        for (const Op op : {Op::plain, Op::adjoint}) {
          Block x(layout, n, columns);
          factor.solve(op, spread(b, layout), x);
          const double error = worst_column(gathered(x) - solve(op == Op::plain ? a : a.t(), b));
          CHECK(error < (precision == Precision::full ? 1e-14 : 1e-5));
          CHECK((error > 1e-12) == (precision == Precision::single));
        }
      }
    }
  }
}

TEST_CASE("a sparse factor chooses good pivots in mixed units") {
  // In each pair of unknowns the large units of one would let a tiny entry pass for a pivot.
  constexpr Index n = 40;
  Dense a(n, n);
  Values units(n, 1);
  for (Index i = 0; i < n; i += 2) {
    const Index odd_one = i + i / 2 % 2;
    a(i, i) = a(i + 1, i + 1) = 0.3, a(i, i + 1) = 0.7, a(i + 1, i) = 0.9;
    a(odd_one, odd_one) = 1e-11;
    units[odd_one] = 1e10;
  }
  const Dense b = oracle::gaussian(n, 1, 2);
  Block x = spread(b, contiguous_layout(world(), n));
  SparseAnalysis<double> analysis;
  factored(analysis, a * oracle::diag(units), {}).solve(Op::plain, Block(x), x);
  CHECK(size(a * (oracle::diag(units) * gathered(x)) - b) < 1e-12);
}

TEST_CASE("a complex sparse matrix is factored in either form") {
  const Dense g = oracle::gaussian(17, 17, 1);
  const bool symmetric = GENERATE(false, true);
  const Matrix<Complex> whole = spread(oracle::symmetric(17, 2), symmetric ? g - g.t() : g);
  const Operator<Complex> a = sparse_copy(whole);
  SparseAnalysis<Complex> analysis;
  const SparseFactor<Complex> factor(analysis, {1, *a.backend().sparse()}, {Precision::full, symmetric});
  const Matrix<Complex> b =
      spread(oracle::gaussian(17, 3, 3), oracle::gaussian(17, 3, 4), a.backend().layout_for(3));
  for (const Op op : {Op::plain, Op::adjoint}) {
    Matrix<Complex> x = b;
    factor.solve(op, b, x);
    CHECK(size((op == Op::plain ? embedded(whole) : embedded(whole).t()) * embedded(x) - embedded(b)) <
          1e-11);
  }
  const auto negative = [](double value) { return value < 0; };
  CHECK(factor.negative_eigenvalues() ==
        (symmetric ? std::optional<Index>(std::ranges::count_if(eigenvalues(embedded(whole)), negative) / 2)
                   : std::nullopt));
}

TEST_CASE("a sparse factor counts negative eigenvalues, and notices a singular matrix") {
  const Dense a = second_difference(41);
  const Values spectrum = eigenvalues(a);
  SparseAnalysis<double> analysis, other;
  for (const Index count : {1, 17, 40}) {
    const double shift = (spectrum[count - 1] + spectrum[count]) / 2;
    CHECK(factored(analysis, a - shift * oracle::eye(41), {Precision::full, true}).negative_eigenvalues() ==
          count);
  }
  CHECK(factored(other, oracle::diag({1, 0, 2}), {Precision::full, true}).outcome() ==
        FactorOutcome::singular);
}

TEST_CASE("one analysis serves until an entry falls outside the nodes' pattern") {
  // Each node has two unknowns. At first only like unknowns of neighbouring nodes are coupled.
  constexpr Index n = 60;
  Dense a = 5 * oracle::eye(n);
  for (Index i = 2; i < n; ++i) a(i, i - 2) = a(i - 2, i) = -1;
  SparseAnalysis<double> analysis;
  const auto analyses_after_solving = [&] {
    const Dense b = oracle::gaussian(n, 1, 1);
    Block x = spread(b, contiguous_layout(world(), n));
    factored(analysis, a, {Precision::full, true}).solve(Op::plain, Block(x), x);
    CHECK(size(a * gathered(x) - b) < 1e-13);
    return analysis.analyses();
  };
  CHECK(analyses_after_solving() == 1);
  a(10, 13) = a(13, 10) = 0.5;
  CHECK(analyses_after_solving() == 1);
  a(0, 50) = a(50, 0) = 0.5;
  CHECK(analyses_after_solving() == 2);
  a(0, 50) = a(50, 0) = 0;
  CHECK(analyses_after_solving() == 2);
  CHECK(analysis.factorizations() == 4);
}
