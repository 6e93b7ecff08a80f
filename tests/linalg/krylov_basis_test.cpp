#include "linalg/dense/krylov_basis.hpp"

#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

namespace {

/// For M = B⁻¹ A.
KrylovBasis<double> basis_for(const Dense& a, const Dense& b, Index block, Index capacity) {
  const auto extend = [m = spread(oracle::solve(b, a)), mass = spread(b)](Block v) {
    Block factor = adjoint_times(v, mass * v);
    REQUIRE(cholesky(factor));
    invert_lower(factor);
    v = times_adjoint(v, factor);
    return KrylovBasis<double>::Columns{v, m * v, mass * v};
  };
  return {{extend}, {world(), Distribution::rows}, {a.rows, block, capacity}, 1};
}

}  // namespace

TEST_CASE("restarts of a small Krylov basis converge to the lowest eigenpairs of a pencil") {
  const Index n = 45, kept = 7;
  const Dense a = oracle::with_spectrum(oracle::join({-3, -2}, oracle::linspace(0, 1, n - 2)), 1),
              b = oracle::with_spectrum(oracle::linspace(1, 2, n), 2);
  KrylovBasis<double> basis = basis_for(a, b, 2, 14);
  Values values;
  for (int restart = 0; restart < 15; ++restart) {
    const auto eigen = hermitian_eigen(basis.fill());
    // After the first restart, a last block no longer fits.
    CHECK(basis.size() == (restart == 0 ? 14 : 13));
    basis.restart(columns_of(eigen.vectors, {0, kept}));
    values = eigen.values;
  }
  const Values expected = oracle::eigenvalues(a, b);
  const Dense v = gathered(basis.columns(kept)), x = v.left(2);
  CHECK(size(v.t() * b * v - oracle::eye(kept)) < 1e-12);
  CHECK(size(b * gathered(basis.images(kept)) - a * v) < 1e-12);
  CHECK(size(a * x - b * x * oracle::diag({expected[0], expected[1]})) < 1e-10);
  CHECK(std::abs(values[1] - expected[1]) < 1e-12);
}

TEST_CASE("a Krylov basis fills the whole space, past subspaces that are invariant") {
  const Values spectrum = oracle::join(Values(7, 1), Values(4, 2));
  KrylovBasis<double> basis = basis_for(oracle::with_spectrum(spectrum), oracle::eye(11), 3, 11);
  const Values found = hermitian_eigen(basis.fill()).values;
  REQUIRE(found.size() == spectrum.size());
  CHECK(size(oracle::diag(found) - oracle::diag(spectrum)) < 1e-12);
}
