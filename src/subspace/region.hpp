#pragma once

#include <vector>

#include "grassmann/problems/eigenspace.hpp"
#include "grassmann/problems/invariant.hpp"
#include "linalg/dense/schur.hpp"
#include "subspace/tuning.hpp"

namespace grassmann {

/// Which eigenvalues of the normal form are wanted: the `wanted` nearest to an end of the spectrum, a target
/// or an interval, with guard vectors after them. A target is an interval without length. The normal form of
/// a Hermitian pencil makes the wanted end the left one.
struct Region {
  Interval band{-infinity, 0};
  Index wanted = 0;
  Index width = 0;  ///< The wanted columns and the guards.
  Selection which = band.low == -infinity ? Selection::leftmost : Selection::nearest;
  double height = 0;          ///< The imaginary part of a target.
  bool has_pairs = false;     ///< The pencil is real and not symmetric, so eigenvalues come with conjugates.
  double horizon = infinity;  ///< Eigenvalues beyond this magnitude have no digits, and rank last.

  static Region of(Selection which, Complex target, bool has_pairs) {
    return {{target.real(), target.real()}, 0, 0, which, target.imag(), has_pairs};
  }

  bool is_end() const { return which != Selection::nearest; }
  /// For an end along a line, the unit number that points to it; otherwise 0.
  Complex direction() const;
  /// The small imaginary parts of conjugate pairs lie in a strip, and their large ones mirror a half plane.
  bool is_strip() const { return has_pairs && which == Selection::smallest_imaginary; }
  bool is_half_plane() const { return direction() != 0.0 && !is_strip(); }
  /// Where the adjoint pencil has these eigenvalues.
  Region conjugated() const;
  double centre() const { return band.low / 2 + band.high / 2; }
  Complex target() const { return {centre(), height}; }
  /// The wanted columns and the inner half of the guards, which converge as they do.
  Index inner_width() const { return (wanted + width) / 2; }
  /// The same region on a block of another width.
  Region over(Index columns) const {
    Region other = *this;
    other.width = columns;
    return other;
  }

  /// Smaller is more wanted, and negative inside an interval. A pair has one distance, which moves no further
  /// than the eigenvalue does.
  double distance(Complex z) const;
  /// All real values up to that distance; and the one at that distance, on the side of θ.
  Interval within(double distance) const { return {band.low - distance, band.high + distance}; }
  double at_distance(double distance, double theta) const {
    return theta < centre() ? band.low - distance : band.high + distance;
  }
  /// At an end: the shift for column j, given the eigenvalues. The outer guards have no gap to speak of, so
  /// they share the shift of the last column that may have its own.
  double shift(const std::vector<double>& theta, Index j, Index own_shifts) const {
    return std::min(theta[std::min(j, own_shifts - 1)],
                    std::lerp(theta[wanted - 1], theta[width - 1], tuning::highest_shift_share));
  }

  /// The positions of the eigenvalues of a Schur form, most wanted first. Pairs stay together.
  std::vector<Index> order(const std::vector<Complex>& eigenvalues) const;
  /// Marks the `count` most wanted, and one more if that would split a pair.
  std::vector<bool> select(const std::vector<Complex>& eigenvalues, Index count) const;
  /// `columns`, less the guards that are so large that their rounding would drown the wanted eigenvalues.
  Index usable_width(const std::vector<Complex>& eigenvalues, Index columns) const;
  /// Sorts the first `count` positions of a small Schur form, as far as its eigenvalues can be swapped.
  template <class T>
  void sort(Schur<T>& form, Index count) const {
    for (Index sorted = 0; sorted < count; sorted = whole_pairs<T>(form.eigenvalues, sorted + 1)) {
      std::vector<bool> selected = select({form.eigenvalues.begin() + sorted, form.eigenvalues.end()}, 1);
      selected.insert(selected.begin(), sorted, true);
      move_to_front(form, selected);
    }
  }
};

}  // namespace grassmann
