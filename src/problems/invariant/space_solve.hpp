// A stage that works in a search space at the target, from its start to its search for missed modes. The
// space is complex if the target is. A real pencil's eigenvalues are then found on the target's side of the
// real axis, and their conjugates come with the real span of their vectors.
#pragma once

#include "certificate/general/probed_space.hpp"
#include "certificate/general/sensitivity.hpp"
#include "sequence/mode_follower.hpp"

namespace grassmann {

/// What a solve takes over from its sequence, or from the user.
template <class T>
struct InvariantStart {
  Matrix<T> x{};      ///< Orthonormal. Empty for a cold start.
  Index settled = 0;  ///< Its columns after these are rough guards.
  /// The rough guards of the last search space, if any. Those of a complex one are given by `parts_of`.
  Matrix<T> guards{};

  /// Moves them into X.
  void merge_guards() {
    if (!guards.empty()) x = orthonormalized(side_by_side(x, std::exchange(guards, {})));
  }
};

template <class T>
class SpaceSolve {
 public:
  /// Factors at the target, and makes a cold start unless one is given. Null if the factors do not suit. It
  /// refers to the pencil, the ranking and the journal.
  static std::unique_ptr<SpaceSolve> start(const GeneralPencil<T>& a, const Ranking& ranking, Index wanted,
                                           const InvariantStart<T>& start, Journal& journal);
  virtual ~SpaceSolve() = default;

  /// Iterates, and sets `at` to the wanted Schur vectors and those that lie close behind them.
  virtual Status refine(Linearization<T>& at) = 0;

  /// Searches a little past the first `count` of those, by new probes. After an intruder, refine again.
  virtual ProbeOutcome search(const Linearization<T>& at, Index count, std::uint64_t seed) = 0;
  /// These two need a search that came out clear. The second carries it on to that distance from the target.
  virtual Sensitivity sensitivity(const Linearization<T>& at, Index count) = 0;
  virtual ProbeOutcome search_as_far_as(double edge) = 0;

  /// As in InvariantStart, and normal to X.
  virtual Matrix<T> guards(const Matrix<T>& x) = 0;
  /// Their eigenpairs, in the pencil's units and with no radii.
  virtual ModeCandidates<Complex> guard_modes() = 0;
  /// For GMRES to go on with. Empty if the factors are complex and the pencil is not.
  virtual SylvesterInverse<T> inverse() const = 0;
};

}  // namespace grassmann
