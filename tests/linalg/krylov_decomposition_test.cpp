#include "linalg/dense/krylov_decomposition.hpp"

#include "linalg/dense/schur.hpp"
#include "linalg/entrywise.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("a growing basis reproduces blocks that are graded, dependent or already in it") {
  constexpr Index n = 53;
  const unsigned seed = GENERATE(1, 2, 3);
  const Layout by_rows(world(), Distribution::rows);
  const Dense first = oracle::gaussian(n, 5, seed) * oracle::diag({1, 1e-3, 1e-6, 1e-9, 1e-12}) *
                      oracle::orthogonal(5, seed),
              mixed = first * oracle::gaussian(5, 6, seed + 1),
              nearly = mixed + 1e-10 * oracle::gaussian(n, 2, seed + 2) * oracle::gaussian(2, 6, seed + 3);
  GrowingBasis<double> basis(by_rows, n, 2 * n);
  for (const auto& [given, rank] :
       {std::pair(first, Index{5}), std::pair(mixed, Index{5}), std::pair(nearly, Index{7}),
        std::pair(Dense(n, 2), Index{7}), std::pair(oracle::gaussian(n, 50, seed + 4), n)}) {
    const Block coordinates = basis.absorb(spread(given, by_rows));
    CHECK(basis.size() == rank);
    CHECK(size(gathered(basis.vectors(coordinates)) - given) <= 1e-13 * size(given));
    const Block q = basis.vectors(identity<double>(coordinates.layout(), n, basis.size()));
    CHECK(orthogonality_loss(gathered(q)) < 1e-6);
  }
}

TEST_CASE("a growing basis refuses a block that is not finite") {
  const Layout by_rows(world(), Distribution::rows);
  Dense z = oracle::gaussian(20, 2, 1);
  z(13, 1) = GENERATE(HUGE_VAL, std::nan(""));
  GrowingBasis<double> basis(by_rows, 20, 4);
  CHECK(basis.absorb(spread(z, by_rows)).empty());
  CHECK(basis.size() == 0);
}

TEMPLATE_TEST_CASE("a Krylov decomposition keeps its relation through chosen directions and truncations", "",
                   double, Complex) {
  using T = TestType;
  constexpr Index n = 67, block = 3;
  const Layout by_rows(world(), Distribution::rows);
  const Matrix<T> m = 0.1 * random_matrix<T>(world(), n, n, 1);
  KrylovDecomposition<T> krylov(by_rows, n, 10 * block);
  Matrix<T> directions = krylov.directions_in(krylov.coordinates_of(random_matrix<T>(by_rows, n, block, 2)));
  for (int step = 1; step <= 20; ++step) {
    REQUIRE(krylov.has_room_for(block));
    REQUIRE(krylov.extend(directions, m * krylov.vectors(directions)));
    if (step % 5 == 0) {
      const Schur<T> form = schur(krylov.projection());
      krylov.truncate(columns_of(form.q, {0, whole_pairs<T>(form.eigenvalues, 6)}));
    }
    const Matrix<T> v = krylov.vectors(krylov.arguments()), e = krylov.residual();
    CHECK(norm(m * v - v * krylov.projection() - krylov.vectors(e)) < 1e-13);
    CHECK(norm(adjoint_times(v, krylov.vectors(e))) < 1e-6);
    // The residual of a block Krylov space has the rank of the block.
    CHECK(krylov.main_directions_in(e, n, 1e-6).columns() == block);
    directions = krylov.main_directions_in(e, block - step % 2, 1e-6);
  }
}
