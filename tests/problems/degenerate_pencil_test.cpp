// Pencils whose B is indefinite or nearly singular, or shares a null space with A. Each is a congruence of a
// small definite model, whose spectrum LAPACK gives.
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

Eigenspace<double> solved_as(bool sparse, const Dense& a, const Dense& b,
                             const EigenspaceOptions<double>& options) {
  return sparse ? eigenspace(as_sparse(a), as_sparse(b), options) : eigenspace(spread(a), spread(b), options);
}

void judge_bounds(const Values& exact, const Eigenspace<double>& result, Index m) {
  CAPTURE(result.report.notes, result.eigenvalues);
  CHECK(result.report.converged());
  REQUIRE(result.report.verified == true);
  REQUIRE(std::ssize(result.eigenvalues) == m);
  for (Index j = 0; j < m; ++j) {
    const double bound = result.report.eigenvalue_error_bounds.at(j).value();
    CHECK(std::abs(result.eigenvalues[j] - exact[j]) <= bound + 1e-13 * std::abs(exact[j]));
    CHECK(bound < 1e-6 * std::abs(exact[j]));
  }
}

}  // namespace

TEST_CASE("a constraint that is given twice is removed, and named") {
  const bool sparse = GENERATE(false, true);
  constexpr Index n = 31;
  // Both ends are held, and a third multiplier holds their mean.
  Dense held(n, 3);
  held(0, 0) = held(n - 1, 1) = 1;
  held(0, 2) = held(n - 1, 2) = 0.5;
  const Dense a = oracle::blocks(second_difference(n), held, held.t(), Dense(3, 3)),
              b = oracle::blocks(oracle::eye(n), Dense(n, 3), Dense(3, n), Dense(3, 3));
  Values exact = eigenvalues(second_difference(n - 2));
  const auto lowest = solved_as(sparse, a, b, {.dimension = 3, .which = Which::smallest});
  judge_bounds(exact, lowest, 3);
  CHECK(has_note(lowest.report, "common null space of dimension 1"));

  const auto inside = solved_as(sparse, a, b, {.which = Which::interval, .interval = {1, 2.1}});
  std::erase_if(exact, [](double value) { return value < 1 + 1e-9 || value > 2.1; });
  exact.insert(exact.begin(), 1.0);
  judge_bounds(exact, inside, std::ssize(exact));
}

TEST_CASE("buckling loads of both signs are found, with the matrices in either order") {
  const bool sparse = GENERATE(false, true);
  constexpr Index n = 30;
  Values loads = oracle::linspace(1, 2, n);
  for (Index i = 0; i < n; i += 3) loads[i] = -loads[i];
  const Dense stiffness = second_difference(n) + 0.5 * oracle::eye(n), geometric = oracle::diag(loads);
  Values reciprocal = eigenvalues(geometric, stiffness), factors;
  judge_bounds(reciprocal,
               solved_as(sparse, geometric, stiffness, {.dimension = 3, .which = Which::smallest}), 3);

  for (const double value : reciprocal) factors.push_back(1 / value);
  std::ranges::sort(factors, {}, [](double value) { return std::abs(value); });
  judge_bounds(factors, solved_as(sparse, stiffness, geometric, {.dimension = 9, .which = Which::nearest}),
               9);
}

TEST_CASE("a definite mass of condition 1e11 keeps all its eigenvalues") {
  constexpr Index n = 12;
  const Dense model = second_difference(n);
  Dense basis = oracle::eye(n);
  basis(0, 1) = 1;
  basis(1, 1) = std::exp2(-18);
  const auto result = eigenspace(spread(basis.t() * model * basis), spread(basis.t() * basis),
                                 {.dimension = n, .which = Which::smallest});
  const Values exact = eigenvalues(model);
  REQUIRE(std::ssize(result.eigenvalues) == n);
  for (Index j = 0; j < n; ++j) CHECK(std::abs(result.eigenvalues[j] - exact[j]) < 1e-3);
}

TEST_CASE("the largest eigenvalues are found where a stiffness of condition 1e11 is in the place of B") {
  const bool sparse = GENERATE(false, true);
  constexpr Index n = 600, m = 4;
  // A simply supported beam by differences. Its stiffness is the square of the second difference.
  Dense stiffness(n, n);
  for (Index i = 0; i < n; ++i) {
    stiffness(i, i) = i == 0 || i == n - 1 ? 5 : 6;
    if (i >= 1) stiffness(i, i - 1) = stiffness(i - 1, i) = -4;
    if (i >= 2) stiffness(i, i - 2) = stiffness(i - 2, i) = 1;
  }
  const auto result = solved_as(sparse, oracle::eye(n), stiffness, {.dimension = m, .which = Which::largest});
  CHECK(result.report.converged());
  REQUIRE(result.report.verified == true);
  for (Index j = 0; j < m; ++j) {
    const double exact = std::pow(2 * std::sin(std::acos(0.0) * (j + 1.0) / (n + 1)), -4);
    const double error = std::abs(result.eigenvalues.at(j) - exact);
    CHECK(error <= result.report.eigenvalue_error_bounds.at(j).value());
    CHECK(error < 1e-4 * exact);
  }
}
