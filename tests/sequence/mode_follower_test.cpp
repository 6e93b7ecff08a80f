#include <random>

#include "linalg/assignment.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("an assignment is as cheap as the best of all permutations") {
  std::mt19937 random(GENERATE(range(0, 20)));
  constexpr Index rows = 4, columns = 6;
  Dense costs(rows, columns);
  for (double& cost : costs.entries) cost = static_cast<double>(random() % 19) - 9;
  const auto total = [&](const std::vector<Index>& chosen) {
    double sum = 0;
    for (Index i = 0; i < rows; ++i) sum += costs(i, chosen[i]);
    return sum;
  };
  std::vector<Index> order{0, 1, 2, 3, 4, 5};
  double best = total(order);
  while (std::ranges::next_permutation(order).found) best = std::min(best, total(order));
  std::vector<Index> found =
      cheapest_assignment(rows, columns, [&](Index i, Index j) { return costs(i, j); });
  CHECK(total(found) == best);
  std::ranges::sort(found);
  CHECK(std::ranges::adjacent_find(found) == found.end());
}

TEST_CASE("labels stay on their curves through an exact crossing and a dip into the guards") {
  // At step 2 the first two curves meet. The third leaves the lowest three at step 1, and is back at step 4.
  const auto curves = [](double t) {
    return oracle::join({1 + t / 2, 3 - t / 2, 3.5 + t * (4 - t) / 3, 4}, oracle::linspace(6, 30, 36));
  };
  const Dense units = random_units(40, 2);
  EigenspaceTracker<double> tracker({.dimension = 3, .which = Which::smallest, .follow = true});
  const std::vector<std::vector<Index>> expected{{1, 2, 3}, {1, 2, 4}, {}, {2, 1, 4}, {2, 1, 3}};
  for (std::size_t step = 0; step < expected.size(); ++step) {
    const Dense a = units * oracle::with_spectrum(curves(static_cast<double>(step))) * units;
    const Report report = tracker.next(spread(a), spread(units * units)).report;
    if (!expected[step].empty()) CHECK(report.modes == expected[step]);
    CHECK(std::abs(report.correlations.at(0).value_or(0) - (step > 0 ? 1 : 0)) < 1e-9);
    CHECK(!has_note(report, "too large"));
  }
}

TEST_CASE("a step that mixes two modes evenly gets a warning") {
  EigenspaceTracker<double> tracker({.dimension = 3, .which = Which::smallest, .follow = true});
  Dense a = oracle::diag(oracle::join({1, 1.01}, oracle::linspace(2, 9, 18)));
  tracker.next(spread(a));
  a(0, 1) = a(1, 0) = 0.3;
  const Report report = tracker.next(spread(a)).report;
  CHECK(has_note(report, "too large to tell the modes 1, 2 from"));
  CHECK(report.modes.at(2) == 3);
}
