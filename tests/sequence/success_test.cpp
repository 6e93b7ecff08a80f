#include "certificate/success.hpp"

#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("an eigenvalue lacks digits by its own size, and a zero by the size of the next") {
  using Positions = std::vector<Index>;
  CHECK(without_digits({{1, 9e-4}, {2, 3e-3}}, {}) == Positions{1});
  CHECK(without_digits({{1e-16, 1e-14, true}, {1e-6, 1e-14}}, {}).empty());
  CHECK(without_digits({{1e-16, 1e-14, true}}, {1e-16, 1e-6}).empty());
  CHECK(without_digits({{1e-16, 1e-14, false}}, {1e-6}) == Positions{0});
  // Values that only lie under their errors, with more like them beyond, are no zeros.
  CHECK(without_digits({{1e-16, 1e-14, true}, {4e-15, 1e-14, true}}, {3e-14, 1e-12, 2e-11}) ==
        Positions{0, 1});
  CHECK(without_digits({{1, NAN}}, {}) == Positions{0});
}

TEST_CASE("a doubt is no success, and is an interruption after a stop") {
  bool stops = false;
  const NewtonOptions options{.should_stop = [&] { return stops; }};
  Journal journal(world(), options);
  CHECK(final_status(Status::converged, {}, journal) == Status::converged);
  CHECK(final_status(Status::converged, {.is_unverified = true}, journal) == Status::unverified);
  CHECK(final_status(Status::converged, {true, true}, journal) == Status::inaccurate);
  CHECK(final_status(Status::stalled, {true, true}, journal) == Status::stalled);
  stops = true;
  CHECK(final_status(Status::converged, {.is_unverified = true}, journal) == Status::interrupted);
  CHECK(final_status(Status::converged, {}, journal) == Status::converged);
}
