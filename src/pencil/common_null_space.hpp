// Method: a redundant constraint, a pressure that floats, or a dependent basis function gives A and B a
// common null vector. Any multiple of it may be added to an eigenvector, so the pencil means something only
// modulo those vectors. Holding one unknown of each at zero picks one member of every class, changes no
// finite eigenvalue, and keeps the matrices sparse.
#pragma once

#include "pencil/pencil.hpp"

namespace grassmann {

struct RedundantRows {
  std::vector<Index> rows{};  ///< One for each null vector that was found.
  bool is_exact = true;       ///< False if some are only nearly null vectors.
};

/// Up to `most` of them, by inverse iteration. None if there are none, or if a factorisation costs too much.
/// The pencil has a scaling.
template <class T>
RedundantRows find_redundant_rows(const Pencil<T>& pencil, Index most);

/// A with these rows and columns cleared, and `diagonal(row)` put on their diagonal.
template <class T>
Operator<T> with_rows_held(const Operator<T>& a, const std::vector<Index>& rows,
                           const std::function<double(Index)>& diagonal);

/// The sentence for the report.
std::string describe(const RedundantRows& redundant);

}  // namespace grassmann
