#include "linalg/basis.hpp"

#include "linalg/entrywise.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("a basis holds what was appended, up to its capacity") {
  const Index n = GENERATE(2, 67);
  const Layout layout(world(), GENERATE(Distribution::rows, Distribution::replicated));
  const Dense a = oracle::gaussian(n, 5, 1);
  Basis<double> basis(layout, n, 5);
  basis.append(spread(a.part(0, 0, n, 2), layout));
  basis.append(spread(a.part(0, 2, n, 3), layout));
  CHECK(size(gathered(basis.matrix()) - a) == 0);
  CHECK_THROWS_AS(basis.append(spread(a.part(0, 0, n, 1), layout)), Error);
  basis.shrink_to(spread(oracle::eye(5).part(0, 4, 5, 1), {world(), Distribution::replicated}));
  CHECK(size(gathered(basis.matrix()) - a.part(0, 4, n, 1)) == 0);
}

TEST_CASE("a basis reproduces blocks that are graded, dependent or already in it") {
  constexpr Index n = 53;
  const unsigned seed = GENERATE(1, 2, 3);
  const Layout by_rows(world(), Distribution::rows);
  const Dense first = oracle::gaussian(n, 5, seed) * oracle::diag({1, 1e-3, 1e-6, 1e-9, 1e-12}) *
                      oracle::orthogonal(5, seed),
              mixed = first * oracle::gaussian(5, 6, seed + 1),
              nearly = mixed + 1e-10 * oracle::gaussian(n, 2, seed + 2) * oracle::gaussian(2, 6, seed + 3);
  Basis<double> basis(by_rows, n, 2 * n);
  for (const auto& [given, rank] :
       {std::pair(first, Index{5}), std::pair(mixed, Index{5}), std::pair(nearly, Index{7}),
        std::pair(Dense(n, 2), Index{7}), std::pair(oracle::gaussian(n, 50, seed + 4), n)}) {
    const Block coordinates = basis.absorb(spread(given, by_rows));
    CHECK(basis.size() == rank);
    CHECK(size(gathered(basis.combine(coordinates)) - given) <= 1e-13 * size(given));
    const Block q = basis.combine(identity<double>(coordinates.layout(), n, basis.size()));
    CHECK(orthogonality_loss(gathered(q)) < 1e-6);
  }
}

TEST_CASE("a basis refuses a block that is not finite") {
  const Layout by_rows(world(), Distribution::rows);
  Dense z = oracle::gaussian(20, 2, 1);
  z(13, 1) = GENERATE(HUGE_VAL, std::nan(""));
  Basis<double> basis(by_rows, 20, 4);
  CHECK(basis.absorb(spread(z, by_rows)).empty());
  CHECK(basis.size() == 0);
}
