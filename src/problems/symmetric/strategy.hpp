// Which starts and preconditioners suit a symmetric problem. The thresholds are measured break-even points.
#pragma once

#include <algorithm>
#include <vector>

#include "grassmann/problems/eigenspace.hpp"
#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {

/// A source of a start and a preconditioner.
struct Remedy {
  enum Kind { lanczos, plain, user, cholesky, spectral, sparse } kind = plain;
  Precision precision = Precision::single;

  bool preconditions() const { return kind != lanczos && kind != plain; }
};

struct Strategy {
  Index width = 0;                    ///< The wanted columns and their guards.
  bool stops_at_tridiagonal = false;  ///< How far a decomposition in single precision goes.
  std::vector<Remedy> remedies{};     ///< The cheapest first.

  bool begins_with_lanczos() const { return remedies.front().kind == Remedy::lanczos; }

  /// The cheapest remedy with a preconditioner. A matrix-free operator may have none.
  Remedy first_preconditioner() const {
    const auto found = std::ranges::find_if(remedies, &Remedy::preconditions);
    return found != remedies.end() ? *found : remedies.front();
  }
};

/// With `tracking`, it invests in a preconditioner that pays off over several matrices.
template <class T>
Strategy choose_strategy(const Pencil<T>& pencil, const EigenspaceOptions<T>& options, Index wanted,
                         bool tracking);

}  // namespace grassmann
