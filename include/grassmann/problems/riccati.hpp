/// The continuous-time algebraic Riccati equation Aᵀ X + X A − X B R⁻¹ Bᵀ X + Q = 0.
#pragma once

#include <memory>
#include <vector>

#include "grassmann/newton/options.hpp"

namespace grassmann {

struct RiccatiEquation {
  const Matrix<double>& a;  ///< n×n
  const Matrix<double>& b;  ///< n×k
  const Matrix<double>& q;  ///< n×n, symmetric; it may be indefinite
  const Matrix<double>& r;  ///< k×k, symmetric and nonsingular
};

struct RiccatiOptions {
  const Matrix<double>* start = nullptr;  ///< An approximate solution.

  /// The tolerance is on ‖residual‖ / (‖Q‖ + 2 ‖A‖ ‖X‖ + ‖G‖ ‖X‖²) in the Frobenius norm, with G = B R⁻¹ Bᵀ.
  /// The automatic method goes on towards a hundredth of it. Verification computes the closed-loop
  /// eigenvalues.
  NewtonOptions newton{};
};

struct RiccatiSolution {
  Matrix<double>
      solution;         ///< X. Empty if the status is Status::no_solution, and a note then gives the reason.
  Matrix<double> gain;  ///< K = R⁻¹ Bᵀ X
  std::vector<Complex> closed_loop_eigenvalues;  ///< Of A − B K, rightmost first. Empty without verification.
  Report report;
};

/// The stabilising solution. Throws InputError for mismatched sizes, an unsymmetric Q or R, or a singular R.
RiccatiSolution riccati(const RiccatiEquation& equation, const RiccatiOptions& options = {});

/// Solves a sequence of equations of one size, each from the solutions before.
class RiccatiTracker {
 public:
  /// The start must live until the first call has returned.
  explicit RiccatiTracker(RiccatiOptions options = {}) : options_(std::move(options)) {}

  RiccatiSolution next(const RiccatiEquation& equation);

 private:
  struct History;

  RiccatiOptions options_;
  std::shared_ptr<const History> history_;  ///< Replaced and never changed, so that copies are independent.
};

}  // namespace grassmann
