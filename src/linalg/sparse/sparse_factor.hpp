// Direct factorisations of sparse matrices, by MUMPS where PETSc has it.
#pragma once

#include <optional>

#include "linalg/products/product.hpp"
#include "parallel/petsc.hpp"

namespace grassmann {

enum class FactorOutcome { factored, singular, needs_workspace, out_of_memory };

/// What MUMPS's INFOG(1) means. Throws Error for a code that is neither about the matrix nor about memory.
FactorOutcome mumps_outcome(Index code);

class SparseFactor {
 public:
  enum class Kind { symmetric, general };

  /// Analyses and, if that predicts a bearable cost in time and memory, factors. Empty otherwise.
  static std::optional<SparseFactor> if_affordable(const Grid& grid, Mat a, Kind kind);

  /// True if a pivot was zero. Nothing else may then be called.
  bool singular() const { return singular_; }

  /// The number of negative eigenvalues of a symmetric matrix, by Sylvester's law of inertia.
  Index negative_count() const;

  /// X = op(A)⁻¹ B, for blocks in the contiguous layout.
  template <class T>
  void solve(Op op, const Matrix<T>& b, Matrix<T>& x) const;

 private:
  SparseFactor() = default;
  Grid grid_;
  OwnedMat factor_;
  bool singular_ = false;
};

}  // namespace grassmann
