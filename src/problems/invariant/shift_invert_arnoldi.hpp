// Method: Arnoldi on (A − σI)⁻¹, whose largest eigenvalues belong to those of A nearest to σ. For a complex σ
// it runs on complex vectors, seen as real ones of twice the length, so that it ranks by the true distance.
#pragma once

#include "problems/invariant/arnoldi.hpp"

namespace grassmann {

class ShiftInvertArnoldi {
 public:
  /// For the `width` eigenvalues nearest to the target. Empty if A is not sparse, or too dear to factor.
  static std::optional<ShiftInvertArnoldi> at(const ScaledOperator& a, Complex target, Index width,
                                              Journal& journal);

  /// As Arnoldi::run. The basis is real, in the layout of A's blocks, and may be wider.
  Matrix<double> run(Index wanted, double tolerance, Journal& journal);

 private:
  ShiftInvertArnoldi(Arnoldi arnoldi, Layout layout, Index reals)
      : arnoldi_(std::move(arnoldi)), layout_(std::move(layout)), reals_(reals) {}

  Arnoldi arnoldi_;
  Layout layout_;
  Index reals_;  ///< In an entry of a vector.
};

}  // namespace grassmann
