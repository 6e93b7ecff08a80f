#include "problems/interior/probed_census.hpp"

#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

constexpr Index n = 90, first = 38, width = 14;

/// What the probes count in [42.5, 47.5] for Q diag(spectrum) Qᵀ, with the preconditioner of Q diag(1, …, n)
/// Qᵀ slightly perturbed. The block holds the eigenvectors that have the values 39 to 52 there.
std::optional<Index> probed_count(const Values& spectrum, unsigned seed, bool in_single,
                                  bool with_mass = false) {
  const Dense root = oracle::diag(with_mass ? oracle::linspace(1, 3, n) : Values(n, 1));
  const Operator<double> b = spread(root * root);
  const auto normalized = [&](const Dense& a) {
    return Normalizer<double>()(spread(root * a * root), with_mass ? &b : nullptr, {1, 5, width, 45});
  };
  const Pencil<double> before = normalized(oracle::with_spectrum(oracle::linspace(1, n, n), seed) +
                                           0.02 * oracle::symmetric(n, seed + 1));
  const auto inverse =
      decompose_around(before, {45.5 / before.unit(), 45.5 / before.unit()}, width, Precision::single).second;

  const Pencil<double> pencil = normalized(oracle::with_spectrum(spectrum, seed));
  const auto band = [&](double low, double high) { return Band{low / pencil.unit(), high / pencil.unit()}; };
  const Dense x = solve(root, oracle::orthogonal(n, seed).part(0, first, n, width));
  const auto census = probed_census(pencil, band(42.5, 47.5),
                                    rayleigh_ritz(pencil, pencil.from_user(spread(x))), band(39, 52), inverse,
                                    in_single ? pencil.dense_shifted<float>(0) : Matrix<float>(), 40, seed);
  return census ? std::optional(census->count) : std::nullopt;
}

}  // namespace

TEST_CASE("probes count a band that the block fills") {
  for (unsigned seed = 0; seed < 3; ++seed)
    CHECK(probed_count(oracle::linspace(1, n, n), seed, seed == 0, seed == 2) == 5);
}

TEST_CASE("probes never pass a band with an eigenvalue that the block has missed") {
  unsigned seed = 0;
  for (const Index intruder : {0, 37, 52, 89}) {
    for (const double value : {42.5 + 1e-9, 45.2, 47.5 - 1e-9}) {
      Values spectrum = oracle::linspace(1, n, n);
      spectrum[intruder] = value;
      ++seed;
      CAPTURE(intruder, value);
      CHECK_FALSE(probed_count(spectrum, seed, seed % 4 == 0, seed % 4 == 1));
    }
  }
}
