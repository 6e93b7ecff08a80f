// Sparse, matrix-free, complex and generalised problems, and PCA.
#include "parallel/petsc.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;
using oracle::linspace;

namespace {

void judge_pencil(const Dense& a, const Dense& b, Index m, const Eigenspace<double>& result) {
  REQUIRE(result.basis.columns() == m);
  const Dense x = gathered(result.basis);
  Values expected = eigenvalues(a, b);
  expected.resize(m);
  CHECK(result.report.converged());
  CHECK(result.report.verified == true);
  CHECK(size(x.t() * b * x - oracle::eye(x.columns)) < 1e-11);
  CHECK(worst_column(oracle::diag(result.eigenvalues) - oracle::diag(expected)) <
        1e-9 * std::abs(expected.back()));
  CHECK(size(a * x - b * x * oracle::diag(result.eigenvalues)) < 1e-11 * size(a) * size(x));
}

}  // namespace

TEST_CASE("sparse matrices are verified by inertia") {
  const Dense ring = second_difference(150, true);
  for (const Which which : {Which::smallest, Which::largest}) {
    for (const Index m : {4, 5}) {
      const auto result = eigenspace(as_sparse(ring), {.dimension = m, .which = which});
      judge(ring, m, which, result);
      CHECK(result.report.verified == true);
      CHECK(result.report.unique == (m == 5));
    }
  }
  judge(second_difference(3), 2, Which::largest,
        eigenspace(as_sparse(second_difference(3)), {.dimension = 2}));
}

TEST_CASE("a sparse sequence recovers from a dive") {
  Values levels = linspace(0, 1, 90);
  EigenspaceTracker<double> tracker({.dimension = 3, .which = Which::smallest});
  for (const double last : {1.0, 0.7, -1.0}) {
    levels.back() = last;
    judge(oracle::diag(levels), 3, Which::smallest, tracker.next(as_sparse(oracle::diag(levels))));
  }
}

TEST_CASE("a PETSc preconditioner serves a sparse matrix") {
  const Dense a = second_difference(200);
  petsc(PetscOptionsSetValue, nullptr, "-chosen_pc_type",
        GENERATE(as<std::string>(), "gamg", "bjacobi").c_str());
  judge(a, 3, Which::smallest,
        eigenspace(as_sparse(a),
                   {.dimension = 3, .which = Which::smallest, .newton = {.petsc_prefix = "chosen_"}}));
  PetscBool used = PETSC_FALSE;
  petsc(PetscOptionsUsed, nullptr, "chosen_pc_type", &used);
  CHECK(used == PETSC_TRUE);
}

TEST_CASE("a matrix-free answer is verified by probes, unless they are turned off") {
  const Dense a = second_difference(160);
  Index products = 0;
  const Operator<double> counted(world(), 160, [&, inner = as_callback(a)](const Block& x, Block& y) {
    products += x.columns();
    y = inner * x;
  });
  const auto plain = eigenspace(counted, {.dimension = 4, .which = Which::smallest});
  const Index plain_products = std::exchange(products, 0);
  judge(a, 4, Which::smallest, plain);
  CHECK(plain.report.verification_risk == 1e-12);
  const auto unprobed = eigenspace(
      as_callback(a), {.dimension = 4, .which = Which::smallest, .newton = {.allow_probes = false}});
  judge(a, 4, Which::smallest, unprobed, std::nullopt);
  CHECK_THAT(unprobed.report.notes.at(0), GRASSMANN_CONTAINS("not verified"));

  const Operator<double> inverse = as_callback(solve(a, oracle::eye(160)));
  const auto helped =
      eigenspace(counted, {.dimension = 4, .which = Which::smallest, .preconditioner = &inverse});
  judge(a, 4, Which::smallest, helped);
  CHECK(2 * products < plain_products);
}

