// Nonsymmetric problems that are complex, in awkward units, or hide a mode. All spectra are closed forms.
#include "problems/flow.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("a mode from outside the block that overtakes the wanted ones is found by the probes") {
  const auto [which, overtaking] = GENERATE(std::pair(Selection::rightmost, Complex(0.1, 3)),
                                            std::pair(Selection::nearest, Complex(-0.001, 0.002)),
                                            std::pair(Selection::largest_magnitude, Complex(1, 9)));
  const InvariantOptions options{2, which};
  InvariantTracker tracker(options);
  for (const Complex mode : {Complex(-2, 1), overtaking}) {
    const Flow<double> flow{1, {mode}};
    const auto result = tracker.next(flow.matrix());
    judge_modes(flow.spectrum(), options, result);
    CHECK(result.report.verified == true);
    CHECK(result.report.verification_risk > 0);
  }
}

TEST_CASE("more copies of an eigenvalue than Arnoldi's block has columns are all found") {
  const Flow<double> flow{1, Eigenvalues(9, {0.2, 0.1})};
  const InvariantOptions options{18, Selection::nearest, 0.2};
  const auto result = invariant_subspace(flow.matrix(), options);
  for (const Complex z : result.eigenvalues) CHECK(std::abs(z.real() - 0.2) < 1e-10);
  CHECK(result.report.verified == true);
}

TEST_CASE("a complex sparse sequence returns exactly m eigenvalues, with their eigenvectors and labels") {
  const BasicInvariantOptions<Complex> options{
      .dimension = 3, .which = Selection::nearest, .target = {-0.1, -0.06}, .follow = true};
  BasicInvariantTracker<Complex> tracker(options);
  for (const double phase : {0.5, 0.501}) {
    const Flow<Complex> flow{std::polar(1.0, phase)};
    const auto result = tracker.next(flow.matrix());
    judge_modes(flow.spectrum(), options, result);
    CHECK(result.report.verified == true);
    CHECK(result.report.modes == std::vector<Index>{1, 2, 3});
    Matrix<Complex> scaled = result.eigenvectors;
    scaled.for_each([&](Index, Index j, Complex& entry) { entry *= result.eigenvalues[j]; });
    CHECK(norm(flow.matrix() * result.eigenvectors - scaled) < 1e-10);
  }
}

TEST_CASE("a complex matrix is solved dense, as a pencil, and matrix-free") {
  constexpr Index n = 75;
  Eigenvalues exact;
  Matrix<Complex> t = 0.05 * spread(oracle::gaussian(n, n, 1), oracle::gaussian(n, n, 2));
  for (Index j = 0; j < n; ++j) exact.push_back(std::polar(1 + 0.1 * j, 2.4 * j));
  t.for_each([&](Index i, Index j, Complex& entry) { entry = i == j ? exact[j] : i < j ? entry : 0; });
  const Matrix<Complex> q = orthonormalized(spread(oracle::gaussian(n, n, 3), oracle::gaussian(n, n, 4))),
                        a = q * t * adjoint(q);
  const Matrix<Complex> b = spread(oracle::eye(n), 0.02 * oracle::gaussian(n, n, 5));
  const auto method = GENERATE(Method::automatic, Method::newton);
  for (const Selection which : {Selection::rightmost, Selection::nearest}) {
    const BasicInvariantOptions<Complex> options{3, which, {1, -2}, nullptr, {.method = method}};
    for (const auto& result : {invariant_subspace(a, options), invariant_subspace(b * a, b, options)}) {
      judge_modes(exact, options, result);
      CHECK(result.report.verified == true);
    }
  }
  const Operator<Complex> free(
      world(), n, [&](const auto& x, auto& y) { y = a * x; },
      [&](const auto& x, auto& y) { y = adjoint_times(a, x); });
  const BasicInvariantOptions<Complex> options{3, Selection::largest_magnitude};
  judge_modes(exact, options, invariant_subspace(free, options));
}

