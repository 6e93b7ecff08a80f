// What a sparse factorisation is asked, whichever engine makes it.
#pragma once

#include "linalg/products/product.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {

enum class FactorOutcome {
  factored,
  singular,
  indefinite,  ///< It was expected to be definite, and this kind of factorisation cannot go on otherwise.
  needs_workspace,
  out_of_memory,
  too_costly,  ///< In time or in memory.
};

/// What an analysis foresees. All are infinite if it ran out of memory.
struct FactorForecast {
  double flops = infinity;    ///< Of all ranks together.
  double entries = infinity;  ///< Of the factors, on all ranks together.
  double bytes = infinity;    ///< On the rank that needs most.
  double share_of_mumps = 1;  ///< Of those entries. A pass through them costs several times as much.
};

enum class Pivoting {
  none,     ///< For a matrix that is expected to be definite. The inertia tells whether it was.
  light,    ///< Enough for a preconditioner.
  usual,    ///< Enough for a small backward error.
  careful,  ///< Slower, with less growth of the entries. For counts.
};

struct FactorRequest {
  Precision precision = Precision::full;
  bool symmetric = false;  ///< L D Lᴴ of a Hermitian matrix, which gives the inertia. Otherwise L U.
  Pivoting pivoting = Pivoting::usual;
};

/// One pattern, with its analysis and its latest factors. The matrix, the right-hand sides and the solutions
/// all stay distributed.
template <class T>
class FactorBackend {
 public:
  virtual ~FactorBackend() = default;

  virtual FactorForecast forecast() const = 0;
  /// Takes the values of the whole pattern.
  virtual void set_values(const std::vector<T>& values) = 0;
  /// Factors them with so many percent more room than the analysis foresaw. It may be called again with more.
  virtual FactorOutcome factor(Pivoting pivoting, int extra_room) = 0;
  virtual Index negative_eigenvalues() const = 0;
  /// X = op(A)⁻¹ B, for blocks in the contiguous layout.
  virtual void solve(Op op, const Matrix<T>& b, Matrix<T>& x) = 0;
};

}  // namespace grassmann
