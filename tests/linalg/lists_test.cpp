#include "linalg/lists.hpp"

#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("an order keeps ties as they stand, and puts NaN last") {
  const Values values{2, std::nan(""), -1, 2, -3};
  CHECK(ascending_order(values) == std::vector<Index>{4, 2, 0, 3, 1});
  CHECK(ascending_order(values, std::negate()) == std::vector<Index>{0, 3, 2, 4, 1});
  CHECK(values_at(values, {4, 2, 0}) == Values{-3, -1, 2});
}
