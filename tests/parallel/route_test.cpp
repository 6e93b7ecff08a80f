#include "parallel/route.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("routed items arrive by rank of origin, and then in their order") {
  constexpr int count = 17;
  const int ranks = world().size();
  std::vector<int> own(count), expected;
  std::iota(own.begin(), own.end(), count * world().rank());
  // The last of several ranks gets nothing.
  const auto destination = [&](int item) { return item / 2 % std::max(1, ranks - 1); };
  for (int item = 0; item < count * ranks; ++item) {
    if (destination(item) == world().rank()) expected.push_back(item);
  }
  CHECK(route(world(), own, destination) == expected);
}
