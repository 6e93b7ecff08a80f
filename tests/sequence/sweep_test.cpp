#include "sequence/sweep.hpp"

#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "sequence/predictor.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

namespace {

/// A point of a cubic curve whose terms shrink.
Block on_cubic(double parameter, unsigned seed) {
  Dense sum(23, 2);
  for (int power = 0; power <= 3; ++power)
    sum = sum + std::pow(0.01 * parameter, power) * oracle::gaussian(23, 2, seed + power);
  return spread(sum, {world(), Distribution::rows});
}

}  // namespace

TEST_CASE("extrapolation from any positions is exact for a polynomial") {
  const unsigned seed = GENERATE(range(1U, 11U));
  std::vector<double> positions;
  for (Index k = 0; k < 6; ++k) positions.push_back(6 * random_uniform(seed, k, 0) - 2);
  positions.insert(positions.begin() + 2, positions[0]);
  std::vector<Block> terms(positions.size());
  std::ranges::transform(positions, terms.begin(), [&](double position) { return on_cubic(position, seed); });
  CHECK(norm(terms[0] + extrapolation(terms, positions) - on_cubic(0, seed)) < 1e-11);
}

TEST_CASE("a sweep reads its parameter off the sketches, in any units") {
  const Dense origin = oracle::gaussian(23, 2, 1), slope = oracle::gaussian(23, 2, 2),
              units = oracle::diag({1e-150, 1e150});
  const auto sketch = [&](const Dense& entries) {
    return spread(entries * units, {world(), Distribution::rows});
  };
  Sweep<double> sweep;
  for (const double parameter : {1.0, 5.0, 2.0}) sweep.advance(sketch(origin + parameter * slope));

  SECTION("on a line") {
    const std::vector<double> positions = sweep.advance(sketch(origin + 2.5 * slope));
    REQUIRE(positions.size() == 3);
    CHECK(std::abs(positions[1] / positions[0] + 5) < 1e-12);
    CHECK(std::abs(positions[2] / positions[0] - 3) < 1e-12);
  }
  SECTION("with a matrix repeated") {
    const std::vector<double> positions = sweep.advance(sketch(origin + 2 * slope));
    REQUIRE(positions.size() == 3);
    CHECK(positions[0] == 0);
    CHECK(std::abs(positions[2] / positions[1] + 1.0 / 3) < 1e-12);
  }
  SECTION("but not once a second parameter moves one matrix") {
    const Dense aside = oracle::gaussian(23, 2, 3) * oracle::diag({1, 0});
    CHECK(sweep.advance(sketch(origin + 2.5 * slope + aside)).empty());
  }
}
