#include "problems/riccati/staged_solve.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;
using oracle::eye;

namespace {

struct Equation {
  Dense a, b, q, r;

  RiccatiSolution run(const RiccatiOptions& options = {}) const {
    return riccati({spread(a), spread(b), spread(q), spread(r)}, options);
  }

  RiccatiSolution run(RiccatiTracker& tracker) const {
    auto result = tracker.next({spread(a), spread(b), spread(q), spread(r)});
    judge(result);
    return result;
  }

  Dense judge(const RiccatiSolution& result, double accuracy = 1e-14) const {
    CAPTURE(result.report.start, residuals(result.report), result.report.notes);
    REQUIRE(result.report.converged());
    Dense x = gathered(result.solution);
    const Dense g = b * solve(r, b.t());
    CHECK(size(x - x.t()) == 0);
    CHECK(size(a.t() * x + x * a - x * g * x + q) <=
          accuracy * (size(q) + 2 * size(a) * size(x) + size(g) * size(x) * size(x)));
    CHECK(size(r * gathered(result.gain) - b.t() * x) <= 1e-12 * size(b) * size(x));
    double abscissa = -HUGE_VAL;
    for (const Complex z : general_eigenvalues(a - g * x)) abscissa = std::max(abscissa, z.real());
    CHECK(abscissa < 0);
    CHECK(std::abs(result.closed_loop_eigenvalues.at(0).real() - abscissa) <= 1e-7 * size(a - g * x));
    return x;
  }
};

Equation regulator(Index n, unsigned seed) {
  return {(1 / std::sqrt(n)) * oracle::gaussian(n, n, seed), oracle::gaussian(n, n / 3, seed + 1), eye(n),
          eye(n / 3)};
}

}  // namespace

TEST_CASE("the double integrator has its closed form at any scale") {
  for (const double weight : {1e-12, 1.0, 1e12}) {
    const Equation equation{{{0, 1}, {0, 0}}, Dense{{0, 1}}.t(), oracle::diag({weight * weight, 0}), eye(1)};
    const Dense x = equation.judge(equation.run());
    CHECK(std::abs(x(0, 1) / weight - 1) < 1e-13);
    CHECK(std::abs(x(1, 1) / std::sqrt(2 * weight) - 1) < 1e-13);
  }
}

TEST_CASE("each Riccati stage solves by itself") {
  using Stage = RiccatiStage;
  using enum LyapunovEquation::Inverse;
  const Equation equation = regulator(17, 1);
  const Hamiltonian hamiltonian(
      {spread(equation.a), spread(equation.b), spread(equation.q), spread(equation.r)});
  const Block near = hamiltonian.to_scaled(spread(1.01 * equation.judge(equation.run())));
  const NewtonOptions options;
  for (const Stage::Start start :
       {Stage::given, Stage::single_sign, Stage::double_sign, Stage::shifted_sign}) {
    for (const LyapunovEquation::Inverse inverse : {sign, schur}) {
      const Stage stage{start, inverse, Safeguard::watchdog, true};
      CAPTURE(stage.label().text());
      Journal journal(world(), options);
      RiccatiSolve solve(hamiltonian, start == Stage::given ? near : Block(), nullptr, journal);
      const RiccatiSolution result = solve.result(run_plan({stage}, solve, journal));
      equation.judge(result);
      CHECK(result.report.start == stage.label().start.name);
    }
  }
}

TEST_CASE("random regulators are solved by every method and chart") {
  for (unsigned seed = 0; seed < 3; ++seed) {
    const Equation equation = regulator(9 + 8 * seed, seed);
    const auto chart = static_cast<Chart::Kind>(seed);
    const Dense x = equation.judge(equation.run({.newton = {.chart = chart}}));
    const Block start = spread(x + 1e-3 * oracle::symmetric(x.rows, 5));
    const auto exact = equation.run({&start, {.method = Method::gauss_newton, .chart = chart}});
    equation.judge(exact, 1e-12);
    CHECK(exact.report.start == "given");
    CHECK(exact.report.newton_steps <= 4);
  }
}

TEST_CASE("an indefinite Q, and a nearly unstabilisable pair") {
  const Equation indefinite{{{2, 1}, {4, 1}}, Dense{{1, 1}}.t(), {{-7, -3}, {-3, 0}}, eye(1)};
  CHECK(size(indefinite.judge(indefinite.run()) - Dense{{2, 1}, {1, 1}}) < 1e-12);
  const Equation weak{oracle::diag({1, -2}), Dense{{1e-7, 0}}.t(), {{1, 1}, {1, 1}}, eye(1)};
  CHECK(std::abs(weak.judge(weak.run())(0, 0) / 2e14 - 1) < 1e-12);
}

TEST_CASE("a start that does not stabilise is not followed") {
  const Equation equation{eye(1), eye(1), 3 * eye(1), eye(1)};
  const Block other_root = spread(-1 * eye(1));
  CHECK(std::abs(equation.judge(equation.run({&other_root}))(0, 0) - 3) < 1e-14);
}

TEST_CASE("Riccati solutions are tracked") {
  Equation equation = regulator(24, 3);
  RiccatiTracker tracker;
  std::vector<double> first_residuals;
  for (int k = 0; k < 5; ++k) {
    equation.a = equation.a + 1e-4 * oracle::gaussian(24, 24, 7);
    const Report report = equation.run(tracker).report;
    if (k > 0) CHECK((report.start == "previous" && report.newton_steps <= 4));
    first_residuals.push_back(report.history[0].residual);
  }
  // The later starts are extrapolated.
  CHECK(first_residuals[4] < 1e-3 * first_residuals[1]);

  RiccatiTracker copy = tracker;
  regulator(24, 11).run(copy);
  equation.a = equation.a + 1e-4 * oracle::gaussian(24, 24, 7);
  CHECK(equation.run(tracker).report.history[0].residual < 1e-3 * first_residuals[1]);
  CHECK_REFUSED(regulator(9, 3).run(tracker), "must be 9 x 9");
}

