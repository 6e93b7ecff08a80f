#include <numbers>

#include "problems/invariant/solver.hpp"
#include "problems/judge.hpp"
#include "support/full_frame.hpp"

using namespace grassmann;
using namespace testing;
using oracle::linspace;

namespace {

/// Q (diag(values) + coupling · a strictly upper triangle) Qᵀ, with Q = orthogonal(n, 0).
Dense triangular_with(const Values& values, double coupling) {
  const Index n = std::ssize(values);
  Dense t = coupling * oracle::gaussian(n, n, 1);
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) t(i, j) = i == j ? values[i] : 0;
  }
  return oracle::orthogonal(n, 0) * t * oracle::orthogonal(n, 0).t();
}

void judge_invariant(const Dense& a, const InvariantOptions& options, const InvariantSubspace& result,
                     double accuracy = 1e-9) {
  const auto key = [&](Complex z) {
    const Selection which = options.which.value_or(Selection::rightmost);
    if (which == Selection::nearest) return std::abs(Complex(z.real(), std::abs(z.imag())) - options.target);
    return which == Selection::rightmost ? -z.real() : which == Selection::leftmost ? z.real() : -std::abs(z);
  };
  auto spectrum = general_eigenvalues(a);
  std::stable_sort(spectrum.begin(), spectrum.end(), [&](Complex u, Complex v) { return key(u) < key(v); });
  const Index m = options.dimension + (spectrum[options.dimension - 1].imag() > 0 ? 1 : 0);
  const Dense x = gathered(result.basis);
  const Dense s = x.t() * a * x;
  CAPTURE(result.report.start, residuals(result.report));
  CHECK(result.report.converged());
  REQUIRE(x.columns == m);
  CHECK(orthogonality_loss(x) < 1e-13);
  CHECK(worst_column(a * x - x * s) <= 1.01e-12 * size(a));
  for (Index k = 0; k < m; ++k)
    CHECK(std::abs(result.eigenvalues[k] - spectrum[k]) <= accuracy * std::abs(spectrum[0]));
  for (Index j = 0; j + 2 < m; ++j) CHECK(size(s.part(j + 2, j, m - j - 2, 1)) <= 1e-12 * size(a));
}

InvariantSubspace solved_invariant(const Dense& a, const InvariantOptions& options, double accuracy = 1e-9) {
  InvariantSubspace result = invariant_subspace(spread(a), options);
  judge_invariant(a, options, result, accuracy);
  return result;
}

}  // namespace

TEST_CASE("every selection is found, and no conjugate pair is split") {
  for (const Selection which :
       {Selection::rightmost, Selection::leftmost, Selection::largest_magnitude, Selection::nearest}) {
    for (const auto& [n, m] : {std::pair(3, 1), {12, 12}, {75, 5}, {75, 6}}) {
      CAPTURE(which, n, m);
      const Report report =
          solved_invariant(oracle::gaussian(n, n, 3), {.dimension = m, .which = which, .target = {1, 2}})
              .report;
      CHECK(report.verified == true);
      CHECK(report.start == "single-precision-schur");
    }
  }
}

TEST_CASE("Algorithm 3 and Gauss-Newton take their exact steps, and converge quadratically") {
  const Dense a = triangular_with(linspace(12, 1, 12), 0.5);
  const Dense frame = stepped(oracle::orthogonal(12, 0), 0.01 * oracle::gaussian(3, 9, 2));
  const Partition blocks(a, frame, 3);
  const Block start = spread(frame.left(3));
  for (const Method method : {Method::newton, Method::gauss_newton}) {
    for (const Chart::Kind chart : {Chart::qr, Chart::cayley, Chart::exp}) {
      CAPTURE(method, chart);
      InvariantOptions options{.dimension = 3, .start = &start, .newton = {.method = method, .chart = chart}};
      const Report report = solved_invariant(a, options).report;

      CHECK(report.method == (method == Method::newton ? "newton" : "gauss-newton"));
      options.newton.max_steps = 1;
      const Dense expected =
          stepped(frame, method == Method::newton ? blocks.nested_step() : blocks.gauss_newton_step(), chart)
              .left(3);
      CHECK(size(projector(gathered(invariant_subspace(spread(a), options).basis)) - projector(expected)) <
            1e-10);
      const double order = oracle::convergence_order([&](double h) {
        const Block near = spread(stepped(oracle::orthogonal(12, 0), h * oracle::gaussian(3, 9, 2)).left(3));
        options.start = &near;
        return invariant_subspace(spread(a), options).report.residual;
      });
      CHECK(std::abs(order - 2) < 0.1);
    }
  }
}

