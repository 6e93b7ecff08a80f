#pragma once

#include <memory>
#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// Solves Sᵀ Z + Z S = C for one S and any symmetric C, at least roughly.
class LyapunovSolver {
 public:
  virtual ~LyapunovSolver() = default;

  virtual void solve(const Matrix<double>& c, Matrix<double>& z) = 0;

  /// ‖D Z D‖ in the Frobenius norm, for a diagonal D. It may be an estimate that costs less than Z.
  virtual double solution_norm(const Matrix<double>& c, const std::vector<double>& d) = 0;
};

/// Bartels and Stewart's, which is backward stable. Null if S is not finite.
std::shared_ptr<LyapunovSolver> schur_lyapunov_solver(const Matrix<double>& s);

/// Roberts's, from the sign iteration on S: fast, but inaccurate for an S that is far from normal. It is in
/// single precision unless S is close to unstable, and null if S is not stable.
std::shared_ptr<LyapunovSolver> sign_lyapunov_solver(const Matrix<double>& s);

}  // namespace grassmann
