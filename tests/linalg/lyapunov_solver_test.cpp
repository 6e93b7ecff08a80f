#include "linalg/dense/lyapunov_solver.hpp"

#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

namespace {

/// Stable, and far from symmetric. Its eigenvalues span about `range`, which sets the steps of the sign
/// iteration.
Dense stable_matrix(Index n, double range) {
  const Dense g = oracle::gaussian(n, n, 1);
  return (0.3 / std::sqrt(n)) * (g - g.t()) - oracle::with_spectrum(oracle::linspace(1, range, n));
}

}  // namespace

TEST_CASE("Lyapunov solvers find a planted solution, and its norm in any units") {
  // The probes take none of the steps, some, and all.
  const auto [n, range] = GENERATE(std::pair<Index, double>{9, 30}, std::pair<Index, double>{38, 1e3},
                                   std::pair<Index, double>{66, 3});
  const double unit = GENERATE(1.0, 1e-60);
  const Dense s = stable_matrix(n, range), z = unit * oracle::symmetric(n, 2), d = random_units(n, 3);
  const Block c = spread(s.t() * z + z * s);
  Values factors(n);
  for (Index i = 0; i < n; ++i) factors[i] = d(i, i);
  CAPTURE(n, unit);

  Block found = c;
  const auto schur = schur_lyapunov_solver(spread(s));
  schur->solve(c, found);
  CHECK(size(gathered(found) - z) <= 1e-11 * size(z));
  CHECK(std::abs(schur->solution_norm(c, factors) / size(d * z * d) - 1) < 1e-9);

  const auto sign = sign_lyapunov_solver(spread(s));
  sign->solve(c, found);
  CHECK(size(gathered(found) - z) <= 0.02 * size(z));
  // In these units one entry dwarfs the others, which is the worst case for the probes.
  CHECK(std::abs(std::log(sign->solution_norm(c, factors) / size(d * z * d))) < std::log(3));
  CHECK(std::abs(sign->solution_norm(c, Values(n, 1)) / size(z) - 1) < 0.25);
}

TEST_CASE("one eigenvalue that is not stable rules out the sign iteration") {
  const auto solver = [](double last) {
    return sign_lyapunov_solver(spread(oracle::with_spectrum(oracle::join(Values(59, -1), {last}))));
  };
  CHECK(solver(-1e-9) != nullptr);
  CHECK(solver(1e-3) == nullptr);
  CHECK(solver(1) == nullptr);
}