TEST_CASE("complex Hermitian sequences match their real embedding") {
  const Index n = GENERATE(9, 70);
  const Dense g = oracle::gaussian(n, n, 2);
  EigenspaceTracker<Complex> tracker({.dimension = 4, .newton = {.chart = Chart::cayley}});
  for (int k = 0; k < 3; ++k) {
    const auto a = spread(oracle::symmetric(n, 1), (0.5 + 1e-3 * k) * (g - g.t()));
    const auto result = tracker.next(a);
    const Values doubled = eigenvalues(embedded(a));
    const Dense x = embedded(result.basis);
    CHECK((result.report.converged() && result.report.verified == true));
    CHECK(orthogonality_loss(x) < 1e-13);
    CHECK(worst_column(embedded(a) * x -
                       x * oracle::diag(oracle::join(result.eigenvalues, result.eigenvalues))) <
          2e-12 * doubled.back());
    for (Index j = 0; j < 4; ++j) CHECK(std::abs(result.eigenvalues[j] - doubled[2 * (n - j) - 1]) < 1e-11);
  }
}

TEST_CASE("pencils are solved dense, sparse and mixed, in sequence") {
  const Index n = GENERATE(40, 400);
  const Dense b = 1e-3 * (6 * oracle::eye(n) - second_difference(n));
  const auto stiffness = [&](int k) {
    return 1e5 * second_difference(n) + k * oracle::diag(linspace(0, 1, n));
  };
  const EigenspaceOptions<double> options{.dimension = 4, .which = Which::smallest};
  judge_pencil(stiffness(0), b, 4, eigenspace(spread(stiffness(0)), spread(b), options));
  judge_pencil(stiffness(0), b, 4,
               eigenspace(as_sparse(stiffness(0)), spread(b),
                          {.dimension = 4, .which = Which::smallest, .newton = {.chart = Chart::exp}}));
  EigenspaceTracker<double> dense(options), sparse(options);
  for (int k = 0; k < 2; ++k) {
    judge_pencil(stiffness(k), b, 4, dense.next(spread(stiffness(k)), spread(b)));
    judge_pencil(stiffness(k), b, 4, sparse.next(as_sparse(stiffness(k)), as_sparse(b)));
  }
}

TEST_CASE("a pencil of which no combination is definite is refused by name") {
  const Dense a = oracle::blocks(second_difference(28), Dense(28, 2), Dense(2, 28), {{0, 1}, {1, 0}}),
              b = oracle::diag(oracle::join(Values(29, 1), {-1}));
  CHECK_REFUSED(eigenspace(spread(a), spread(b), {.dimension = 2}), "no combination");
  CHECK_REFUSED(eigenspace(as_sparse(a), as_sparse(b), {.dimension = 2}), "no combination");
  CHECK_REFUSED(eigenspace(spread(a), spread(oracle::eye(4)), {.dimension = 2}), "size 4");
}

TEST_CASE("PCA matches the covariance, for tall and wide tables far from the origin") {
  const auto [samples, width, m] =
      GENERATE(table<Index, Index, Index>({{80, 12, 3}, {11, 60, 3}, {4, 30, 6}}));
  const bool standardize = GENERATE(false, true);
  Dense ones(samples, 1);
  ones.entries.assign(samples, 1);
  Dense table = oracle::gaussian(samples, width, 1) * oracle::diag(linspace(1, 9, width));
  // Multiples of 2⁻¹⁶, so that the offset rounds nothing.
  for (double& entry : table.entries) entry = std::round(entry * 65536) / 65536;
  Dense centred = table - (1.0 / static_cast<double>(samples)) * (ones * (ones.t() * table));
  for (double& entry : table.entries) entry += 1e9;
  const double divisor = static_cast<double>(samples) - 1;
  if (standardize) {
    Values factors;
    for (Index j = 0; j < width; ++j)
      factors.push_back(std::sqrt(divisor) / size(centred.part(0, j, samples, 1)));
    centred = centred * oracle::diag(factors);
  }
  const Dense covariance = (1 / divisor) * (centred.t() * centred);

  const Pca result = pca(spread(table), {.dimension = m, .standardize = standardize});
  judge(covariance, m, Which::largest, {result.components, result.variances, result.report});
  CHECK(std::abs(result.shares[0] - result.variances[0] / trace(covariance)) < 1e-13);
  CHECK(size(gathered(result.scores) - centred * gathered(result.components)) < 1e-10);
}

TEST_CASE("PCA names a column that it cannot standardise") {
  const Block table = spread(Dense{{1, 0.1}, {2, 0.1}, {4, 0.1}});
  CHECK_REFUSED(pca(table, {.dimension = 1, .standardize = true, .column_names = {"x", "depth"}}), "depth");
  CHECK_REFUSED(pca(spread(Dense{{1, 2}}), {.dimension = 1}), "2 samples");
}
