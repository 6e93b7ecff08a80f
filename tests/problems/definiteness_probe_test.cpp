#include "problems/symmetric/definiteness_probe.hpp"

#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;
using oracle::join;
using oracle::linspace;
using oracle::with_spectrum;

TEST_CASE("probes pass a definite complement, and no other, whatever the preconditioner") {
  constexpr Index n = 70, width = 3;
  const Values block{-1, -0.9, -0.8}, bulk = linspace(0.05, 1, n - width - 1);
  for (unsigned seed = 0; seed < 4; ++seed) {
    const Block x = spread(oracle::orthogonal(n, seed).left(width), {world(), Distribution::rows});
    // The inverse for an earlier matrix, in which one eigenvalue lay elsewhere.
    const auto inverse_with = [&](double earlier) {
      Values values = join(join(Values(width, 1), bulk), {earlier});
      for (double& value : values) value = 1 / value;
      return with_spectrum(values, seed);
    };
    for (const Dense& inverse : {oracle::eye(n), inverse_with(1e-3), inverse_with(0.5), inverse_with(1e4)}) {
      for (const double lowest : {-1.0, -1e-2, -1e-5, 0.02}) {
        CAPTURE(seed, trace(inverse), lowest);
        const auto a = converted<float>(spread(with_spectrum(join(join(block, bulk), {lowest}), seed)));
        const auto preconditioner = user_preconditioner<double>(spread(inverse));
        CHECK(probes_show_definite(a, 0, x, *preconditioner, 40, seed) == (lowest > 0));
        if (lowest > 0) CHECK(!probes_show_definite(a, 0.03, x, *preconditioner, 40, seed));
      }
    }
  }
}

TEST_CASE("probes find a complex eigenvector under the shift") {
  const Dense real = 0.1 * oracle::symmetric(40, 1), g = 0.05 * oracle::gaussian(40, 40, 2);
  const auto a = spread(real, g - g.t());
  const Values doubled_spectrum = eigenvalues(embedded(a));
  const auto x = eigenspace(a, {.dimension = 2, .which = Which::smallest}).basis;
  const auto identity = user_preconditioner<Complex>(spread(oracle::eye(40), Dense(40, 40)));
  for (const double offset : {-1e-2, 1e-4}) {
    CHECK(probes_show_definite(converted<std::complex<float>>(a), doubled_spectrum[4] + offset, x, *identity,
                               100, 0) == (offset < 0));
  }
}