TEST_CASE("a start is refined where it lies, unless an end is named") {
  const Dense v = oracle::eye(30) + 0.1 * oracle::gaussian(30, 30, 1);
  const Dense a = v * oracle::diag(linspace(30, 1, 30)) * solve(v, oracle::eye(30));
  const Block start = spread(v.part(0, 14, 30, 2) + 1e-3 * oracle::gaussian(30, 2, 2));
  const auto refined = invariant_subspace(spread(a), {.start = &start});
  CHECK(refined.report.converged());
  CHECK(std::abs(refined.eigenvalues[0] * refined.eigenvalues[1] - 240.0) < 1e-8);
  CHECK_FALSE(refined.report.verified.has_value());
  solved_invariant(a, {.dimension = 2, .which = Selection::rightmost, .start = &start});
}

TEST_CASE("Jordan blocks, non-normality and bad scaling") {
  Dense jordan = oracle::diag(oracle::join({2, 2, 2}, linspace(1, -1, 20)));
  jordan(0, 1) = jordan(1, 2) = 1;
  const Dense q = oracle::orthogonal(23, 4);
  const auto inside = invariant_subspace(spread(q * jordan * q.t()), {.dimension = 3});
  CHECK(inside.report.converged());
  CHECK(size(projector(gathered(inside.basis)) - projector(q.left(3))) < 1e-10);

  solved_invariant(triangular_with(linspace(40, 1, 40), 4), {.dimension = 4}, 1e-6);
  Values up = linspace(-20, 20, 40), down = up;
  for (Index k = 0; k < 40; ++k) down[k] = 1 / (up[k] = std::exp2(up[k]));
  solved_invariant(oracle::diag(up) * oracle::gaussian(40, 40, 5) * oracle::diag(down), {.dimension = 4});
  for (const double scale : {1e-200, 1e200})
    solved_invariant(scale * oracle::gaussian(20, 20, 6), {.dimension = 3});
}

TEST_CASE("the separation is estimated, and spectra that meet are reported") {
  const Dense a = triangular_with(linspace(10, 1, 10), 1);
  const Partition blocks(a, oracle::orthogonal(10, 0), 2);
  Dense kronecker(16, 16);
  for (Index k = 0; k < 16; ++k) {
    Dense w(8, 2);
    w.entries[k] = 1;
    const Dense image = blocks.a22 * w - w * blocks.a11;
    std::copy(image.entries.begin(), image.entries.end(), &kronecker(0, k));
  }
  const double exact = std::sqrt(eigenvalues(kronecker.t() * kronecker)[0]);
  const auto result = solved_invariant(a, {.dimension = 2});
  CHECK((result.separation >= 0.999 * exact && result.separation <= 2 * exact));
  CHECK(result.error_estimate.value_or(1) < 1e-10);
  CHECK(result.report.unique == true);

  for (const double coupling : {0.0, 1.0}) {
    CAPTURE(coupling);
    const auto meeting = invariant_subspace(
        spread(triangular_with(oracle::join({3, 2, 2}, linspace(1, -5, 9)), coupling)), {.dimension = 2});
    CHECK(meeting.report.converged());
    // Rounding may make the two a conjugate pair, which is returned whole, and then nothing meets.
    CHECK(meeting.report.unique == (meeting.eigenvalues.size() == 3));
  }
  CHECK(invariant_subspace(spread(Dense(9, 9)), {.dimension = 2}).report.unique == false);
}

TEST_CASE("an invariant subspace is tracked through a drift, a dive and a jump") {
  const InvariantOptions options{.dimension = 4};
  InvariantTracker tracker(options);
  const Dense noise = oracle::gaussian(70, 70, 9);
  for (int k = 0; k < 6; ++k) {
    CAPTURE(k);
    const Dense a = k == 5 ? noise
                           : triangular_with(oracle::join(linspace(7, 0, 69), {k == 4 ? 9.0 : -1}), 0.03) +
                                 (k < 3 ? 1e-4 * k : 0) * noise;
    const auto result = tracker.next(spread(a));
    judge_invariant(a, options, result);
    CHECK(result.report.verified == true);
    if (k == 1 || k == 2) CHECK((result.report.start == "previous" && result.report.newton_steps <= 4));
  }
}

TEST_CASE("sparse and matrix-free invariant subspaces are right") {
  Dense a = second_difference(140);
  for (Index i = 1; i < 140; ++i) {
    a(i, i) += 0.05 * static_cast<double>(i);
    a(i, i - 1) = i % 2 == 0 ? 0.6 : -0.9;
  }
  for (const Selection which : {Selection::rightmost, Selection::nearest}) {
    const InvariantOptions options{.dimension = 4, .which = which, .target = 5};
    const auto result = invariant_subspace(as_sparse(a), options);
    judge_invariant(a, options, result);
    CHECK(result.report.verified == true);
  }
  judge_invariant(a, {.dimension = 3}, invariant_subspace(as_callback(a), {.dimension = 3}));
}

