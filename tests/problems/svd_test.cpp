#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

RectangularOperator<double> rectangular(const Dense& a, bool sparse) {
  if (!sparse) return spread(a);
  std::vector<Entry<double>> entries;
  for (Index j = world().rank(); j < a.columns; j += world().size()) {
    for (Index i = 0; i < a.rows; ++i) entries.push_back({i, j, a(i, j)});
  }
  return {world(), a.rows, a.columns, entries};
}

/// Linear interpolation between the inner nodes of two even meshes of a line.
Dense interpolation(Index to, Index from) {
  Dense p(to, from);
  for (Index i = 0; i < to; ++i) {
    for (Index j = 0; j < from; ++j)
      p(i, j) = std::max(0.0, 1 - std::abs((i + 1.0) * (from + 1.0) / (to + 1.0) - (j + 1.0)));
  }
  return p;
}

}  // namespace

TEST_CASE("singular triplets are found at either end, for any shape and storage") {
  const bool sparse = GENERATE(false, true), wide = GENERATE(false, true);
  const Values values = oracle::join(oracle::linspace(3, 1, 21), {2e-9, 1e-9});
  const Dense tall = oracle::orthogonal(37, 1).left(23) * oracle::diag(values) * oracle::orthogonal(23, 2),
              a = wide ? tall.t() : tall;
  for (const Which which : {Which::largest, Which::smallest}) {
    const auto found = svd(rectangular(a, sparse), {.dimension = 2, .which = which});
    const Dense u = gathered(found.left), v = gathered(found.right);
    CHECK(found.report.verified == true);
    for (const Index j : {0, 1}) {
      const double exact = values[which == Which::largest ? j : 22 - j];
      CHECK(std::abs(found.values.at(j) - exact) <=
            std::min(1e-5 * exact, found.report.eigenvalue_error_bounds[j].value() + 1e-14));
    }
    CHECK(size(a * v - u * oracle::diag(found.values)) + size(a.t() * u - v * oracle::diag(found.values)) <
          1e-9);
    CHECK(orthogonality_loss(u) + orthogonality_loss(v) < 1e-12);
  }
}

TEST_CASE("the largest values of a dense matrix keep their digits, however steeply they fall") {
  const Values values =
      mapped(oracle::linspace(0, -57, 20), [](double power) { return std::pow(10, power); });
  const Dense a = oracle::orthogonal(20, 1) * oracle::diag(values) * oracle::orthogonal(20, 2);
  const auto found = svd(rectangular(a, false), {.dimension = 4});
  CHECK(found.report.verified == true);
  for (Index j = 0; j < 4; ++j) CHECK(std::abs(found.values.at(j) - values[j]) <= 1e-14);
}

TEST_CASE("a sparse table has the components of its dense copy") {
  Dense table = oracle::gaussian(41, 13, 1);
  for (Index k = 0; k < std::ssize(table.entries); ++k)
    table.entries[k] = k < 41 ? table.entries[k] + 1e6 : k % 3 == 0 ? table.entries[k] : 0;
  const PcaOptions options{.dimension = 3, .standardize = GENERATE(false, true)};
  const Pca dense = pca(spread(table), options), sparse = pca(rectangular(table, true), options);
  CHECK(sparse.report.verified == true);
  CHECK(size(oracle::diag(dense.shares) - oracle::diag(sparse.shares)) < 1e-10);
  CHECK(size(oracle::projector(gathered(dense.scores)) - oracle::projector(gathered(sparse.scores))) < 1e-5);
}

TEST_CASE("a new mesh starts cold, unless a transfer carries the start and the labels over") {
  const auto mesh = [](Index n) { return as_sparse((n + 1.0) * (n + 1.0) * second_difference(n)); };
  EigenspaceTracker<double> tracker({.dimension = 3, .which = Which::smallest, .follow = true});
  tracker.next(mesh(40));
  tracker.transfer(rectangular(interpolation(47, 40), true));
  const auto carried = tracker.next(mesh(47)), cold = tracker.next(mesh(30));
  CHECK((carried.report.start == "previous" && carried.report.modes == std::vector<Index>{1, 2, 3}));
  CHECK((cold.report.start != "previous" && cold.report.modes == std::vector<Index>{4, 5, 6}));
  CHECK(std::abs(cold.eigenvalues[0] / eigenvalues(second_difference(30))[0] - 31 * 31) < 1e-7);
  CHECK_THROWS_WITH(tracker.transfer(rectangular(interpolation(47, 40), true)),
                    GRASSMANN_CONTAINS("47 x 40"));
  tracker.transfer(rectangular(interpolation(47, 30), true));
  CHECK_THROWS_WITH(tracker.next(mesh(40)), GRASSMANN_CONTAINS("47 rows"));
}
