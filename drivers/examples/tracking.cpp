// Follows the lowest modes of a chain of springs as it stiffens, and compares them with the closed form.
#include <cmath>
#include <cstdio>
#include <grassmann/grassmann.hpp>
#include <numbers>

int main() {
  using grassmann::Index;
  const grassmann::Grid grid(MPI_COMM_WORLD);
  constexpr Index n = 300;
  grassmann::Matrix<double> a(grid, n, n);
  grassmann::EigenspaceTracker<double> tracker({.dimension = 6, .which = grassmann::Which::smallest});

  bool right = true;
  for (int step = 0; step < 4; ++step) {
    const double stiffness = 1 + 0.01 * step;
    a.for_each([&](Index i, Index j, double& entry) {
      entry = i == j ? 2 * stiffness : std::abs(i - j) == 1 ? -stiffness : 0;
    });
    const auto result = tracker.next(a);

    const double exact = 4 * stiffness * std::pow(std::sin(std::numbers::pi / (2 * n + 2)), 2);
    right = right && result.report.converged() && std::abs(result.eigenvalues[0] - exact) < 1e-12;
    if (grid.rank() == 0)
      std::printf("lowest eigenvalue %.12e, start: %s\n", result.eigenvalues[0], result.report.start.c_str());
  }
  return right ? 0 : 1;
}
