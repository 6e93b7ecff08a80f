#include "workloads/workloads.hpp"

#include <cmath>
#include <numbers>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/capacity.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"
#include "linalg/random.hpp"

namespace grassmann {
namespace {

/// A workload stays the same from release to release, which `random_matrix` does not promise.
Matrix<double> gaussian(const Grid& grid, Index rows, Index columns, std::uint64_t seed) {
  Matrix<double> result(grid, rows, columns);
  result.for_each([seed](Index i, Index j, double& entry) { entry = random_normal(seed, i, j); });
  return result;
}

using Block = Matrix<double>;
using Point = std::array<double, 3>;

/// Independent random numbers from one seed. The solvers use the low streams: if the rotation shared one with
/// a random start, that start would be the answer.
enum Stream {
  rotation = 1 << 20,
  drift,
  positions,
  directions,
  upper_part,
  frequencies,
  dynamics,
  inputs,
  first_step
};

double distance(const Point& a, const Point& b) {
  return std::sqrt(std::pow(a[0] - b[0], 2) + std::pow(a[1] - b[1], 2) + std::pow(a[2] - b[2], 2));
}

Point random_point(std::uint64_t seed, Index i, double low, double high) {
  Point point{};
  for (int axis = 0; axis < 3; ++axis) point[axis] = low + (high - low) * random_uniform(seed, i, axis);
  return point;
}

Block nonnormal_core(const Grid& grid, Index n, std::uint64_t seed) {
  Block t(grid, n, n);
  const auto size = static_cast<double>(n);
  t.for_each([&](Index i, Index j, double& entry) {
    const double frequency = 0.05 + 0.95 * random_uniform(mix(seed, frequencies), i / 2, 0);
    if (i == j)
      entry = -static_cast<double>(i - i % 2) / size;
    else if (i / 2 == j / 2)
      entry = i < j ? frequency : -frequency;
    else if (i < j)
      entry = 0.02 / std::sqrt(size) * random_normal(mix(seed, upper_part), i, j);
  });
  return t;
}

}  // namespace

Workload::Workload(const Grid& grid, std::string name, Index n, std::uint64_t seed)
    : grid_(grid), name_(std::move(name)), n_(n), seed_(seed) {
  if (std::find(workload_names.begin(), workload_names.end(), name_) == workload_names.end()) {
    throw InputError("there is no workload named " + name_);
  }
  if (n < 1 || (name_ == "hamiltonian" && n % 2 != 0))
    throw InputError("-n must be positive, and even for hamiltonian");
  const bool is_rotated = name_ == "flat" || name_ == "walk" || name_ == "molecule" || name_ == "nonnormal";
  require_capacity(grid, n, n, sizeof(double), is_rotated ? 4 : 1);
  if (is_rotated) rotation_ = householder_q(gaussian(grid, n, n, mix(seed, rotation)));
  if (name_ == "flat" || name_ == "walk") {
    std::vector<double> spectrum(n);
    for (Index i = 1; i < n; ++i) spectrum[i] = static_cast<double>(i) / static_cast<double>(n - 1);
    Block scaled = rotation_;
    scale_columns(scaled, spectrum);
    base_ = times_adjoint(scaled, std::exchange(rotation_, {}));
    symmetrize(base_, scaled);
  } else if (name_ == "nonnormal") {
    base_ = rotated(nonnormal_core(grid, n, seed));
    rotation_ = {};
  }
}

Block Workload::rotated(const Block& core) const {
  return times_adjoint(rotation_ * core, rotation_);
}

void Workload::add_noise(double deviation, int stream, bool symmetric, Block& a) const {
  if (deviation == 0) return;
  const std::uint64_t seed = mix(seed_, stream);
  a.for_each([&](Index i, Index j, double& entry) {
    entry += deviation * (random_normal(seed, i, j) + (symmetric ? random_normal(seed, j, i) : 0));
  });
}

/// If n is no cube, the grid points are the first n of the next cube.
Block Workload::molecule(int step) const {
  Index side = 1;
  while (side * side * side < n_) ++side;
  const double h = 16 / static_cast<double>(side);
  std::vector<Point> centres;
  for (Index c = 0; c < 24; ++c) {
    Point centre = random_point(mix(seed_, positions), c, 3, 13);
    Point heading{};
    for (int axis = 0; axis < 3; ++axis) heading[axis] = random_normal(mix(seed_, directions), c, axis);
    for (int axis = 0; axis < 3; ++axis) centre[axis] += 0.005 * step * heading[axis] / distance(heading, {});
    centres.push_back(centre);
  }
  const auto cell = [side](Index i) { return std::array{i % side, i / side % side, i / (side * side)}; };
  Block core(grid_, n_, n_);
  core.for_each([&](Index i, Index j, double& entry) {
    const auto a = cell(i);
    const auto b = cell(j);
    const Index apart = std::abs(a[0] - b[0]) + std::abs(a[1] - b[1]) + std::abs(a[2] - b[2]);
    if (i == j) {
      entry = 3 * std::numbers::pi * std::numbers::pi / (6 * h * h);
      Point x{};
      for (int axis = 0; axis < 3; ++axis) x[axis] = (static_cast<double>(a[axis]) + 0.5) * h;
      for (const Point& centre : centres) entry -= 2 * std::exp(-std::pow(distance(x, centre), 2) / 2);
    } else if (int{a[0] == b[0]} + int{a[1] == b[1]} + int{a[2] == b[2]} == 2) {
      entry = (apart % 2 == 0 ? 1 : -1) / (h * h * static_cast<double>(apart * apart));
    }
  });
  Block a = rotated(core);
  symmetrize(a, core);
  return a;
}

Block Workload::exponential_kernel(double range) const {
  std::vector<Point> points;
  points.reserve(n_);
  for (Index i = 0; i < n_; ++i) points.push_back(random_point(mix(seed_, positions), i, 0, 1));
  Block a(grid_, n_, n_);
  a.for_each(
      [&](Index i, Index j, double& entry) { entry = std::exp(-distance(points[i], points[j]) / range); });
  return a;
}

Block Workload::matrix(int step) const {
  if (name_ == "molecule") return molecule(step);
  if (name_ == "kernel") return exponential_kernel(0.2 * std::pow(1.01, step));
  const double root = std::sqrt(static_cast<double>(n_));
  if (is_walk() || name_ == "unrelated") {
    Block a = name_ == "walk" ? base_ : Block(grid_, n_, n_);
    if (name_ != "walk") add_noise(1 / (std::sqrt(8.0) * root), first_step + (is_walk() ? 0 : step), true, a);
    for (int k = 1; k <= step && is_walk(); ++k) a = after(std::move(a), k);
    return a;
  }
  const double drifted = 1e-3 * step / root;
  if (name_ == "hamiltonian") {
    const auto part = [&](int start, int change) {
      Block a(grid_, n_ / 2, n_ / 2);
      add_noise(1 / (std::sqrt(8.0) * root), start, true, a);
      add_noise(drifted / std::sqrt(8.0), change, true, a);
      return a;
    };
    const Block s = part(dynamics, drift);
    const Block t = part(inputs, directions);
    return stacked(side_by_side(s, t), side_by_side(t, -1 * s));
  }
  Block a = name_ == "regulator" ? Block(grid_, n_, n_) : base_;
  if (name_ == "regulator") add_noise(1 / root, dynamics, false, a);
  add_noise(drifted / (name_ == "flat" ? std::sqrt(8.0) : 2), drift, name_ == "flat", a);
  return a;
}

Block Workload::after(Block previous, int step) const {
  if (!is_walk()) return matrix(step);
  // As in a self-consistent-field loop, the steps of `pencil` shrink unevenly until the geometry changes.
  const int age = step % steps_a_geometry;
  const double size = name_ == "walk" ? 1e-3 : 2e-3 * std::pow(0.4, age) * (age % 2 == 0 ? 1 : 0.3);
  add_noise(size / std::sqrt(8.0 * static_cast<double>(n_)), first_step + step, true, previous);
  return previous;
}

Block Workload::mass(int step) const {
  // A few neighbours overlap with each point, whatever n is.
  const int geometry = step / steps_a_geometry;
  return exponential_kernel(0.5 * std::pow(1.002, geometry) / std::cbrt(static_cast<double>(n_)));
}

Block Workload::input_matrix() const {
  return gaussian(grid_, n_, std::max<Index>(1, n_ / 4), mix(seed_, inputs));
}

}  // namespace grassmann