TEST_CASE("a Riccati preconditioner is kept until the equation jumps") {
  constexpr Index n = 201;
  Equation equation = regulator(n, 3);
  RiccatiTracker tracker;
  equation.run(tracker);
  const auto notes_after = [&](const Dense& change) {
    equation.a = equation.a + change;
    const Report report = equation.run(tracker).report;
    CHECK((report.start == "previous" && report.newton_steps >= 1));
    return report.notes;
  };
  CHECK(notes_after(1e-5 * oracle::gaussian(n, n, 7)).empty());
  CHECK(notes_after(-0.1 * eye(n)) == std::vector<std::string>{"the preconditioner was rebuilt"});
}

TEST_CASE("a large equation is corrected in one stage, and its estimated error is the true one") {
  const Equation equation = regulator(201, 5);
  const auto rough = equation.run({.newton = {.tolerance = 1e-5}});
  const auto exact = equation.run();
  CHECK(exact.report.stages.size() == 1);
  CHECK(exact.report.solution_error_estimate.value() <= 2e-11);
  const Dense x = equation.judge(exact);
  const double error = size(gathered(rough.solution) - x) / size(x);
  CHECK(std::abs(std::log2(rough.report.solution_error_estimate.value() / error)) < 1);
}

TEST_CASE("an equation with no stabilising solution gets the reason") {
  const Dense turn = oracle::orthogonal(2, 1);
  const std::vector<std::pair<Equation, std::string>> cases{
      {{eye(2), Dense{{1, 0}}.t(), eye(2), eye(1)}, "not stabilisable"},
      {{turn * oracle::diag({1, 2}) * turn.t(), turn * Dense{{1, 0}}.t(), eye(2), eye(1)},
       "not stabilisable"},
      {{Dense(1, 1), eye(1), -1 * eye(1), eye(1)}, "imaginary axis"},
      {{{{0, 1}, {-1, 0}}, Dense(2, 1), eye(2), eye(1)}, "imaginary axis"},
      {{{{0, 1}, {-1, 0}}, Dense{{0, 1}}.t(), Dense(2, 2), eye(1)}, "imaginary axis"}};
  for (const auto& [equation, reason] : cases) {
    const auto result = equation.run();
    CAPTURE(equation.a.entries, equation.b.entries, residuals(result.report));
    CHECK(result.report.status == Status::no_solution);
    CHECK(result.solution.empty());
    CHECK_THAT(result.report.notes.empty() ? "" : result.report.notes.back(), GRASSMANN_CONTAINS(reason));
  }
}

TEST_CASE("bad Riccati equations are refused") {
  CHECK_REFUSED((Equation{eye(2), eye(3), eye(2), eye(3)}.run()), "B is 3 x 3");
  CHECK_REFUSED((Equation{eye(2), eye(2), {{1, 2}, {0, 1}}, eye(2)}.run()), "Q is not symmetric");
  CHECK_REFUSED((Equation{eye(2), eye(2), eye(2), {{1, 1}, {1, 1}}}.run()), "R is singular");
}

TEST_CASE("cheap control has its closed form") {
  const Equation equation{eye(1), eye(1), eye(1), 1e-20 * eye(1)};
  const auto result = equation.run();
  CHECK(std::abs(equation.judge(result)(0, 0) / (1e-20 + std::sqrt(1e-40 + 1e-20)) - 1) < 1e-14);
}

TEST_CASE("the units of states and inputs change X only within its estimated error") {
  for (unsigned seed = 0; seed < 6; ++seed) {
    // One input makes X huge, and its residual meaningless.
    const Index n = 6 + 3 * seed, inputs = seed % 2 == 0 ? 3 : 1;
    const Equation plain{oracle::gaussian(n, n, seed), oracle::gaussian(n, inputs, seed + 9), eye(n),
                         eye(inputs)};
    const Dense d = random_units(n, seed), d_inverse = solve(d, eye(n)), e = random_units(inputs, seed + 1);
    const Equation scaled{d_inverse * plain.a * d, d_inverse * plain.b * e, d * d, e * e};
    const auto first = plain.run(), second = scaled.run();
    CAPTURE(seed, first.report.notes, second.report.notes);
    REQUIRE((first.report.converged() && second.report.converged()));
    CHECK(second.report.verified == true);
    const Dense x = gathered(first.solution), y = gathered(second.solution);
    const double estimate =
        first.report.solution_error_estimate.value() + second.report.solution_error_estimate.value();
    CHECK(estimate < 1e-5);
    CHECK(size(d * x * d - y) <= (20 * estimate + 1e-13) * size(y));
    CHECK(size(x - d_inverse * y * d_inverse) <= (1e3 * estimate + 1e-11) * size(x));
  }
}

TEST_CASE("an equation that is too hard is not called unsolvable") {
  const Equation equation{oracle::gaussian(60, 60, 1), oracle::gaussian(60, 1, 2), eye(60), eye(1)};
  const Report report = equation.run().report;
  CHECK(!report.converged());
  CHECK(report.status != Status::no_solution);
  CHECK(has_note(report, "none could be ruled out"));
}
