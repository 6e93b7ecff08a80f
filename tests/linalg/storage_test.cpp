#include "linalg/storage.hpp"

#include <algorithm>
#include <cstring>
#include <span>

#include "support/catch.hpp"

using namespace grassmann;

TEST_CASE("an array that is used again comes back as zeros, and may outlive the reuse") {
  constexpr std::size_t bytes = 5 << 20;
  std::shared_ptr<void> kept;
  {
    const StorageReuse reuse;
    kept = allocate_zeros(bytes, true);
    const void* const address = std::memset(kept.get(), 1, bytes);
    kept.reset();
    kept = allocate_zeros(bytes - 8, true);
    REQUIRE(kept.get() == address);
    // Only a used array has anything there.
    CHECK(static_cast<char*>(kept.get())[bytes - 1] == 1);
    CHECK(allocate_zeros(bytes, true).get() != address);
  }
  const std::span entries(static_cast<char*>(kept.get()), bytes - 8);
  CHECK(std::ranges::count(entries, 0) == std::ssize(entries));
}
