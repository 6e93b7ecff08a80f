// Sequences whose target lies on an eigenvalue all along, as 0 does for a Liouvillian or a Markov chain.
#include "problems/flow.hpp"

using namespace grassmann;
using namespace testing;

namespace {

/// The Liouvillian of a detuned oscillator that decays at the rate 1, with so many levels.
struct DampedOscillator {
  Index levels;
  double detuning;

  Complex rate(Index i, Index j) const {
    return {-0.5 * static_cast<double>(i + j), -detuning * static_cast<double>(i - j)};
  }

  /// It is triangular, so the rates are its eigenvalues.
  Operator<Complex> matrix() const {
    std::vector<Entry<Complex>> entries;
    for (Index k = world().rank(); k < levels * levels; k += world().size()) {
      const Index i = k % levels, j = k / levels;
      entries.push_back({k, k, rate(i, j)});
      if (i > 0 && j > 0) entries.push_back({k - levels - 1, k, std::sqrt(static_cast<double>(i * j))});
    }
    return sparse_operator(world(), levels * levels, entries);
  }
};

}  // namespace

TEST_CASE("a target on the steady state is solved in the search space, with one factor a matrix") {
  BasicInvariantTracker<Complex> tracker({.dimension = 4, .which = Selection::nearest});
  for (int k = 0; k < 3; ++k) {
    const DampedOscillator oscillator{33, 0.7 + 0.01 * k};
    const auto result = tracker.next(oscillator.matrix());
    CAPTURE(k, result.eigenvalues, result.report.notes);
    for (const auto& [i, j] : {std::pair(0, 0), {0, 1}, {1, 0}, {1, 1}}) {
      CHECK(std::ranges::any_of(result.eigenvalues, [expected = oscillator.rate(i, j)](Complex z) {
        return std::abs(z - expected) < 1e-8;
      }));
    }
    CHECK(result.report.verified == true);
    CHECK(result.report.stages[0].outcome != "declined");
    if (k > 0) CHECK(result.report.sparse_factorizations == 1);
  }
}

TEST_CASE("a steady state is verified although its condition number grows with the size") {
  // Each state j decays into state 0 at the rate j. The eigenvectors of 0 are e₀ and a row of ones.
  constexpr Index n = 1201;
  std::vector<Entry<double>> entries;
  for (Index j = world().rank(); j < n; j += world().size())
    entries.insert(entries.end(), {{j, j, -static_cast<double>(j)}, {0, j, static_cast<double>(j)}});
  const Index dimension = GENERATE(1, 3);
  const auto result =
      invariant_subspace(sparse_operator(world(), n, entries), {dimension, Selection::nearest});
  CAPTURE(dimension, result.report.notes);
  for (Index j = 0; j < dimension; ++j)
    CHECK(std::abs(result.eigenvalues.at(j) + static_cast<double>(j)) < 1e-9);
  CHECK(result.report.verified == true);
}
