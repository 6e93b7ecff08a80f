// A stage of an eigenproblem's plan. It only changes settings: every stage runs the same iteration.
#pragma once

#include "linalg/scalar.hpp"
#include "newton/newton_loop.hpp"

namespace grassmann {

/// What the space begins with.
enum class Start {
  previous,
  given,
  go_on,          ///< The point at which the stage before has stalled.
  suspects,       ///< That point, and the modes that a certifier has pointed to.
  products,       ///< Random columns, expanded by the pencil and any rough preconditioner.
  solves,         ///< The same, expanded through factors of A − σB.
  lanczos,        ///< Of a dense matrix, in single precision.
  decomposition,  ///< Of a dense matrix: its eigenvectors or its Schur vectors.
};

enum class Preconditioner {
  none,
  kept,  ///< That of the matrix or the stage before.
  callers,
  lanczos_vectors,
  eigenbasis,
  tridiagonal,
  schur_form,
  factor,
  multigrid,
  petsc,  ///< The one that the user has named by -pc_type.
};

struct Stage {
  Start start = Start::go_on;
  Preconditioner preconditioner = Preconditioner::kept;
  Precision precision = Precision::full;
  Index guards = 0;
  Index more_guards = 0;  ///< Beyond those, as a remedy.
  /// The space keeps the corrections of the Newton steps too. Without room they get the shifts alone.
  bool has_room = false;
  double accuracy = 0;     ///< A residual at which the start may stop, however narrow the gap.
  bool is_hasty = false;   ///< It stops as soon as the wanted Ritz values have settled.
  Index passes = 0;        ///< The most that it may take.
  Index least_passes = 0;  ///< Lanczos's method goes on to so many, and all its vectors precondition then.
  bool insists = true;     ///< Newton's method gets the start even if that has used up its passes.
  bool stands_in = false;  ///< It is for a factor that costs too much, and would not mend one that failed.
  bool is_last = false;    ///< Nothing better follows, so a stall counts if its residual meets the tolerance.
  Safeguard safeguard = Safeguard::watchdog;

  /// The paper's own iteration: no guards, and solves to working accuracy. Nothing follows such a stage.
  bool is_exact() const { return safeguard == Safeguard::none; }
};

}  // namespace grassmann
