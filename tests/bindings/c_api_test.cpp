#include "grassmann/grassmann.h"
#include "linalg/fortran.hpp"
#include "parallel/handles.hpp"
#include "problems/judge.hpp"
#include "report/json.hpp"

using namespace grassmann;
using namespace testing;

namespace {

struct Solver {
  grassmann_solver* handle = nullptr;

  explicit Solver(const std::map<std::string, double>& options) {
    REQUIRE(grassmann_create(MPI_COMM_WORLD, &handle) == GRASSMANN_SUCCESS);
    for (const auto& [name, value] : options)
      CHECK(grassmann_set(handle, name.c_str(), value) == GRASSMANN_SUCCESS);
  }
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  ~Solver() { grassmann_destroy(handle); }

  int eigenspace(const Dense& dense, Values& values) const {
    const Block a = spread(dense);
    Block x(world(), dense.rows, std::ssize(values));
    return grassmann_eigenspace_d(handle, a.data(), nullptr, fortran::describe(a).data(), values.data(),
                                  x.data(), fortran::describe(x).data());
  }

  double get(const char* name) const {
    double value = -1;
    grassmann_get(handle, name, &value);
    return value;
  }

  Json solve_in_report() const { return Json::parse(grassmann_report(handle))["solves"][0]; }
};

}  // namespace

TEST_CASE("adjusting keeps a C sequence, and setting forgets it") {
  const Solver solver({{"dimension", 3}, {"track", 1}, {"tolerance", 1e-5}});
  const Dense a = oracle::symmetric(33, 1);
  Values values(4), bounds(5);
  solver.eigenspace(a, values);
  CHECK(grassmann_adjust(solver.handle, "tolerance", 1e-13) == GRASSMANN_SUCCESS);
  CHECK(grassmann_adjust(solver.handle, "dimension", 4) == GRASSMANN_SUCCESS);
  CHECK(grassmann_adjust(solver.handle, "smallest", 1) == GRASSMANN_BAD_INPUT);
  CHECK(solver.eigenspace(a, values) == GRASSMANN_SUCCESS);
  CHECK(solver.solve_in_report()["start"] == "previous");
  CHECK(solver.get("residual") <= 1e-13);
  CHECK(grassmann_get_array(solver.handle, "eigenvalue_error_bounds", bounds.data(), 5) == GRASSMANN_SUCCESS);
  CHECK(std::abs(values[3] - eigenvalues(a)[29]) <= bounds[3] + 1e-13);
  CHECK((bounds[3] < 1e-11 && std::isnan(bounds[4])));
  grassmann_set(solver.handle, "tolerance", 1e-12);
  solver.eigenspace(a, values);
  CHECK(solver.solve_in_report()["start"] != "previous");

  CHECK(solver.eigenspace(oracle::gaussian(33, 33, 1), values) == GRASSMANN_BAD_INPUT);
  CHECK(std::isnan(solver.get("residual")));
  CHECK_THAT(grassmann_message(solver.handle), GRASSMANN_CONTAINS("symmetric"));
  CHECK(std::string(grassmann_report(solver.handle)).empty());
}

TEST_CASE("C callers may fill one triangle, and ask for an interval") {
  for (const char uplo : {'L', 'u'}) {
    Dense a = oracle::with_spectrum(oracle::linspace(1, 20, 20));
    for (Index j = 0; j < 20; ++j) {
      for (Index i = 0; i < j; ++i) (uplo == 'L' ? a(i, j) : a(j, i)) = NAN;
    }
    const Solver solver(
        {{"dimension", 3}, {"uplo", uplo}, {"which", GRASSMANN_INTERVAL}, {"low", 4.5}, {"high", 6.5}});
    Values values(3);
    CHECK(solver.eigenspace(a, values) == GRASSMANN_SUCCESS);
    CHECK(solver.get("count") == 2);
    CHECK(std::abs(values[1] - 6) < 1e-12);
    grassmann_set(solver.handle, "high", 9.5);
    CHECK(solver.eigenspace(a, values) == GRASSMANN_BAD_INPUT);
    CHECK_THAT(grassmann_message(solver.handle), GRASSMANN_CONTAINS("holds 5"));
  }
}

TEST_CASE("a C monitor on one rank stops the solve on all") {
  const Solver solver({{"dimension", 2}});
  int calls = 0;
  const auto monitor = [](int, double, int, void* count) {
    return ++*static_cast<int*>(count) > 0 && world().rank() == 0 ? 1 : 0;
  };
  grassmann_set_monitor(solver.handle, monitor, &calls);
  Values values(2);
  CHECK(solver.eigenspace(oracle::symmetric(33, 1), values) == GRASSMANN_NOT_CONVERGED);
  CHECK((calls == 1 && solver.solve_in_report()["status"] == "interrupted"));
  grassmann_set_monitor(solver.handle, nullptr, nullptr);
  CHECK(solver.eigenspace(oracle::symmetric(33, 1), values) == GRASSMANN_SUCCESS);
}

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
  Values bounds(3);
  CHECK(grassmann_get_array(handle, "eigenvalue_error_bounds", bounds.data(), 3) == GRASSMANN_SUCCESS);
  judge(dense, 3, Which::largest,
        {x,
         values,
         {.status = status,
          .verified = result("verified") == 1,
          .eigenvalue_error_bounds = {bounds.begin(), bounds.end()}}});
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

TEST_CASE("C callers get singular values and the roots of a quadratic pencil") {
  const Solver solver({{"dimension", 2}});
  const Block a = spread(oracle::orthogonal(19, 1).left(9) * oracle::diag(oracle::linspace(1, 9, 9)));
  Block u(world(), 19, 2), v(world(), 9, 2);
  Values real(3), imaginary(3);
  CHECK(grassmann_svd_d(solver.handle, a.data(), fortran::describe(a).data(), real.data(), u.data(),
                        fortran::describe(u).data(), v.data(),
                        fortran::describe(v).data()) == GRASSMANN_SUCCESS);
  CHECK(size(gathered(a * v) - gathered(u) * oracle::diag({9, 8})) + std::abs(real[1] - 8) < 1e-10);

  const Block k = spread(oracle::with_spectrum(oracle::linspace(5, 90, 18))), c = spread(2 * oracle::eye(18)),
              m = spread(oracle::eye(18));
  Matrix<Complex> x(world(), 18, 3);
  CHECK(grassmann_quadratic_d(solver.handle, k.data(), c.data(), m.data(), fortran::describe(k).data(),
                              real.data(), imaginary.data(), x.data(),
                              fortran::describe(x).data()) == GRASSMANN_SUCCESS);
  CHECK(std::abs(Complex(real[0], imaginary[0]) - Complex(-1, 2)) < 1e-10);
}
