// Method: the inertia of A − σB rises by one at each finite eigenvalue, so two of them count those in a band.
#pragma once

#include "linalg/dense/inertia.hpp"
#include "problems/interior/inverses.hpp"

namespace grassmann {

template <class T>
struct Census {
  Band band;
  Index below = 0;  ///< The inertia at the lower edge.
  Index count = 0;

  /// An eigenvalue within this times its unit of an edge may have been counted on the wrong side.
  double uncertainty = 0;

  /// At the upper edge, if it came for free and the error bounds need it.
  Resolvent<T> resolvent{};

  /// The uncertainty is at most `tolerable`, or as small as rounding allows.
  Census(const Pencil<T>& pencil, const Band& of, double tolerable);

  /// One that was taken by other means.
  Census(const Band& of, Index found, double within) : band(of), count(found), uncertainty(within) {}

  /// A shift amid the eigenvalues that were counted, where the centre of the band may be far from them.
  double shift_by_bisection(const Pencil<T>& pencil) const;
};

}  // namespace grassmann
