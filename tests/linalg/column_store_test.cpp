#include "linalg/column_store.hpp"

#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("a column store holds what was appended, up to its capacity") {
  const Index n = GENERATE(2, 67);
  const Layout layout(world(), GENERATE(Distribution::rows, Distribution::replicated));
  const Dense a = oracle::gaussian(n, 5, 1);
  ColumnStore<double> store(layout, n, 5);
  store.append(spread(a, layout), 2);
  store.append(spread(a.part(0, 2, n, 3), layout));
  CHECK(size(gathered(store.matrix()) - a) == 0);
  CHECK_THROWS_AS(store.append(spread(a, layout), 1), Error);
  store.assign(spread(a.part(0, 4, n, 1), layout));
  CHECK(size(gathered(store.matrix()) - a.part(0, 4, n, 1)) == 0);
}
