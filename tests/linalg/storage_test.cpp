#include "linalg/storage.hpp"

#include <algorithm>
#include <cstring>
#include <span>

#include "support/catch.hpp"

using namespace grassmann;

TEST_CASE("the pages of a freed array serve several smaller ones, and then a large one again") {
  constexpr std::size_t bytes = 64 << 20;
  const StorageReuse reuse;
  std::memset(allocate_transient(bytes).get(), 1, bytes);
  const auto is_used = [](const std::shared_ptr<void>& array, std::size_t size) {
    return static_cast<char*>(array.get())[size / 2] == 1;
  };
  {
    const std::shared_ptr<void> first = allocate_transient(bytes / 2), second = allocate_transient(bytes / 3);
    CHECK((is_used(first, bytes / 2) && is_used(second, bytes / 3)));
  }
  CHECK(is_used(allocate_transient(bytes), bytes));
}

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
