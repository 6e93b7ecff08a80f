// Method: C = cos φ A + sin φ B is definite exactly if φ is within a right angle of the argument of every
// xᴴ (A + iB) x. The lowest eigenvector of a C that is not definite therefore cuts off at least half of the
// angles that are left. Reference: C.-H. Guo, N. J. Higham, F. Tisseur, "An improved arc algorithm for
// detecting definite Hermitian pairs".
#pragma once

#include <optional>

#include "grassmann/problems/eigenspace.hpp"

namespace grassmann {

/// sign (A − σB), which is positive definite.
template <class T>
struct DefiniteCombination {
  double sigma;
  double sign;
  Operator<T> matrix;
};

/// Tries σ = `preferred` and σ = 0 first. Empty if there is none. A and B have entries, and are stored alike.
template <class T>
std::optional<DefiniteCombination<T>> find_definite_combination(const Operator<T>& a, const Operator<T>& b,
                                                                double preferred);

}  // namespace grassmann
