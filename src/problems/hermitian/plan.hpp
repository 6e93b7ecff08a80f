// Which starts and preconditioners suit a Hermitian problem, and in which order.
#pragma once

#include "linalg/scalar.hpp"
#include "sequence/driver.hpp"

namespace grassmann::hermitian {

enum class Start {
  previous,
  given,
  stalled,  ///< Where the stage before got stuck, if single precision may be to blame.
  lanczos,
  lobpcg,
  inverse_iteration,
  decomposition,
};

enum class Preconditioner {
  none,
  kept,  ///< That of the matrix or the stage before.
  user,
  lanczos_vectors,
  eigenbasis,
  tridiagonal,
  cholesky,
  multigrid,  ///< If the matrix suits it, and `sparse` otherwise.
  sparse,
  shift_invert,  ///< The one that inverse iteration ends with.
};

struct Stage {
  Start start;
  Preconditioner inverse;
  Precision precision = Precision::full;

  Index iterations = 0;        ///< Of Lanczos's method or LOBPCG, at most.
  double error = 0;            ///< Enough for LOBPCG where there is no gap.
  Index more_guards = 0;       ///< Than the plan's.
  Index least_iterations = 0;  ///< Of Lanczos's method, whose vectors all precondition then.
  bool fresh_guards = false;   ///< The stage before may have missed an eigenvector altogether.
  bool last = false;           ///< Nothing follows, so Newton's method gets even a poor start.
  Safeguard safeguard = Safeguard::watchdog;

  StageLabel label() const;
};

struct Plan {
  Index width = 0;  ///< The wanted columns and their guards.

  /// True if the guards converge too and the preconditioner is kept, for the sake of the next matrix.
  bool invests = false;

  std::vector<Stage> stages{};
};

/// The matrix and the request.
struct Shape {
  Index n = 0, wanted = 0;
  Index finite = n;  ///< How many eigenvalues are, as far as it matters.
  enum Storage { dense, sparse, matrix_free } storage = dense;
  bool has_mass = false;
  bool stiff = false;
  bool user_inverse = false;
  bool petsc_inverse = false;  ///< The user has named a PETSc preconditioner.
  bool tracking = false;
  Method method = Method::automatic;
  double tolerance = 0;
};

/// What there is to start from.
struct History {
  Origin origin = Origin::nothing;
  double roughness = 0;  ///< The residual of a sample of that start, where it was worth finding out.
  enum Inverse { absent, usable, stale } inverse = absent;
};

Plan choose_plan(const Shape& shape, const History& history);

}  // namespace grassmann::hermitian
