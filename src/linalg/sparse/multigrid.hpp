// Method: a V-cycle on whole blocks. PETSc's GAMG builds the levels, and our sparse block product applies
// them, so that each matrix is read once for all columns. The smoother is a Chebyshev polynomial in the
// Jacobi matrix.
#pragma once

#include "grassmann/linalg/rectangular_operator.hpp"
#include "linalg/linear_map.hpp"
#include "linalg/operator_entries.hpp"
#include "parallel/petsc.hpp"

namespace grassmann {

/// An approximate inverse of a real symmetric matrix. It is positive definite whatever the matrix is, as long
/// as the diagonal is positive.
class Multigrid {
 public:
  /// Copies the levels of a multigrid PC that has been set up for `matrix`.
  Multigrid(PC hierarchy, Operator<double> matrix);

  /// For blocks in the contiguous layout.
  Matrix<double> cycle(const Matrix<double>& b) const { return cycle(0, b); }

 private:
  struct Level {
    Operator<double> matrix;
    std::vector<double> inverse_diagonal{};
    double radius = 0;  ///< A bound on the eigenvalues of the Jacobi matrix D⁻¹ A.
    std::shared_ptr<const RectangularOperator<double>> prolongation{};  ///< From the next level.
  };

  /// Adds the smoother's correction for the residual R to X.
  static void smooth(const Level& level, Matrix<double> r, Matrix<double>& x);
  Matrix<double> cycle(std::size_t depth, const Matrix<double>& b) const;

  std::vector<Level> levels_;        ///< The finest first.
  Matrix<double> coarsest_inverse_;  ///< Empty if the coarsening has ended too early for that.
};

}  // namespace grassmann
