// Method: Arnoldi on (A − σB)⁻¹ B, whose largest eigenvalues belong to those nearest to σ. For a complex σ
// it runs on complex vectors, seen as real ones of twice the length, so that it ranks by the true distance.
#pragma once

#include "problems/invariant/arnoldi.hpp"

namespace grassmann {

class ShiftInvertArnoldi {
 public:
  /// For the `width` eigenvalues nearest to the target. Empty if A is not sparse, or too dear to factor.
  /// Throws InputError if the pencil is singular.
  static std::optional<ShiftInvertArnoldi> at(const GeneralPencil& a, Complex target, Index width,
                                              Journal& journal);

  /// As Arnoldi::run. The basis is real, in the layout of A's blocks, and may be wider. It leaves out what
  /// belongs to infinite eigenvalues, and so may be narrower too.
  Matrix<double> run(Index wanted, double tolerance, Journal& journal);

 private:
  ShiftInvertArnoldi(Arnoldi arnoldi, const GeneralPencil& a, Index reals)
      : arnoldi_(std::move(arnoldi)), a_(&a), reals_(reals) {}

  Arnoldi arnoldi_;
  const GeneralPencil* a_;
  Index reals_;  ///< In an entry of a vector.
};

/// B⁻¹ A for a sparse pencil. Empty if B is singular, or too dear to factor.
LinearMap<double> reduced_pencil(const GeneralPencil& a);

}  // namespace grassmann
