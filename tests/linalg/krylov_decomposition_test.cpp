#include "linalg/dense/krylov_decomposition.hpp"

#include "linalg/dense/schur.hpp"
#include "linalg/entrywise.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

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
