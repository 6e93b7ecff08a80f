// MUMPS, called directly. PETSc's interface has one precision, and sorts a block's indices at every solve.
#pragma once

#include "linalg/products/local_product.hpp"
#include "linalg/sparse/sparse_factor.hpp"

namespace grassmann {

/// One matrix in MUMPS's hands. The matrix, the right-hand sides and the solutions all stay distributed.
class MumpsInstance {
 public:
  /// The values are those of ICNTL(7).
  enum class Ordering { minimum_fill = 2, automatic = 7 };

  struct Forecast {
    double flops;  ///< Of all ranks. Infinite if the analysis ran out of memory.
    double bytes;  ///< On the rank that needs most.
  };

  /// Null in a build without MUMPS, and for a matrix too large for its indices.
  static std::unique_ptr<MumpsInstance> make(const Grid& grid, Mat a, SparseFactor::Kind kind,
                                             SparseFactor::Use use);
  virtual ~MumpsInstance() = default;

  virtual Forecast analyse(Ordering ordering) = 0;

  /// With so many percent more room than the analysis foresaw. It may be called again with more.
  virtual FactorOutcome factor(int extra_room) = 0;

  virtual Index negative_pivots() const = 0;

  /// For this rank's rows of `columns` real vectors.
  virtual void solve(Op op, Index columns, Panel<const double> b, Panel<double> x) = 0;
};

}  // namespace grassmann
