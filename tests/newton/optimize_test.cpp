#include "support/full_frame.hpp"

using namespace grassmann;
using namespace testing;

namespace {

/// tr(A P) + (weight/2) tr(P B P B).
Cost quadratic_cost(const Dense& a, const Dense& b, double weight) {
  const auto linear = std::make_shared<Block>(spread(a));
  const auto square = std::make_shared<Block>(spread(b));
  Cost cost;
  cost.value = [=](const Block& x) {
    return dot(x, *linear * x) + weight / 2 * std::pow(norm(adjoint_times(x, *square * x)), 2);
  };
  cost.gradient = [=](const Block& x, const Block& v) {
    return *linear * v + weight * (*square * x * adjoint_times(*square * x, v));
  };
  cost.hessian = [=](const Block& x, const Block& w) {
    const Block bx = *square * x, bw = *square * w;
    return weight * (bw * adjoint_times(bx, x) + bx * adjoint_times(bw, x));
  };
  return cost;
}

Cost trace_cost(const Dense& a) {
  return quadratic_cost(a, a, 0);
}

}  // namespace

TEST_CASE("the general algorithm finds both ends of a trace from a random start") {
  const Dense a = oracle::with_spectrum(oracle::linspace(1, 30, 30));
  const Grassmann manifold(world(), 30, 4);
  Cost cost = trace_cost(a);
  if (GENERATE(false, true)) cost.hessian = nullptr;
  const Optimum low = minimize(manifold, cost), high = maximize(manifold, cost);
  CHECK((low.report.converged() && high.report.converged()));
  CHECK(std::abs(low.value - 10) < 1e-11);
  CHECK(std::abs(high.value - 114) < 1e-11);
}

TEST_CASE("the general algorithm maximises on the Lagrange Grassmannian") {
  const Optimum best =
      maximize(LagrangeGrassmann(world(), 6), trace_cost(hamiltonian_with({1, 2, 3, 4, 5, 6}, 1)));
  CHECK(best.report.converged());
  CHECK(std::abs(best.value - 21) < 1e-11);
}

TEST_CASE("Newton converges at least quadratically in every chart on both manifolds") {
  const Grassmann all(world(), 14, 3);
  const LagrangeGrassmann lagrangian(world(), 7);
  const Cost cost =
      quadratic_cost(hamiltonian_with(oracle::linspace(1, 4, 7), 2), oracle::symmetric(14, 3), 0.1);
  // First order only, so that it is none of the built-in charts.
  const Chart own([](const Block& x, const Block& w) { return x + (1 + norm(w)) * w; });
  for (const Manifold* manifold : std::initializer_list<const Manifold*>{&all, &lagrangian}) {
    const Block solution = minimize(*manifold, cost).basis;
    const Block start = manifold->geodesic(solution, manifold->random_tangent(solution, 4), 0.03);
    for (const Chart& chart : {Chart(Chart::qr), Chart(Chart::cayley), Chart(Chart::exp), own}) {
      CAPTURE(manifold->columns(), chart.kind());
      const Optimum found = minimize(*manifold, cost, {&start, {.method = Method::newton, .chart = chart}});
      CHECK(found.report.converged());
      CHECK(found.report.newton_steps <= 4);
      const double order = oracle::convergence_order([&](double h) {
        const Block near = manifold->geodesic(solution, manifold->random_tangent(solution, 4), h);
        return manifold->distance(
            minimize(*manifold, cost, {&near, {.method = Method::newton, .chart = chart, .max_steps = 1}})
                .basis,
            solution);
      });
      CHECK(order > 1.95);
      CHECK(manifold->distance(found.basis, solution) < 1e-10);
    }
  }
}

TEST_CASE("a saddle is left by the safeguarded method, and named by the plain one") {
  const Grassmann manifold(world(), 12, 2);
  const Cost cost = trace_cost(oracle::with_spectrum(oracle::linspace(1, 12, 12)));
  const Block saddle = spread(oracle::orthogonal(12, 0).part(0, 1, 12, 2));
  CHECK(std::abs(minimize(manifold, cost, {&saddle}).value - 3) < 1e-11);
  CHECK(minimize(manifold, cost, {&saddle, {.method = Method::newton}}).report.status ==
        Status::wrong_subspace);
}

