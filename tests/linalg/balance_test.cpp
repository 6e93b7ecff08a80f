#include "linalg/dense/balance.hpp"

#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;
using oracle::diag;

TEST_CASE("balancing undoes a change of units, and leaves an even matrix alone") {
  const Index n = 19;
  const Dense a = oracle::gaussian(n, n, 1), g = oracle::symmetric(n, 2), q = oracle::symmetric(n, 3),
              units = random_units(n, 4), inverse = oracle::solve(units, oracle::eye(n));
  CHECK(balancing(spread(a)).empty());
  CHECK(symplectic_balancing(spread(a), spread(g), spread(q)).empty());

  // Each factor is a power of two, and may stop a few of them short.
  const Dense mixed = units * a * inverse;
  const Values d = balancing(spread(mixed));
  REQUIRE(std::ssize(d) == n);
  CHECK(size(oracle::solve(diag(d), mixed) * diag(d)) < 10 * size(a));

  // With a diagonal A, only G and Q show the units.
  const Values e =
      symplectic_balancing(spread(oracle::eye(n)), spread(units * g * units), spread(inverse * q * inverse));
  REQUIRE(std::ssize(e) == n);
  for (Index i = 0; i < n; ++i) CHECK(std::abs(std::log2(e[i] / units(i, i))) < 4);
}
