#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;
using oracle::diag;
using oracle::eye;

namespace {

struct GeneralEquation {
  Dense a, b, q, r, s, e;
  bool discrete;

  RiccatiSolution run(RiccatiTracker& tracker) const {
    const Block cross = spread(s), descriptor = spread(e);
    return tracker.next({spread(a), spread(b), spread(q), spread(r), size(s) > 0 ? &cross : nullptr,
                         size(e - eye(e.rows)) > 0 ? &descriptor : nullptr, discrete});
  }

  RiccatiSolution run(const RiccatiOptions& options = {}) const {
    RiccatiTracker tracker(options);
    return run(tracker);
  }

  /// A solution with a stable closed loop is the only one.
  Dense judge(const RiccatiSolution& result) const {
    CAPTURE(discrete, result.report.start, residuals(result.report), result.report.notes);
    REQUIRE(result.report.converged());
    Dense x = gathered(result.solution);
    const Dense weight = discrete ? r + b.t() * x * b : r;
    const Dense k = solve(weight, b.t() * x * (discrete ? a : e) + s.t());
    const Dense linear = discrete ? a.t() * x * a - e.t() * x * e : a.t() * x * e + e.t() * x * a;
    CHECK(size(linear - k.t() * weight * k + q) <= 1e-10 * (size(q) + size(x)));
    CHECK(size(gathered(result.gain) - k) <= 1e-10 * (1 + size(k)));
    const auto growth = [&](Complex z) { return discrete ? std::abs(z) - 1 : z.real(); };
    const double worst = growth(std::ranges::max(general_eigenvalues(solve(e, a - b * k)), {}, growth));
    CHECK(worst < 0);
    if (worst > -0.9) CHECK(std::abs(growth(result.closed_loop_eigenvalues.at(0)) - worst) < 1e-8);
    return x;
  }
};

GeneralEquation plant(Index n, unsigned seed, bool discrete, bool cross = false, bool descriptor = false) {
  const Index k = n / 3;
  return {(1.2 / std::sqrt(n)) * oracle::gaussian(n, n, seed),
          oracle::gaussian(n, k, seed + 1),
          eye(n),
          eye(k),
          (cross ? 0.05 : 0) * oracle::gaussian(n, k, seed + 2),
          eye(n) + (descriptor ? 0.05 : 0) * oracle::gaussian(n, n, seed + 3),
          discrete};
}

}  // namespace

TEST_CASE("discrete time, a cross term and a descriptor go together in any combination") {
  for (unsigned form = 1; form < 8; ++form) {
    const GeneralEquation equation = plant(9 + form, form, (form & 1) != 0, (form & 2) != 0, (form & 4) != 0);
    equation.judge(equation.run({.newton = {.chart = static_cast<Chart::Kind>(form % 3)}}));
  }
}

TEST_CASE("in discrete time A and R may be singular") {
  // Each state of a delay line is paid for once at each place that it has yet to pass.
  GeneralEquation delay{Dense(5, 5), eye(5).part(0, 4, 5, 1), eye(5), eye(1), Dense(5, 1), eye(5), true};
  for (Index i = 0; i < 4; ++i) delay.a(i, i + 1) = 1;
  CHECK(size(delay.judge(delay.run()) - diag({1, 2, 3, 4, 5})) < 1e-11);
  // Neither R nor R + Bᵀ Q B has an inverse.
  const GeneralEquation free_input{
      {{2, -1}, {1, 0}}, Dense{{1, 0}}.t(), diag({0, 1}), Dense(1, 1), Dense(2, 1), eye(2), true};
  CHECK(size(free_input.judge(free_input.run()) - eye(2)) < 1e-11);
}

TEST_CASE("the units of a descriptor plant's states and equations do not matter") {
  for (const bool discrete : {false, true}) {
    const GeneralEquation p = plant(10, 3, discrete, true, true);
    const Dense x = p.judge(p.run()), l = random_units(10, 1), u = random_units(10, 2);
    const auto scaled =
        GeneralEquation{l * p.a * u, l * p.b, u * p.q * u, p.r, u * p.s, l * p.e * u, discrete}.run();
    REQUIRE(scaled.report.converged());
    CHECK(size(l * gathered(scaled.solution) * l - x) < 1e-7 * size(x));
  }
}

TEST_CASE("a discrete sequence starts from the solutions before") {
  RiccatiTracker tracker;
  GeneralEquation equation = plant(12, 5, true, true, true);
  for (int k = 0; k < 3; ++k) {
    equation.a = 1.001 * equation.a;
    const auto result = equation.run(tracker);
    equation.judge(result);
    CHECK((result.report.start == "previous") == (k > 0));
    CHECK(result.report.newton_steps <= 3);
  }
}

TEST_CASE("a discrete equation without a solution says why") {
  const GeneralEquation unreachable{
      diag({2, 0.5}), Dense{{0, 1}}.t(), eye(2), eye(1), Dense(2, 1), eye(2), true};
  CHECK(has_note(unreachable.run().report, "not stabilisable"));
  const Report rotation =
      GeneralEquation{{{0, 1}, {-1, 0}}, eye(2), Dense(2, 2), eye(2), Dense(2, 2), eye(2), true}.run().report;
  CHECK(rotation.status == Status::no_solution);
  CHECK(has_note(rotation, "unit circle"));
  GeneralEquation singular = unreachable;
  singular.e = diag({1, 0});
  CHECK_REFUSED(singular.run(), "E is singular");
}

TEST_CASE("a stable plant without Q needs no control, and an unstable one does") {
  const bool discrete = GENERATE(false, true);
  const Dense a = 0.1 * oracle::gaussian(6, 6, 1) - (discrete ? 0 : 1) * oracle::eye(6);
  const Block b = spread(oracle::gaussian(6, 2, 2)), q = spread(Dense(6, 6)), r = spread(oracle::eye(2));
  const auto stable = riccati({spread(a), b, q, r, nullptr, nullptr, discrete});
  CHECK((stable.report.verified == true && norm(stable.solution) == 0 && norm(stable.gain) == 0));
  const auto unstable = riccati({spread(a + 1.1 * oracle::eye(6)), b, q, r, nullptr, nullptr, discrete});
  CHECK((unstable.report.verified == true && norm(unstable.gain) > 0));
}

TEST_CASE("the gain keeps its digits under an E of condition 1e10") {
  // Each mode obeys e x' = a x + u, and has the gain a + √(a² + 1) whatever e is.
  const Dense u = oracle::orthogonal(5, 1), v = oracle::orthogonal(5, 2);
  const Values poles{-1, 2, -3, -4, -5};
  Values gains;
  for (const double pole : poles) gains.push_back(pole + std::hypot(pole, 1));
  const Block e = spread(u * oracle::diag({1, 1e-3, 1e-5, 1e-8, 1e-10}) * v.t()),
              one = spread(oracle::eye(5));
  const auto result = riccati({spread(u * oracle::diag(poles) * v.t()), spread(u), one, one, nullptr, &e});
  CHECK(result.report.verified == true);
  CHECK(size(gathered(result.gain) - oracle::diag(gains) * v.t()) < 1e-6);
}
