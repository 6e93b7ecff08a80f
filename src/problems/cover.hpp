// Joins the answers for several parts of a Hermitian spectrum into one, with one verdict.
#pragma once

#include "certificate/verdict.hpp"
#include "grassmann/problems/eigenspace.hpp"

namespace grassmann {

/// An eigenpair of one of the pieces, with its value and bound in the terms of the whole.
struct CoveredPair {
  double value, bound;
  std::size_t piece;
  Index column;
};

template <class T>
struct Cover {
  std::vector<Eigenspace<T>> pieces{};
  Interval
      complete{};  ///< The range in which they have found all there is, if the caller keeps track of one.

  bool has_failed() const {
    return std::ranges::any_of(pieces,
                               [](const Eigenspace<T>& piece) { return !piece.report.met_tolerance(); });
  }

  /// The first `wanted` of the pairs, which ascend in these distances. It is verified only if all pieces are.
  /// An answer `is_inaccurate` if the caller says so. The report takes in all that the journal has recorded.
  Eigenspace<T> joined(const std::vector<CoveredPair>& pairs, const std::vector<double>& distances,
                       Index wanted, bool is_inaccurate, Journal& journal) const;
};

}  // namespace grassmann
