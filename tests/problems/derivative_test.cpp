// Derivatives of eigenspaces, against differences of LAPACK's.
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

constexpr Index n = 45, m = 4;
constexpr double h = 1e-6;

/// The second and third eigenvalues are equal, and the unknowns have very different units.
struct Family {
  Dense factor = oracle::eye(n) + 0.03 * oracle::gaussian(n, n, 4), units = random_units(n, 5);
  Dense model = oracle::with_spectrum(oracle::join({1, 2, 2}, oracle::linspace(3, 40, n - 3)));
  Dense da = oracle::symmetric(n, 1), db = 0.1 * oracle::symmetric(n, 2);

  Dense stored(const Dense& a) const { return units * factor.t() * a * factor * units; }
  /// The projector on the span of a stored basis, in the model's unknowns.
  Dense projector(const Dense& x) const { return oracle::projector(oracle::q_factor(factor * units * x)); }
  Values values_at(double t) const { return eigenvalues(model + t * da, oracle::eye(n) + t * db); }
  Dense projector_at(double t) const {
    // (I + t dB)^(−1/2), to third order.
    const Dense root = oracle::eye(n) - (t / 2) * db + (3 * t * t / 8) * (db * db);
    Dense standard = root * (model + t * da) * root;
    oracle::symmetric_eigen(standard);
    return oracle::projector(oracle::q_factor(root * standard.left(m)));
  }
};

}  // namespace

TEST_CASE("the derivative of an eigenspace with a double eigenvalue agrees with differences") {
  const bool sparse = GENERATE(false, true), tracked = GENERATE(false, true);
  const Family family;
  const auto held = [&](const Dense& a) {
    return sparse ? as_sparse(family.stored(a)) : Operator<double>(spread(family.stored(a)));
  };
  const MatrixPair<double> pencil{held(family.model), held(oracle::eye(n))},
      change{held(family.da), held(family.db)};
  EigenspaceTracker<double> tracker({.dimension = m, .which = Which::smallest});
  const auto at = tracker.next(pencil.a, *pencil.b);
  const auto found = tracked ? tracker.derivative(at, pencil, change) : derivative(at, pencil, change);
  CHECK(found.report.converged());
  CHECK((found.report.start == "kept preconditioner") == tracked);

  const Values later = family.values_at(h), now = family.values_at(0);
  for (Index j = 0; j < m; ++j) CHECK(std::abs(found.eigenvalues[j] - (later[j] - now[j]) / h) < 1e-3);
  const Dense x = gathered(at.basis), w = gathered(found.basis), exact = family.projector_at(h);
  CHECK(size(family.projector(x + h * w) - exact) < 1e-4 * size(family.projector(x) - exact));

  // The adjoint gives the same change of tr(Gᵀ X) + Σ cⱼ λⱼ.
  const Dense g = family.units * oracle::gaussian(n, m, 7);
  const EigenspaceGradient<double> gradient{spread(g), {0.5, -2, -2, 3}};
  const auto adjoint =
      tracked ? tracker.adjoint_derivative(at, pencil, gradient) : adjoint_derivative(at, pencil, gradient);
  const Dense r = family.stored(family.da) * x - family.stored(family.db) * x * oracle::diag(at.eigenvalues);
  double expected = trace(g.t() * w);
  for (Index j = 0; j < m; ++j) expected += gradient.eigenvalues[j] * found.eigenvalues[j];
  CHECK(std::abs(trace(gathered(adjoint.multipliers).t() * r) - expected) < 1e-7 * std::abs(expected));
  CHECK(adjoint.report.notes.empty());
}

TEST_CASE("there is no derivative where the edge cuts a cluster, or for other matrices") {
  const Family family;
  const Block a = spread(family.model), da = spread(family.da);
  const auto cut = eigenspace(a, {.dimension = 2, .which = Which::smallest});
  CHECK_REFUSED(derivative<double>(cut, {a}, {da}), "cuts through equal eigenvalues");
  const auto whole = eigenspace(a, {.dimension = 3, .which = Which::smallest});
  CHECK_REFUSED(derivative<double>(whole, {da}, {a}), "not that of these matrices");
  CHECK(
      has_note(adjoint_derivative<double>(whole, {a}, {.eigenvalues = {0, 1, 0}}).report, "has no gradient"));
}