TEST_CASE("a preconditioner saves Krylov iterations") {
  Values spectrum;
  for (int k = 0; k < 40; ++k) spectrum.push_back(std::pow(1.25, k));
  const Dense a = oracle::with_spectrum(spectrum);
  const Block inverse = spread(solve(a, oracle::eye(40)));
  const Grassmann manifold(world(), 40, 2);
  const Block start = spread(oracle::orthogonal(40, 0).left(2) + 1e-3 * oracle::gaussian(40, 2, 9));
  Cost cost = trace_cost(a);
  const Optimum plain = minimize(manifold, cost, {&start, {.verify = false}});
  cost.preconditioner = [&](const Block&, const Block& w) { return inverse * w; };
  const Optimum helped = minimize(manifold, cost, {&start, {.verify = false}});
  CHECK((plain.report.converged() && helped.report.converged()));
  CHECK(3 * helped.report.krylov_iterations < plain.report.krylov_iterations);
}

TEST_CASE("the checkers tell right derivatives from wrong ones") {
  const Grassmann manifold(world(), 13, 3);
  const Cost right = quadratic_cost(oracle::symmetric(13, 1), oracle::symmetric(13, 2), 1);
  const Cost other = quadratic_cost(oracle::symmetric(13, 1), oracle::symmetric(13, 2), 1.01);
  CHECK(check_gradient(manifold, right).passed());
  CHECK(check_hessian(manifold, right).passed());
  CHECK_FALSE(check_gradient(manifold, {right.value, other.gradient}).passed());
  CHECK_FALSE(check_hessian(manifold, {right.value, right.gradient, other.hessian}).passed());
}

TEST_CASE("an exception on one rank inside the Krylov solver reaches all ranks") {
  Cost cost = trace_cost(oracle::symmetric(12, 1));
  cost.preconditioner = [](const Block&, const Block& w) {
    if (world().rank() == 0) throw InputError("from the callback");
    return w;
  };
  CHECK_REFUSED(minimize(Grassmann(world(), 12, 2), cost), "from the callback");
}

TEST_CASE("the least curvature of a trace is twice its gap, and a wrong gradient is named") {
  const Grassmann manifold(world(), 20, 3);
  Cost cost = trace_cost(oracle::with_spectrum(oracle::join({1, 2, 3}, oracle::linspace(3.5, 40, 17))));
  const Optimum found = minimize(manifold, cost);
  CHECK(std::abs(found.least_curvature.value() - 1) < 0.02);
  CHECK(found.report.history.back().value == found.value);
  CHECK(minimize(manifold, cost, {.limits = {.seconds = 0}}).report.status == Status::interrupted);
  CHECK(minimize(manifold, cost, {.limits = {.gradient_tolerance = 0.01}}).report.newton_steps <
        found.report.newton_steps);

  cost.gradient = [right = cost.gradient](const Block& x, const Block& v) { return -1 * right(x, v); };
  const Report wrong = minimize(manifold, cost).report;
  CHECK((wrong.status == Status::stalled && has_note(wrong, "does not agree with differences")));
}

TEST_CASE("a cost of two complex bases, one under a metric, reaches the sum of their lowest eigenvalues") {
  using Bases = BasisCost<Complex>::Bases;
  const Dense twist = oracle::gaussian(11, 11, 1), metric = oracle::eye(11) + 0.02 * oracle::symmetric(11, 2);
  const Bases a{spread(oracle::symmetric(11, 3), twist - twist.t()),
                spread(oracle::symmetric(6, 4), Dense(6, 6))};
  const Matrix<Complex> b = spread(metric, Dense(11, 11));
  BasisCost<Complex> cost{{{11, 3, &b}, {6, 2}}};
  cost.value_and_gradient = [&](const Bases& x) {
    return std::pair(dot(x[0], a[0] * x[0]) + dot(x[1], a[1] * x[1]),
                     Bases{2 * (a[0] * x[0]), 2 * (a[1] * x[1])});
  };
  if (GENERATE(false, true))
    cost.hessian = [&](const Bases&, const Bases& w) { return Bases{2 * (a[0] * w[0]), 2 * (a[1] * w[1])}; };
  const auto [gradient, hessian] = check_derivatives(world(), cost);
  CHECK((gradient.passed() && hessian.passed()));

  const BasisOptimum<Complex> found = minimize(world(), cost);
  // The real form of a complex matrix has each eigenvalue twice.
  const Values first = eigenvalues(embedded(a[0]), embedded(b)),
               second = eigenvalues(oracle::symmetric(6, 4));
  CHECK(found.report.converged());
  CHECK(std::abs(found.value - (first[0] + first[2] + first[4] + second[0] + second[1])) < 1e-10);
  CHECK(size(embedded(adjoint_times(found.bases[0], b * found.bases[0])) - oracle::eye(6)) < 1e-12);
  CHECK(found.least_curvature > 0);
}
