// Which starts and preconditioners suit a nonsymmetric problem, and in which order.
#pragma once

#include "sequence/driver.hpp"

namespace grassmann::invariant {

struct Stage {
  enum Start {
    previous,
    given,
    go_on,  ///< From the last iterate, with a new preconditioner.
    schur,
    arnoldi,
    shift_invert_arnoldi,
  } start;
  Precision precision = Precision::full;  ///< Of a Schur form.
  bool keeps_inverse = false;
  double tolerance = 0;  ///< Arnoldi's.
  Safeguard safeguard = Safeguard::watchdog;
  bool idle_guards = false;  ///< See InvariantProblem. There are then more of them.
  bool accelerated = false;  ///< The corrections are kept in a search space, in place of GMRES's.

  StageLabel label() const;
};

struct Shape {
  bool dense = true;
  bool ranked = true;    ///< False if a start is refined wherever it lies.
  bool nearest = false;  ///< The eigenvalues nearest to a target are wanted.
  Method method = Method::automatic;
  bool has_mass = false;

  bool factorable = false;  ///< A − σB has sparse factors.
  /// One shift is near all the guards: it has a target, and no conjugates that lie around another.
  bool one_shift = false;
  /// There is a target with factors, and the size and the limit on the steps leave room for a search space.
  bool suits_search_space = false;
};

/// `warm` is the first start, if there is one at hand; `has_inverse` says that a preconditioner suits it.
std::vector<Stage> choose_plan(const Shape& shape, std::optional<Stage::Start> warm, bool has_inverse);

}  // namespace grassmann::invariant