TEST_CASE("slow rates beside fast ones get their own digits, dense and sparse") {
  // Without the loop from the last state to the first, the eigenvalues would be the rates. It moves none by
  // 1e-9.
  constexpr Index n = 12;
  Dense a(n, n);
  Eigenvalues exact;
  for (Index j = 0; j < n; ++j) {
    const Index at = 5 * j % n, next = 5 * (j + 1) % n;
    const double rate = 1e-4 * std::pow(20.0, j);
    exact.emplace_back(a(at, at) = -rate);
    a(next, at) = 0.1 * rate;
  }
  const InvariantOptions options{2, Selection::rightmost};
  judge_modes(exact, options, invariant_subspace(spread(a), options));
  judge_modes(exact, options, invariant_subspace(as_sparse(a), options));
}

TEST_CASE("a permuted triangular matrix keeps its diagonal, however sensitive that is") {
  constexpr Index n = 90;
  Dense a(n, n);
  Eigenvalues exact;
  for (Index j = 0; j < n; ++j) {
    exact.emplace_back(a(7 * j % n, 7 * j % n) = -1 - 0.02 * static_cast<double>(j));
    if (j > 0) a(7 * j % n, 7 * (j - 1) % n) = 3;
  }
  const InvariantOptions options{3, Selection::rightmost};
  const auto result = invariant_subspace(spread(a), options);
  judge_modes(exact, options, result);
  CHECK(result.report.verified == true);
  CHECK(result.report.eigenvalue_error_estimates.at(2) < 1e-13);
}

TEST_CASE("an unstable mode that oscillates faster than a stiff spectrum decays is found") {
  // It is too stiff for Arnoldi's method to see the mode from 0.
  constexpr Index n = 1101;
  constexpr Complex unstable(0.5, 3e6);
  std::vector<Entry<Complex>> entries;
  for (Index i = world().rank(); i < n; i += world().size()) {
    entries.push_back({i, i, i == n - 1 ? unstable : Complex(-std::pow(i + 1, 2))});
    if (i + 1 < n) entries.push_back({i, i + 1, 0.5});
  }
  const BasicInvariantOptions<Complex> options{.dimension = 2, .which = Selection::rightmost};
  const auto result = invariant_subspace(sparse_operator(world(), n, entries), options);
  judge_modes({unstable, -1}, options, result);
  CHECK(result.report.verified == true);
}

TEST_CASE("a triangular pencil in wild units keeps the eigenvalues that it has when balanced") {
  const unsigned seed = GENERATE(1, 2, 3, 4);
  constexpr Index n = 24;
  const Dense exponents = oracle::gaussian(n, 2, seed);
  Dense a(n, n), b(n, n);
  Eigenvalues exact;
  for (Index i = 0; i < n; ++i) {
    const auto unit = [&](Index k, Index side) { return std::exp2(std::round(12 * exponents(k, side))); };
    exact.emplace_back(-std::pow(i + 1, 2));
    b(i, i) = unit(i, 0) * unit(i, 1);
    a(i, i) = exact[i].real() * b(i, i);
    for (Index j = i + 2; j < std::min(n, i + 4); ++j) a(i, j) = unit(i, 0) * unit(j, 1) / 16;
  }
  const InvariantOptions options{.dimension = 7, .which = Selection::rightmost};
  const auto result = invariant_subspace(as_sparse(a), as_sparse(b), options);
  judge_modes(exact, options, result);
  CHECK(result.report.verified == true);
}

TEST_CASE("the paper's iteration converges on a matrix in wild units, dense and sparse") {
  constexpr Index n = 30;
  const Dense exponents = oracle::gaussian(n, 1, 5);
  Dense a = -1 * second_difference(n);
  Eigenvalues exact;
  for (const double value : eigenvalues(a)) exact.emplace_back(value);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j)
      a(i, j) *= std::exp2(std::round(10 * exponents(j, 0)) - std::round(10 * exponents(i, 0)));
  }
  const InvariantOptions options{
      .dimension = 3, .which = Selection::rightmost, .newton = {.method = Method::newton}};
  const auto result = GENERATE(false, true) ? invariant_subspace(as_sparse(a), options)
                                            : invariant_subspace(spread(a), options);
  judge_modes(exact, options, result);
  CHECK(result.report.verified == true);
}

