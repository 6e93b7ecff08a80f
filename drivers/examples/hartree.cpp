// Minimises the Hartree-type energy tr(A P) + (α/4) ρᵀ L⁻¹ ρ, where ρ = diag P and A = L is the 1-D
// Laplacian, and checks the minimiser against a self-consistent-field iteration.
#include <cstdio>
#include <grassmann/grassmann.hpp>
#include <numeric>

namespace {

using namespace grassmann;
using Block = Matrix<double>;
using Vector = std::vector<double>;

constexpr Index n = 60;
constexpr Index m = 4;
constexpr double alpha = 1e-3;

/// (α/2) L⁻¹ ρ, by elimination: the pivots of L are (i + 2) / (i + 1).
Vector potential(Vector rho) {
  const auto pivot = [](Index i) { return static_cast<double>(i + 2) / static_cast<double>(i + 1); };
  for (Index i = 1; i < n; ++i) rho[i] += rho[i - 1] / pivot(i - 1);
  for (Index i = n - 1; i >= 0; --i) rho[i] = (rho[i] + (i + 1 < n ? rho[i + 1] : 0)) / pivot(i);
  for (double& value : rho) value *= alpha / 2;
  return rho;
}

Block diagonal_times(const Vector& d, Block v) {
  v.for_each([&](Index i, Index, double& entry) { entry *= d[i]; });
  return v;
}

/// Repeatedly takes the lowest eigenspace of A + diag(potential), with damping.
Block self_consistent_field(const Block& a) {
  EigenspaceTracker<double> tracker({.dimension = m, .which = Which::smallest});
  Vector rho(n);
  Block x;
  for (int k = 0; k < 80; ++k) {
    const Vector v = potential(rho);
    Block h = a;
    h.for_each([&](Index i, Index j, double& entry) { entry += i == j ? v[i] : 0; });
    x = tracker.next(h).basis;
    const Vector next = row_dots(x, x);
    for (Index i = 0; i < n; ++i) rho[i] += 0.5 * (next[i] - rho[i]);
  }
  return x;
}

}  // namespace

int main() {
  const Grid grid(MPI_COMM_WORLD, {.block_size = 8});
  Block a(grid, n, n);
  a.for_each([](Index i, Index j, double& entry) { entry = i == j ? 2 : std::abs(i - j) == 1 ? -1 : 0; });

  Cost energy;
  energy.value = [&](const Block& x) {
    const Vector rho = row_dots(x, x);
    return dot(x, a * x) + 0.5 * std::inner_product(rho.begin(), rho.end(), potential(rho).begin(), 0.0);
  };
  energy.gradient = [&](const Block& x, const Block& v) {
    return a * v + diagonal_times(potential(row_dots(x, x)), v);
  };
  energy.hessian = [&](const Block& x, const Block& w) {
    return 2 * diagonal_times(potential(row_dots(x, w)), x);
  };

  const Grassmann manifold(grid, n, m);
  const bool derivatives_agree =
      check_gradient(manifold, energy).passed() && check_hessian(manifold, energy).passed();
  const Optimum optimum = minimize(manifold, energy);
  const double apart = manifold.distance(optimum.basis, self_consistent_field(a));
  if (grid.rank() == 0) {
    std::printf("energy %.12f after %d Newton steps, %.1e from the self-consistent field\n", optimum.value,
                optimum.report.newton_steps, apart);
  }
  return derivatives_agree && optimum.report.converged() && apart < 1e-8 ? 0 : 1;
}
