#include "grassmann/grassmann.h"
#include "linalg/fortran.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("the C interface solves in place, and reports bad input") {
  grassmann_solver* handle = nullptr;
  REQUIRE(grassmann_create(MPI_COMM_WORLD, &handle) == GRASSMANN_SUCCESS);
  const std::unique_ptr<grassmann_solver, decltype(&grassmann_destroy)> owner(handle, grassmann_destroy);
  const Dense dense = oracle::symmetric(33, 1);
  const Block a = spread(dense), b = spread(4 * oracle::eye(33));
  Block x({world(), Distribution::cyclic, 2}, 33, 3);
  Values values(3);
  auto desc_a = fortran::describe(a);
  const auto solve = [&](const double* mass) {
    return grassmann_eigenspace_d(handle, a.data(), mass, desc_a.data(), values.data(), x.data(),
                                  fortran::describe(x).data());
  };
  const auto result = [&](const char* name) {
    double value = -1;
    grassmann_get(handle, name, &value);
    return value;
  };

  CHECK(solve(nullptr) == GRASSMANN_BAD_INPUT);
  CHECK_THAT(grassmann_message(handle), GRASSMANN_CONTAINS("dimension"));
  CHECK(grassmann_set(handle, "dimenson", 3) == GRASSMANN_BAD_INPUT);
  CHECK(grassmann_set(handle, "dimension", 2.5) == GRASSMANN_BAD_INPUT);
  CHECK(grassmann_set(handle, "dimension", 3) == GRASSMANN_SUCCESS);
  const Status status = solve(nullptr) == GRASSMANN_SUCCESS ? Status::converged : Status::stalled;
  judge(dense, 3, Which::largest, {x, values, {.status = status, .verified = result("verified") == 1}});
  CHECK(gathered(a).entries == dense.entries);

  grassmann_set(handle, "start", 1);
  CHECK(solve(b.data()) == GRASSMANN_SUCCESS);
  CHECK(result("newton_steps") == 0);
  CHECK(std::abs(4 * values[0] - eigenvalues(dense).back()) < 1e-11);
  grassmann_set(handle, "start", 0);
  grassmann_set(handle, "max_steps", 0);
  CHECK(solve(nullptr) == GRASSMANN_NOT_CONVERGED);

  if (world().rank() == 0) desc_a[5] = 3;
  CHECK(solve(nullptr) == GRASSMANN_BAD_INPUT);
  CHECK_THAT(grassmann_message(handle), GRASSMANN_CONTAINS("square blocks"));
}