TEST_CASE("a sparse matrix is ranked by the true distance to a target, also one on an eigenvalue") {
  // The pair ±1.6i is nearer to i than any real eigenvalue, but its distances to ±i have the larger product.
  Dense a = oracle::diag(oracle::join(linspace(0.01, 0.5, 100), {0, 0}));
  a(100, 101) = 1.6;
  a(101, 100) = -1.6;
  for (const Complex target : {Complex(0, 1), Complex(0, 1.6), Complex(0.01), Complex(0.01 + 1e-13)}) {
    CAPTURE(target);
    const InvariantOptions options{
        .dimension = 3, .which = Selection::nearest, .target = target, .newton = {.verify = false}};
    const auto result = invariant_subspace(as_sparse(a), options);
    CHECK(result.report.start == "shift-invert-arnoldi");
    judge_invariant(a, options, result);
  }
}

TEST_CASE("eigenvalues that are too sensitive are no success, and their errors are estimated") {
  for (const double below : {0.9, 0.1}) {
    constexpr Index n = 60;
    Dense toeplitz(n, n);
    for (Index i = 1; i < n; ++i) std::tie(toeplitz(i, i - 1), toeplitz(i - 1, i)) = std::pair(below, 1.0);
    const auto result = invariant_subspace(spread(toeplitz), {.dimension = 2});
    const Report& report = result.report;
    CAPTURE(below, report.notes);
    REQUIRE(report.status == (below > 0.5 ? Status::converged : Status::inaccurate));
    const double exact = 2 * std::sqrt(below) * std::cos(std::numbers::pi / (n + 1));
    CHECK(std::abs(result.eigenvalues[0] - exact) <= 3 * report.eigenvalue_error_estimates.at(0));
    CHECK(report.verified == (below > 0.5 ? std::optional(true) : std::nullopt));
    CHECK(has_note(report, "not accurate") == (below < 0.5));
  }
}

TEST_CASE("a condition number is that of the whole matrix") {
  // The eigenvalue 2 has the left eigenvector (1, 30), and so the condition number √901.
  // A rotation by half a right angle leaves nothing to balance.
  const Dense q = std::sqrt(0.5) * Dense{{1, -1}, {1, 1}};
  const auto result = invariant_subspace(spread(q * Dense{{2, 30}, {0, 1}} * q.t()), {.dimension = 1});
  const double residual = result.error_estimate.value() * result.separation.value();
  // The estimate may be raised by a random sample, but never lowered.
  const double ratio = result.report.eigenvalue_error_estimates.at(0) / residual / std::sqrt(901);
  CHECK((ratio > 0.9 && ratio < 2));
}

TEST_CASE("each nonsymmetric stage solves by itself") {
  const Dense a = triangular_with(linspace(9, 1, 40), 0.05);
  const InvariantOptions options{.dimension = 3, .which = Selection::nearest, .target = 9.5};
  for (const auto& [stage, name] :
       {std::pair(Stage{Start::decomposition, Preconditioner::schur_form, Precision::single},
                  "single-precision-schur"),
        {{Start::decomposition, Preconditioner::schur_form}, "double-precision-schur"},
        {{.start = Start::products, .preconditioner = Preconditioner::none, .accuracy = 1e-5, .passes = 50},
         "arnoldi"},
        {{.start = Start::solves, .preconditioner = Preconditioner::factor, .accuracy = 1e-6, .passes = 50},
         "shift-invert-arnoldi"}}) {
    InvariantSolver<double> solver(options, [only = stage](auto&&...) { return std::vector{only}; });
    const auto result =
        solver.solve(stage.start == Start::decomposition ? Operator<double>(spread(a)) : as_sparse(a));
    judge_invariant(a, options, result);
    CHECK(result.report.start == name);
  }
}

TEST_CASE("a nonsymmetric sequence may change its storage") {
  const InvariantOptions options{.dimension = 3};
  InvariantTracker tracker(options);
  for (int k = 0; k < 3; ++k) {
    const Dense a = triangular_with(linspace(9, 1, 40), 0.05 + 1e-4 * k);
    judge_invariant(a, options, tracker.next(k == 1 ? as_sparse(a) : Operator<double>(spread(a))));
  }
}

TEST_CASE("the only finite eigenvalues tie with no other") {
  // A string whose end nodes alone have a mass. The nodes between act as one spring of stiffness 1/(n − 1).
  const Index n = 700;
  std::vector<Entry<double>> stiffness, mass;
  for (Index i = world().rank(); i < n; i += world().size()) {
    const bool is_end = i == 0 || i == n - 1;
    stiffness.push_back({i, i, 2});
    if (i > 0) stiffness.insert(stiffness.end(), {{i, i - 1, -1}, {i - 1, i, -1}});
    if (is_end) mass.push_back({i, i, 1});
  }
  const auto found =
      invariant_subspace(sparse_operator(world(), n, stiffness), sparse_operator(world(), n, mass),
                         InvariantOptions{2, Selection::nearest, 0.9});
  CHECK(found.report.unique == true);
  CHECK(std::abs(found.eigenvalues.at(0) + found.eigenvalues.at(1) - (2 + 2.0 / (n - 1))) < 1e-9);
}
