#include "linalg/dense/tridiagonal.hpp"

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/hermitian_product.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

namespace {

Dense as_dense(const Tridiagonal& t) {
  Dense a = oracle::diag(t.diagonal);
  for (Index i = 1; i < a.rows; ++i) a(i, i - 1) = a(i - 1, i) = t.subdiagonal[i - 1];
  return a;
}

}  // namespace

TEST_CASE("the tridiagonal form is unitarily similar, on every grid") {
  for (const Grid& grid : all_grids(3)) {
    for (const Index n : {2, 43}) {
      CAPTURE(grid.rows(), n);
      auto a = random_matrix<Complex>(grid, n, n, 1);
      symmetrize(a);
      auto form = tridiagonal_form(converted<std::complex<float>>(a));
      auto columns = identity<std::complex<float>>(form.q.layout(), n, n);
      form.q.apply(Op::plain, columns);
      const Dense q = embedded(converted<Complex>(columns)), t = as_dense(form.t), zero(n, n);
      CHECK(size(q * oracle::blocks(t, zero, zero, t) * q.t() - embedded(a)) < 1e-5 * norm(a));
      form.q.apply(Op::adjoint, columns);
      CHECK(size(embedded(converted<Complex>(columns)) - oracle::eye(2 * n)) < 1e-4);
    }
  }
}

TEST_CASE("a tridiagonal form without its level tail keeps the rest") {
  // A multiple of the identity plus rank 5, so that the Krylov space of any vector closes after 6 steps.
  const Index n = 64;
  const Dense a = oracle::with_spectrum(oracle::join(oracle::linspace(-1, -0.2, 5), Values(n - 5, 0.5)));
  auto form = tridiagonal_form(converted<float>(spread(a)));
  CHECK(form.t.level_tail(-0.2, 0.01) == 6);
  CHECK(form.t.level_tail(0.6, 0.01) == n);
  auto all = identity<float>(form.q.layout(), n, n), few = all;
  form.q.apply(Op::plain, all);
  form.q.keep_first(6);
  form.q.apply(Op::plain, few);
  const Dense q = gathered(converted<double>(few));
  CHECK(size(q - gathered(converted<double>(all))) > 1);
  CHECK(size(q * as_dense(form.t) * q.t() - a) < 1e-5 * size(a));
}

TEST_CASE("one triangle gives the Hermitian product, on every grid") {
  using Single = std::complex<float>;
  for (const int block_size : {3, 20}) {
    for (const Grid& grid : all_grids(block_size)) {
      for (const Index n : {2, 53}) {
        CAPTURE(block_size, grid.rows(), n);
        auto a = random_matrix<Complex>(grid, n, n, 1);
        symmetrize(a);
        const auto x = random_matrix<Complex>({grid, Distribution::rows}, n, 1, 2);
        const auto single_a = converted<Single>(a);
        auto y = zeros_like<Single>(x);
        HermitianProduct<Single> product(single_a);
        product(converted<Single>(x), y);
        CHECK(size(embedded(converted<Complex>(y)) - embedded(a) * embedded(x)) < 1e-6 * norm(a) * norm(x));
      }
    }
  }
}

TEST_CASE("tridiagonal eigenvectors span a repeated eigenvalue") {
  // Three uncoupled copies of one second difference.
  Tridiagonal t{Values(33, 0.5), Values(32, -0.25)};
  t.subdiagonal[10] = t.subdiagonal[21] = 0;
  Dense vectors = as_dense(t);
  const Values expected = symmetric_eigen(vectors), values = t.lowest_eigenvalues(world(), 6);
  for (Index j = 0; j < 6; ++j) CHECK(std::abs(values[j] - expected[j]) < 1e-8);
  const Dense z = gathered(t.eigenvectors<double>({world(), Distribution::rows}, values));
  CHECK(size(projector(z) - projector(vectors.left(6))) < 1e-10);
}

TEST_CASE("the tridiagonal resolvent gives each column its own shift") {
  const Tridiagonal t{oracle::linspace(-1, 1, 17), oracle::linspace(0.1, 0.3, 16)};
  const std::vector<Complex> shifts{{-1, 1e-3}, {0.3, 0.1}};
  const Dense b = oracle::gaussian(17, 2, 1), one = oracle::eye(17);
  auto x = converted<float>(spread(b, {world(), Distribution::rows}));
  t.apply_resolvent(1, shifts, x);
  for (Index j = 0; j < 2; ++j) {
    const Dense shifted = as_dense(t) - shifts[j].real() * one;
    const Dense expected =
        solve(shifted * shifted + std::pow(shifts[j].imag(), 2) * one, shifted * b.part(0, j, 17, 1));
    CHECK(size(gathered(converted<double>(x)).part(0, j, 17, 1) - expected) < 1e-5 * size(expected));
  }
}
