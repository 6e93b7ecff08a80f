#include "newton/krylov.hpp"

#include "linalg/blocks.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("a tolerance by column holds for each column, and no sooner") {
  const Dense a = oracle::with_spectrum(oracle::linspace(1, 30, 60)), b = oracle::gaussian(60, 9, 1);
  const Block entries = spread(a);
  const LinearMap<double> apply = [&](const Block& v, Block& image) { copy_into(entries * v, image); };
  const auto reduction = [&](const Block& x) { return worst_column(a * gathered(x) - b) / worst_column(b); };
  for (const double tolerance : {1e-2, 1e-5, 1e-9}) {
    CAPTURE(tolerance);
    KrylovRequest request{.relative_tolerance = tolerance, .by_column = true};
    const auto solution = krylov_solve<double>({spread(b), apply, {}, request}, "");
    CHECK(solution.converged);
    CHECK(reduction(solution.x) <= tolerance);
    request.iteration_limit = solution.iterations - 1;
    const auto cut_short = krylov_solve<double>({spread(b), apply, {}, request}, "");
    CHECK(!cut_short.converged);
    CHECK(reduction(cut_short.x) > tolerance);
  }
}

TEST_CASE("polishing saves an iteration, whatever the scale of the preconditioner") {
  const Dense a = oracle::with_spectrum(oracle::linspace(1, 30, 60)), b = oracle::gaussian(60, 9, 1);
  const Block entries = spread(a),
              inverse = spread(7 * solve(a + 0.003 * oracle::symmetric(60, 2), oracle::eye(60)));
  const auto solved = [&](bool polish) {
    const auto solution =
        krylov_solve<double>({spread(b),
                              [&](const Block& v, Block& image) { copy_into(entries * v, image); },
                              [&](const Block& v, Block& image) { copy_into(inverse * v, image); },
                              {.relative_tolerance = 1e-8, .by_column = true, .polish = polish}},
                             "");
    CHECK(worst_column(a * gathered(solution.x) - b) <= 1e-8 * worst_column(b));
    return solution.iterations;
  };
  CHECK(solved(true) == solved(false) - 1);
}

TEST_CASE("a flexible method takes the preconditioner that learns, and stops once that is enough") {
  const Dense a = oracle::with_spectrum(oracle::linspace(1, 30, 60)), b = oracle::gaussian(60, 9, 1);
  const Block entries = spread(a);
  const KrylovMethod method = GENERATE(KrylovMethod::flexible_cg, KrylovMethod::gcr, KrylovMethod::cg);
  int products = 0, flexible_calls = 0;
  const auto solution =
      krylov_solve<double>({spread(b),
                            [&](const Block& v, Block& image) { ++products, copy_into(entries * v, image); },
                            {},
                            {.method = method, .relative_tolerance = 1e-12, .by_column = true},
                            [&](const Block& v, Block& image) { copy_into(++flexible_calls * v, image); },
                            [] { return 1e-3; }},
                           "");
  const double reduction = worst_column(a * gathered(solution.x) - b) / worst_column(b);
  CHECK((1e-4 < reduction && reduction <= 1e-3));
  CHECK(products == solution.iterations);
  CHECK(flexible_calls == (method == KrylovMethod::cg ? 0 : solution.iterations));
}
