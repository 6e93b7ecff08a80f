#include "newton/definiteness_probe.hpp"

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;
using oracle::join;
using oracle::linspace;
using oracle::with_spectrum;

namespace {

/// Probes A − shift I, in single precision, on the complement of X.
template <class T>
bool passes(const Matrix<T>& a, double shift, const Matrix<T>& x, const Matrix<T>& inverse, unsigned seed,
            double rounding = 2e-7) {
  const auto single = converted<Single<T>>(a);
  const auto project = [&](Matrix<T>& v) { remove_components(x, v); };
  const ProbedMatrix<T> shifted{[&](const Matrix<T>& v, Matrix<T>& image) {
                                  image = converted<T>(single * converted<Single<T>>(v)) - shift * v;
                                },
                                [&](const Matrix<T>& v, Matrix<T>& image) { project(image = inverse * v); },
                                project, rounding};
  return probe_definiteness(shifted, {16, seed}, x.layout(), x.rows(), 100) == Definiteness::shown;
}

}  // namespace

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
        const Block a = spread(with_spectrum(join(join(block, bulk), {lowest}), seed));
        CHECK(passes(a, 0, x, spread(inverse), seed) == (lowest > 0));
        if (lowest > 0) CHECK(!passes(a, 0.03, x, spread(inverse), seed));
      }
    }
  }
}

TEST_CASE("probes prove nothing if rounding could have shortened their residual") {
  const Block a = spread(with_spectrum(linspace(0.05, 1, 40))), identity = spread(oracle::eye(40));
  const Block x = spread(oracle::orthogonal(40, 0).left(1), {world(), Distribution::rows});
  CHECK(passes(a, 0, x, identity, 0));
  CHECK(!passes(a, 0, x, identity, 0, 1e-2));
}

TEST_CASE("probes find a complex eigenvector under the shift") {
  const Dense real = 0.1 * oracle::symmetric(40, 1), g = 0.05 * oracle::gaussian(40, 40, 2);
  const auto a = spread(real, g - g.t());
  const Values doubled_spectrum = eigenvalues(embedded(a));
  const auto x = eigenspace(a, {.dimension = 2, .which = Which::smallest}).basis;
  for (const double offset : {-1e-2, 1e-4})
    CHECK(passes(a, doubled_spectrum[4] + offset, x, spread(oracle::eye(40), Dense(40, 40)), 0) ==
          (offset < 0));
}
