/// @file
/// The dominant Lagrangian subspace of a symmetric Hamiltonian matrix [S T; T −S]: the paper's Algorithm 2.
#pragma once

#include "grassmann/problems/eigenspace.hpp"

namespace grassmann {

/// For `lagrangian`.
struct LagrangianOptions {
  const Matrix<double>* start = nullptr;  ///< Any basis of a Lagrangian subspace.
  NewtonOptions newton{};                 ///< Tolerances and limits.
};

/// The eigenvectors of the upper half of the spectrum, orthonormal and isotropic even if H is singular.
/// Throws InputError, with the size of the defect, if H or the start lacks the structure.
Eigenspace<double> lagrangian(const Matrix<double>& h, const LagrangianOptions& options = {});

/// Follows that subspace through a sequence of matrices of one size.
class LagrangianTracker {
 public:
  /// The start must live until the first call has returned.
  explicit LagrangianTracker(LagrangianOptions options = {}) : options_(std::move(options)) {}

  /// Solves the next problem, from the answer to the one before.
  Eigenspace<double> next(const Matrix<double>& h);

 private:
  LagrangianOptions options_;
  Matrix<double> previous_;
};

}  // namespace grassmann
