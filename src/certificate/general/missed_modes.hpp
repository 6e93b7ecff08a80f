// Method: probes for eigenvalues that a block of a sparse or matrix-free problem lacks. Let f be a rational
// function with |f| ≥ 1 on a region, and y the unit left eigenvector of a missing eigenvalue in it. Then f of
// the pencil, on the complement of the block, leaves a Gaussian block G no shorter than yᴴ G, however far
// from normal the pencil is. So if some f makes G improbably short, no such eigenvalue exists.
#pragma once

#include "newton/journal.hpp"
#include "subspace/schur_point.hpp"

namespace grassmann {

struct ModeSearch {
  enum Outcome {
    impossible,  ///< There are no factors for it.
    in_doubt,
    clear_in_part,  ///< Of the region, which has no bound.
    clear,
  } outcome = impossible;
  std::optional<Complex> suspect{};  ///< When in doubt: near what kept the probes long, if that is known.
  std::string region{};  ///< What was shown to hold no other eigenvalue, in the user's units. May be empty.
  std::vector<double> condition_numbers{};  ///< Of the known eigenvalues, if the search has sampled them.
};

/// Searches the disc or the half plane of all z whose distance is at most `edge`, for a sparse pencil with
/// the invariant subspace `known`. It adds its risk to the report. A factor at hand is used if it suits.
template <class T>
ModeSearch search_by_factors(const Pencil<T>& a, const ShiftSet<T>& at_hand, const Region& region,
                             double edge, const Matrix<T>& known, std::uint64_t seed, Journal& journal);

}  // namespace grassmann
