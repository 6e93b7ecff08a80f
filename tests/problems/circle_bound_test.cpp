#include "certificate/general/circle_bound.hpp"

#include <numbers>

#include "linalg/dense/complex_schur.hpp"
#include "linalg/products/product.hpp"
#include "linalg/random.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("the bound on the circle lies a little above the greatest length there") {
  // For a diagonal H and a C of ones, E (μ − H)⁻¹ C is a sum of simple fractions.
  const unsigned seed = GENERATE(range(1U, 21U));
  const Index count = 1 + seed % 7;
  const Layout whole(world(), Distribution::replicated);
  const auto e = random_matrix<Complex>(whole, 1, count, seed);
  Matrix<Complex> h(whole, count, count), c(whole, count, 1);
  for (Index j = 0; j < count; ++j) {
    const double room = std::pow(0.005, random_uniform(seed, j, 0));
    h.local(j, j) = std::polar(1 - room, (seed % 2 == 0 ? 0.1 : 6.0) * random_uniform(seed, j, 1));
    c.local(j, 0) = 1;
  }
  constexpr int samples = 10000;
  double greatest = 0;
  for (int k = 0; k < samples; ++k) {
    Complex sum;
    for (Index j = 0; j < count; ++j)
      sum += e.local(0, j) / (std::polar(1.0, 2 * std::numbers::pi * k / samples) - h.local(j, j));
    greatest = std::max(greatest, std::abs(sum));
  }
  const CircleBound bound(h, c, e);
  CHECK_FALSE(bound.obstacle(greatest, 0).empty());
  CHECK(bound.obstacle(1.15 * greatest, 0).empty());
}

TEST_CASE("the complex form of a real Schur form is triangular, and of the same matrix") {
  const Index n = 1 + GENERATE(range(0, 12));
  const auto a = random_matrix<double>({world(), Distribution::replicated}, n, n, n);
  const Schur<Complex> form = complex_form(schur(a));
  form.t.for_each([&](Index i, Index j, Complex entry) {
    if (i >= j) CHECK(std::abs(entry - (i == j ? form.eigenvalues[j] : 0)) < 1e-13);
  });
  CHECK(norm(form.q * times_adjoint(form.t, form.q) - converted<Complex>(a)) < 1e-13 * norm(a));
}
