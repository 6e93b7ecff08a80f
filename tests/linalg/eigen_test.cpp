#include "linalg/dense/graded_eigen.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("ELPA, where it is installed, and ScaLAPACK give the lowest eigenpairs") {
  const EigenBackend backend = GENERATE(EigenBackend::fastest, EigenBackend::scalapack);
  const Values spectrum = oracle::linspace(-1, 2, 101);
  const Dense a = oracle::with_spectrum(spectrum), g = oracle::gaussian(101, 101, 1);
  for (const Grid& grid : all_grids(7)) {
    const auto [values, vectors] = lowest_eigen(spread(a, grid), 9, backend);
    const Dense x = gathered(vectors);
    CHECK(size(oracle::diag(values) - oracle::diag(spectrum)) < 1e-12);
    CHECK(size(a * x - x * oracle::diag({values.begin(), values.begin() + 9})) < 1e-13);
    CHECK(orthogonality_loss(x) < 1e-13);
  }
  const auto h = spread(a, g - g.t());
  const auto [values, vectors] = lowest_eigen(h, 1, backend);
  CHECK(std::abs(values[0] - eigenvalues(embedded(h))[0]) < 1e-12);
  CHECK(size(embedded(h) * embedded(vectors) - values[0] * embedded(vectors)) < 1e-12);
}

TEST_CASE("Jacobi's method keeps the small eigenvalues of a graded matrix") {
  // They are the pivots of the elimination, to within the grading.
  const Dense d = oracle::diag({1e-20, 1e20, 1});
  const auto values =
      graded_eigen(spread(d * Dense{{2, 1, 1}, {1, 2, 1}, {1, 1, 2}} * d), spread(oracle::eye(3))).values;
  CHECK(std::abs(values[0] / (4e-40 / 3) - 1) < 1e-14);
  CHECK(std::abs(values[1] / 1.5 - 1) < 1e-14);
  CHECK(std::abs(values[2] / 2e40 - 1) < 1e-14);
}
