#include "grassmann/grassmann.h"
#include "linalg/fortran.hpp"
#include "parallel/handles.hpp"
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

TEST_CASE("500 living solvers take no more communicators than one") {
  const Block a = spread(oracle::diag({1, 2, 3}));
  Block x(world(), 3, 1);
  // MPI hands out the lowest free number, so that of a new communicator tells how many are taken.
  const auto next_number = [] { return MPI_Comm_c2f(Communicator::duplicate(MPI_COMM_WORLD).get()); };
  std::vector<std::unique_ptr<grassmann_solver, decltype(&grassmann_destroy)>> solvers;
  MPI_Fint after_one = 0;
  for (int k = 0; k < 500; ++k) {
    grassmann_solver* handle = nullptr;
    REQUIRE(grassmann_create(MPI_COMM_WORLD, &handle) == GRASSMANN_SUCCESS);
    solvers.emplace_back(handle, grassmann_destroy);
    grassmann_set(handle, "dimension", 1);
    double largest = 0;
    if (k % 50 != 0) continue;
    grassmann_eigenspace_d(handle, a.data(), nullptr, fortran::describe(a).data(), &largest, x.data(),
                           fortran::describe(x).data());
    CHECK(std::abs(largest - 3) < 1e-12);
    if (k == 0) after_one = next_number();
  }
  CHECK(next_number() <= after_one + 2);
}
