// What the stages of a nonsymmetric plan mean for one pencil.
#pragma once

#include "certificate/general/certifier.hpp"
#include "problems/subspace_solve.hpp"
#include "sequence/mode_follower.hpp"

namespace grassmann {

/// What one solve hands to the next, for the matrix before balancing.
template <class T>
struct InvariantStart {
  Matrix<T> x{};       ///< Orthonormal. Empty for a cold start.
  Matrix<T> guards{};  ///< As RationalKrylov gives them, if it had room.
};

/// What a solve is given besides the pencil.
template <class T>
struct InvariantTask {
  Region region;
  Scrutiny scrutiny = Scrutiny::place;
  InvariantStart<T> warm{};
  std::uint64_t seed = 0;    ///< For the probes.
  bool is_followed = false;  ///< Only labels have a use for the eigenpairs of rough guards.
};

/// What a plan has found, in the user's units.
template <class T>
struct InvariantAnswer {
  Outcome outcome{};
  BasicInvariantSubspace<T> result{};  ///< Its report has only notes and error estimates.
  ModeCandidates<Complex> modes{};
  InvariantStart<T> next{};
  bool is_inaccurate = false;

  bool has_converged() const { return outcome.status == Status::converged; }
};

/// The shifts are left as the last stage has used them. Throws Error if no stage has given a start.
template <class T>
InvariantAnswer<T> solve_by_plan(const Pencil<T>& pencil, InvariantTask<T> task,
                                 const std::vector<Stage>& plan, ShiftSet<T>& shifts, Journal& journal);

}  // namespace grassmann
