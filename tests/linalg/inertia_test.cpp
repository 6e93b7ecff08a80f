#include "linalg/dense/inertia.hpp"

#include "linalg/dense/lu.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("elimination counts the negative eigenvalues across several panels") {
  // The second difference, whose eigenvalues 2 − 2 cos(kπ/(n + 1)) lie under 1.1 for k up to 143.
  constexpr Index n = 409;
  Matrix<Complex> a(world(), n, n);
  a.for_each([](Index i, Index j, Complex& entry) {
    entry = i == j ? 0.9 : std::abs(i - j) == 1 ? Complex(0, i > j ? 1 : -1) : 0;
  });
  const Inertia found = inertia_by_elimination(a);
  CHECK(found.negative == static_cast<Index>(std::acos(0.45) / std::acos(-1.0) * (n + 1)));
  CHECK(found.uncertainty < 1e-9);
}

TEST_CASE("elimination admits that a singular leading block defeats it") {
  Block a(world(), 400, 400);
  a.for_each([](Index i, Index j, double& entry) { entry = i + j == 399 ? 1 : 0; });
  CHECK(inertia_by_elimination(a).uncertainty > 1);
  CHECK(inertia_by_eigenvalues(spread(oracle::with_spectrum({-2, -1, 1e-9, 1, 3}))).negative == 2);
}

TEST_CASE("a single zero is a singular matrix") {
  CHECK(Lu<double>(spread(Dense(1, 1))).singular());
  CHECK_FALSE(Lu<double>(spread(oracle::eye(1))).singular());
}