TEST_CASE("a target on an eigenvalue is not taken for a sign that the others are infinite") {
  // Each third unknown and the next form a chain of infinite eigenvalues.
  constexpr Index n = 61;
  Dense a = oracle::eye(n), b(n, n);
  Eigenvalues exact;
  for (Index i = 0; i < n; i += 3) {
    exact.emplace_back(a(i, i) = -std::pow(i + 1, 2));
    b(i, i) = 1;
    if (i + 2 < n) b(i + 1, i + 2) = 1;
  }
  const Dense left = oracle::orthogonal(n, 1), right = oracle::orthogonal(n, 2);
  const InvariantOptions options{.dimension = 5, .which = Selection::nearest, .target = exact[9]};
  judge_modes(exact, options,
              invariant_subspace(as_sparse(left * a * right), as_sparse(left * b * right), options));
}

TEST_CASE("a rotated sparse pencil of index 3 gives its finite eigenvalues") {
  constexpr Index finite = 20, n = finite + 9;
  Dense a = oracle::eye(n), b(n, n);
  Eigenvalues exact;
  for (Index i = 0; i < finite; ++i) {
    exact.emplace_back(a(i, i) = -1.0 - static_cast<double>(i));
    b(i, i) = 1;
  }
  for (Index i = finite; i < n; i += 3) b(i, i + 1) = b(i + 1, i + 2) = 1;
  const Dense left = oracle::orthogonal(n, 3), right = oracle::orthogonal(n, 4);
  const InvariantOptions options{.dimension = 4, .which = GENERATE(Selection::nearest, Selection::rightmost)};
  judge_modes(exact, options,
              invariant_subspace(as_sparse(left * a * right), as_sparse(left * b * right), options));
}

TEST_CASE("an end is not verified where constraints of index 3 may hide a fast unstable mode") {
  constexpr Index finite = 20, n = finite + 3;
  const double fastest = GENERATE(10.0, 1e4), unstable = 1e3 * fastest;
  Dense a = oracle::eye(n), b(n, n);
  for (Index i = 0; i < finite; ++i) {
    a(i, i) = -std::pow(fastest, static_cast<double>(i) / finite);
    b(i, i) = 1;
  }
  a(finite - 1, finite - 1) = fastest;
  b(finite - 1, finite - 1) = fastest / unstable;
  b(finite, finite + 1) = b(finite + 1, finite + 2) = 1;
  const Dense left = oracle::orthogonal(n, 3), right = oracle::orthogonal(n, 4);
  const auto result =
      invariant_subspace(Operator<double>(spread(left * a * right)),
                         Operator<double>(spread(left * b * right)), {1, Selection::rightmost});
  CAPTURE(fastest, result.eigenvalues);
  CHECK(has_note(result.report, "look infinite") == (fastest > 1e3));
  if (result.report.verified == true) CHECK(std::abs(result.eigenvalues[0] - unstable) < 1e-3 * unstable);
}

TEST_CASE("a dense pencil is not verified where its rounding could carry an eigenvalue past the edge") {
  // One mode has hardly any weight in A and in B, which no scaling of rows or columns can mend.
  constexpr Index n = 12;
  const double weight = GENERATE(1e-3, 1e-12);
  Dense b = oracle::eye(n);
  b(n - 1, n - 1) = weight;
  const Dense a = b * oracle::diag(oracle::join({-1, -1.001}, oracle::linspace(-2, -3, n - 2))),
              left = oracle::orthogonal(n, 1), right = oracle::orthogonal(n, 2);
  const auto result = invariant_subspace(stored(left * a * right, false), stored(left * b * right, false),
                                         {1, Selection::rightmost});
  CHECK(std::abs(result.eigenvalues.at(0) + 1.0) < 1e-9);
  CHECK((result.report.verified == true) == (weight > 1e-6));
  CHECK(has_note(result.report, "past the edge") == (weight < 1e-6));
}
