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

  /// Lower is more wanted. Conjugates have the same key, and the key moves no further than the eigenvalue.
  double key(Complex z) const;

  /// The positions of the eigenvalues of a Schur form, most wanted first. Pairs stay together.
  std::vector<Index> order(const std::vector<Complex>& eigenvalues) const;

  /// Marks the `count` most wanted, and one more if that would split a pair.
  std::vector<bool> select(const std::vector<Complex>& eigenvalues, Index count) const;

  /// Sorts the first `count` positions of a small Schur form, as far as its eigenvalues can be swapped.
  void sort(Schur<double>& form, Index count) const;
};

/// `count`, or one more if that would split a pair of a Schur form.
Index whole_pairs(const std::vector<Complex>& eigenvalues, Index count);

}  // namespace grassmann
