// MUMPS, called directly. PETSc's interface has one precision, and sorts a block's indices at every solve.
#pragma once

#include <memory>

#include "linalg/sparse/ordering.hpp"
#include "linalg/sparse/sparse_factor.hpp"

namespace grassmann {

/// One pattern in MUMPS's hands, with its analysis and its latest factors. The matrix, the right-hand sides
/// and the solutions all stay distributed.
template <class T>
class MumpsInstance {
 public:
  /// `places` is an order of elimination, or empty for one of MUMPS's own. MUMPS has no L D Lᴴ, so for the
  /// symmetric form a complex entry becomes a real 2×2 block. Null in a build without MUMPS.
  static std::unique_ptr<MumpsInstance> analyse(const Grid& grid, Index n,
                                                std::shared_ptr<const CompressedRows> pattern,
                                                const std::vector<int>& places, const FactorRequest& request);
  virtual ~MumpsInstance() = default;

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
