/// @file
/// The algebraic Riccati equations of continuous and of discrete time, as SciPy defines them:
///   Aᵀ X E + Eᵀ X A − Kᵀ R K + Q = 0,             K = R⁻¹ (Bᵀ X E + Sᵀ);
///   Aᵀ X A − Eᵀ X E − Kᵀ (R + Bᵀ X B) K + Q = 0,  K = (R + Bᵀ X B)⁻¹ (Bᵀ X A + Sᵀ).
#pragma once

#include <memory>
#include <vector>

#include "grassmann/newton/options.hpp"

namespace grassmann {

/// The matrices of one equation. It refers to them.
struct RiccatiEquation {
  const Matrix<double>& a;            ///< n×n
  const Matrix<double>& b;            ///< n×k
  const Matrix<double>& q;            ///< n×n, symmetric; it may be indefinite
  const Matrix<double>& r;            ///< k×k, symmetric; nonsingular in continuous time
  const Matrix<double>* s = nullptr;  ///< The n×k cross term; zero if null.
  const Matrix<double>* e = nullptr;  ///< The nonsingular n×n descriptor matrix; the identity if null.
  bool discrete = false;              ///< Selects discrete time.
};

/// For `riccati`.
struct RiccatiOptions {
  const Matrix<double>* start = nullptr;  ///< An approximate solution.

  /// The tolerance is on the residual over the sizes of the equation's terms: in the plainest form, over
  /// ‖Q‖ + 2 ‖A‖ ‖X‖ + ‖B R⁻¹ Bᵀ‖ ‖X‖² in the Frobenius norm. The automatic method goes on until the error of
  /// X is as small. Verification computes the closed-loop eigenvalues.
  NewtonOptions newton{};
};

/// The result of `riccati`.
struct RiccatiSolution {
  Matrix<double>
      solution;         ///< X. Empty if the status is Status::no_solution, and a note then gives the reason.
  Matrix<double> gain;  ///< K
  std::vector<Complex>
      closed_loop_eigenvalues;  ///< Of (A − B K, E), least stable first; none unless verified.
  Report report;                ///< How the solve went.
};

/// The stabilising solution. Throws InputError for mismatched sizes, an unsymmetric Q or R, a singular E, or
/// a singular R in continuous time.
RiccatiSolution riccati(const RiccatiEquation& equation, const RiccatiOptions& options = {});

/// Solves a sequence of equations of one size, each from the solutions before.
class RiccatiTracker {
 public:
  /// The start must live until the first call has returned.
  explicit RiccatiTracker(RiccatiOptions options = {}) : options_(std::move(options)) {}

  /// Solves the next equation. The dimension of the overrides is not used.
  RiccatiSolution next(const RiccatiEquation& equation);
  /// The same, with settings for this equation alone.
  RiccatiSolution next(const RiccatiEquation& equation, const SolveOverrides& overrides);

 private:
  struct History;

  RiccatiOptions options_;
  std::shared_ptr<const History> history_;  ///< Replaced and never changed, so that copies are independent.
};

}  // namespace grassmann
