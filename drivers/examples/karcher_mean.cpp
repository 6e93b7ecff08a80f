// The Karcher mean of subspaces: the point that minimises half the sum of the squared distances to them.
// The samples come in opposite pairs around a centre, so the mean is known.
#include <cmath>
#include <cstdio>
#include <grassmann/grassmann.hpp>

int main() {
  using namespace grassmann;
  using Block = Matrix<double>;
  const Grid grid(MPI_COMM_WORLD, {.block_size = 8});
  const Grassmann manifold(grid, 50, 3);

  const Block centre = manifold.random_point(0);
  std::vector<Block> samples;
  for (int pair = 1; pair <= 2; ++pair) {
    const Block direction = manifold.random_tangent(centre, pair);
    for (const double time : {-0.4 * pair, 0.4 * pair})
      samples.push_back(manifold.geodesic(centre, direction, time));
  }

  // No Hessian is given, so the solver takes differences of the gradient.
  Cost spread;
  spread.value = [&](const Block& x) {
    double sum = 0;
    for (const Block& y : samples) sum += std::pow(manifold.distance(x, y), 2) / 2;
    return sum;
  };
  spread.gradient = [&](const Block& x, const Block& v) {
    // The Riemannian gradient g is known. The matrix G = g Xᵀ + X gᵀ is then a Euclidean one.
    Block g(x.layout(), x.rows(), x.columns());
    for (const Block& y : samples) g = g - manifold.log(x, y);
    return g * adjoint_times(x, v) + x * adjoint_times(g, v);
  };

  const Optimum mean = minimize(manifold, spread, {.start = &samples[0]});
  const double error = manifold.distance(mean.basis, centre);
  if (grid.rank() == 0)
    std::printf("%.1e from the centre after %d Newton steps\n", error, mean.report.newton_steps);
  return mean.report.converged() && error < 1e-10 ? 0 : 1;
}
