// Direct factorisations of sparse matrices, by the MUMPS that PETSc was built with.
#pragma once

#include <memory>
#include <optional>

#include "linalg/products/product.hpp"
#include "parallel/petsc.hpp"

namespace grassmann {

enum class FactorOutcome { factored, singular, needs_workspace, out_of_memory };

/// What MUMPS's INFOG(1) means. Throws Error for a code that is neither about the matrix nor about memory.
FactorOutcome mumps_outcome(Index code);

class MumpsInstance;

/// Copies share their factors.
class SparseFactor {
 public:
  enum class Kind { symmetric, general };

  enum class Use {
    solving,
    preconditioning,  ///< In single precision, which halves the time of a solve.
    counting,         ///< The factors are dropped as they are made.
  };

  /// Analyses and, if that predicts a bearable cost in time and memory, factors. Empty otherwise.
  static std::optional<SparseFactor> if_affordable(const Grid& grid, Mat a, Kind kind,
                                                   Use use = Use::solving);

  /// True if a pivot was zero. Nothing else may then be called.
  bool singular() const { return singular_; }

  /// The number of negative eigenvalues of a symmetric matrix, by Sylvester's law of inertia.
  Index negative_count() const { return negative_count_; }

  /// X = op(A)⁻¹ B, for blocks in the contiguous layout.
  template <class T>
  void solve(Op op, const Matrix<T>& b, Matrix<T>& x) const;

  /// That solve as a function, which keeps the factors alive.
  template <class T>
  auto inverse(Op op = Op::plain) const {
    return [*this, op](const Matrix<T>& b, Matrix<T>& x) { solve(op, b, x); };
  }

 private:
  SparseFactor() = default;
  std::shared_ptr<MumpsInstance> mumps_;
  bool singular_ = false;
  Index negative_count_ = 0;
};

}  // namespace grassmann
