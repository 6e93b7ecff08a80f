#include "newton/krylov.hpp"

#include "linalg/blocks.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

namespace {

struct PlainSystem final : LinearSystem<double> {
  explicit PlainSystem(const Dense& matrix) : a(spread(matrix)) {}
  void apply(const Block& v, Block& image) override { copy_into(a * v, image); }
  void precondition(const Block& v, Block& image) override { copy_into(v, image); }
  Block a;
};

}  // namespace

TEST_CASE("a tolerance by column holds for each column, and no sooner") {
  const Dense a = oracle::with_spectrum(oracle::linspace(1, 30, 60)), b = oracle::gaussian(60, 9, 1);
  PlainSystem system(a);
  const auto reduction = [&](const Block& x) { return worst_column(a * gathered(x) - b) / worst_column(b); };
  for (const double tolerance : {1e-2, 1e-5, 1e-9}) {
    CAPTURE(tolerance);
    KrylovRequest request{.relative_tolerance = tolerance, .by_column = true};
    const auto solution = krylov_solve(system, spread(b), request, "");
    CHECK(solution.converged);
    CHECK(reduction(solution.x) <= tolerance);
    request.iteration_limit = solution.iterations - 1;
    const auto cut_short = krylov_solve(system, spread(b), request, "");
    CHECK(!cut_short.converged);
    CHECK(reduction(cut_short.x) > tolerance);
  }
}
