// Which starts and preconditioners suit a Hermitian problem, and in which order.
#pragma once

#include "linalg/scalar.hpp"
#include "sequence/driver.hpp"

namespace grassmann::hermitian {

enum class Start {
  previous,
  given,
  stalled,  ///< Where the stage before got stuck, if its precision or its kept factor may be to blame.
  lanczos,
  lobpcg,
  inverse_iteration,
  block_lanczos,
  restarted_lanczos,
  decomposition,
};

enum class Preconditioner {
  none,
  kept,  ///< That of the matrix or the stage before.
  callers,
  lanczos_vectors,
  eigenbasis,
  tridiagonal,
  factor,
  multigrid,
  petsc,  ///< The one that the user has named by -pc_type.
};

struct Stage {
  Start start;
  Preconditioner preconditioner;
  Precision precision = Precision::full;
  Index iterations = 0;   ///< The most that Lanczos's method or LOBPCG may take.
  double error = 0;       ///< The residual at which an iterative start may stop.
  Index more_guards = 0;  ///< Guard vectors to add to those that the plan has.
  Index least_iterations =
      0;            ///< Lanczos's method goes on to so many, and all its vectors precondition then.
  Index block = 0;  ///< The columns of a block Lanczos step; no more copies of an eigenvalue are found.
  bool fresh_guards = false;  ///< The stage before may have missed an eigenvector altogether.
  bool bisects = false;  ///< The shift is sought by counting, as the centre of the interval has not served.
  bool accelerated = false;  ///< The Newton steps keep their corrections in a search space.
  bool only_if_too_costly =
      false;             ///< It stands in for a factor, and would not succeed where one has failed.
  bool doubled = false;  ///< The products are in doubled precision.
  bool last = false;     ///< Nothing better follows, so Newton's method gets even a poor start.
  Safeguard safeguard = Safeguard::watchdog;

  StageLabel label() const;
};

struct Plan {
  Index width = 0;  ///< The wanted columns and their guards.
  /// True if the preconditioner is kept and the guards converge too, for the sake of the next matrix.
  bool keeps_preconditioner = false;
  std::vector<Stage> stages{};
};

/// The pencil and the request.
struct Shape {
  Index n = 0, wanted = 0;
  Index finite = n;  ///< How many eigenvalues are finite, as far as it matters.
  bool at_end = true;
  bool decomposable = true;  ///< The pencil has a standard form.
  bool factorable = true;
  bool has_cheap_products = false;
  bool has_mass = false;
  bool is_constrained = false;  ///< A − σB is indefinite for every σ.
  bool is_graded = false;       ///< The wanted eigenvalues have very different sizes.
  bool callers_preconditioner = false;
  bool petsc_preconditioner = false;  ///< The user has named one.
  bool names_multigrid = false;       ///< That one is GAMG.
  /// The user has chosen a Krylov method, a chart or a low limit on the steps, none of which suits a search
  /// space.
  bool wants_plain_steps = false;
  bool tracking = false;
  Method method = Method::automatic;
  double tolerance = 0;
};

/// What there is to start from.
struct History {
  Origin origin = Origin::nothing;
  double roughness = 0;  ///< The residual of a sample of that start, where it was worth finding out.
  enum Kept { absent, usable, stale } preconditioner = absent;
  Index columns = 0;             ///< Of the start.
  bool needs_double = false;     ///< A factor in single precision has failed this sequence.
  bool needs_multigrid = false;  ///< A factor has cost this sequence too much.
};

/// True if the plan begins with accelerated stages.
bool suits_search_space(const Shape& shape, const History& history);

Plan choose_plan(const Shape& shape, const History& history);

/// For the lowest eigenvalues of a pencil in the form of energy_form.hpp, whose factor is the kept solver.
Plan doubled_precision_plan(Index wanted, Index finite);

}  // namespace grassmann::hermitian
