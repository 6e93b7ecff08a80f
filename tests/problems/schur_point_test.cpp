#include "subspace/schur_point.hpp"

#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("a Schur point holds the QR factors of B X, even if B annihilates a part of X") {
  constexpr Index n = 29, m = 4;
  const double least_mass = GENERATE(1.0, 1e-9, 0.0);
  const Dense basis = oracle::orthogonal(n, 1), a = oracle::gaussian(n, n, 2);
  Values masses = oracle::linspace(0.1, 1, n);
  masses[1] = least_mass;
  const Dense b = oracle::orthogonal(n, 3) * oracle::diag(masses) * basis.t();
  const Pencil<double> pencil{
      .a = as_sparse(a), .a_factor = 1, .metric = Metric<double>(as_sparse(b), 1), .hermitian = false};
  const SchurPoint<double> at(pencil, spread(basis.part(0, 0, n, m), pencil.layout_for(m)),
                              Region::of(Selection::rightmost, 0, true));
  const Dense x = gathered(at.x), y = gathered(at.y), t = gathered(at.t), s = gathered(at.s);
  CHECK(orthogonality_loss(y) < 1e-13);
  CHECK(size(y * t - b * x) < 1e-13);
  for (Index j = 0; j + 1 < m; ++j) CHECK(size(t.part(j + 1, j, m - j - 1, 1)) < 1e-13);
  CHECK(size(gathered(at.residual) - (a * x - b * x * s)) < 1e-13 * (size(a) + size(s)));
}

TEST_CASE("the copies of a zero have independent eigenvectors, unless they are coupled beyond rounding") {
  const double coupling = GENERATE(1e-16, 1e-8);
  SchurPoint<double> at;
  at.s = spread(Dense{{0, coupling, 0.3}, {0, 0, 0.2}, {0, 0, 1}});
  at.eigenvalues = {0, 0, 1};
  const Matrix<Complex> right = small_eigenvectors(at).second;
  CHECK((std::abs(right.local(1, 1)) > 0.5) == (coupling < 1e-12));
}
