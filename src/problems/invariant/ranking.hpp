#pragma once

#include <functional>
#include <vector>

#include "grassmann/problems/invariant.hpp"
#include "linalg/dense/schur.hpp"

namespace grassmann {

/// Orders eigenvalues from the wanted end inwards.
struct Ranking {
  Selection which = Selection::rightmost;
  Complex target{};
  bool has_pairs = true;  ///< The matrices are real, so their eigenvalues come with their conjugates.

  double horizon = infinity;  ///< Eigenvalues beyond this magnitude rank last.

  bool is_by_real_part() const { return which == Selection::rightmost || which == Selection::leftmost; }

  /// Lower is more wanted. A pair has one key, and the key moves no further than the eigenvalue.
  double key(Complex z) const;

  /// A real number that ranks far behind this key, for a pencil of norm 1.
  double far_behind(double key) const;

  /// The positions of the eigenvalues of a Schur form, most wanted first. Pairs stay together.
  std::vector<Index> order(const std::vector<Complex>& eigenvalues) const;

  /// Marks the `count` most wanted, and one more if that would split a pair.
  std::vector<bool> select(const std::vector<Complex>& eigenvalues, Index count) const;

  /// `width`, less the guards that are so large that their rounding would drown the wanted eigenvalues.
  Index usable_width(const std::vector<Complex>& eigenvalues, Index wanted, Index width) const;

  /// Sorts the first `count` positions of a small Schur form, as far as its eigenvalues can be swapped.
  template <class T>
  void sort(Schur<T>& form, Index count) const;
};

}  // namespace grassmann
