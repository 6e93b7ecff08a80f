// Sequences of test matrices. A seed gives the same matrices on any grid, up to rounding.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "grassmann/linalg/operator.hpp"

namespace grassmann {

inline constexpr std::array<std::string_view, 9> workload_names{
    "flat", "walk", "unrelated", "molecule", "kernel", "pencil", "hamiltonian", "nonnormal", "regulator"};

class Workload {
 public:
  Workload(const Grid& grid, std::string name, Index n, std::uint64_t seed);

  /// Matrix k of the sequence. For `regulator` it is A.
  Matrix<double> matrix(int step) const;

  /// The same, given the matrix before it, which a random walk needs only to add to.
  Matrix<double> after(Matrix<double> previous, int step) const;

  /// The B of `pencil`, and whether it differs from that of the step before.
  Matrix<double> mass(int step) const;
  static bool changes_mass(int step) { return step % steps_a_geometry == 0; }

  /// The B of `regulator`, whose Q and R are identities.
  Matrix<double> input_matrix() const;

 private:
  static constexpr int steps_a_geometry = 8;

  bool is_walk() const { return name_ == "walk" || name_ == "pencil"; }
  Matrix<double> exponential_kernel(double range) const;
  Matrix<double> molecule(int step) const;
  Matrix<double> rotated(const Matrix<double>& core) const;
  void add_noise(double deviation, int stream, bool symmetric, Matrix<double>& a) const;

  Grid grid_;
  std::string name_;
  Index n_;
  std::uint64_t seed_;
  Matrix<double> rotation_;  ///< The random orthogonal Q, where every step needs it.
  Matrix<double> base_;      ///< Matrix 0, where the steps only add to it.
};

/// The five-point Laplacian on a square grid of side × side points, sparse.
Operator<double> grid_laplacian(const Grid& grid, Index side);

/// Matrix k of a sparse sequence: the Laplacian of a box of side³ points, plus a random potential that
/// wanders.
Operator<double> disordered_box(const Grid& grid, Index side, int step, std::uint64_t seed);

}  // namespace grassmann
