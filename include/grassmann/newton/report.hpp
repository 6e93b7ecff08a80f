#pragma once

#include <optional>
#include <string>
#include <vector>

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

/// How a solve ended.
enum class Status {
  converged,       ///< The residual meets the tolerance, and the answer can be used.
  max_steps,       ///< The limit on Newton steps was reached.
  stalled,         ///< The residual stopped falling.
  interrupted,     ///< NewtonOptions::should_stop asked for it.
  wrong_subspace,  ///< The residual is small, but the subspace is not the one asked for.
  no_solution,     ///< The problem has none.
  unverified,      ///< The residual is small, but the check could not rule out a missed eigenvalue.
  inaccurate,      ///< The residual is small, but the answer may have fewer than three digits.
};

/// The name in the JSON report, such as "max-steps".
const char* to_string(Status status);

/// One iterate.
struct StepRecord {
  double residual = 0;            ///< As in Report.
  int krylov_iterations = 0;      ///< In the step that led here; 0 for a start.
  std::optional<double> value{};  ///< That of the cost, for `minimize` and `maximize`.
};

/// A stage of the solver's plan that was tried: a start, Newton steps from it, and verification.
struct StageRecord {
  std::string name;     ///< The start and the preconditioner.
  std::string outcome;  ///< The name of a Status, or "declined" if the stage gave no start.
  double seconds = 0;   ///< Verification included.
};

/// Wall-clock seconds on this rank.
struct Timings {
  double solve = 0;     ///< Everything but verification. The next four are parts of it.
  double start = 0;     ///< Cold starts and preconditioners.
  double evaluate = 0;  ///< Residuals, gradients and Rayleigh–Ritz steps.
  double krylov = 0;    ///< Solving the Newton equations.
  double retract = 0;   ///< Moving along the steps.
  double verify = 0;    ///< Verification and error bounds.
};

/// How a solve went. Apart from the timings, it is the same on every rank. What is not known is empty.
struct Report {
  Status status = Status::stalled;  ///< How it ended.
  std::string start{};              ///< "given", "previous", or the name of the cold start.
  std::string method{};             ///< "newton" or "gauss-newton": the equation that was solved.
  double residual = 0;              ///< What the tolerance is on.
  std::optional<bool> verified{};   ///< Was it shown to be the subspace asked for?
  std::optional<bool> unique{};     ///< False if the eigenvalues inside and outside meet.
  std::optional<double> subspace_error_bound{};  ///< On the sine of the largest angle to the exact subspace.
  int newton_steps = 0;                          ///< In all stages.
  int krylov_iterations = 0;                     ///< In all steps.
  std::vector<StepRecord> history{};             ///< Each start and each step.
  std::vector<std::string> notes{};  ///< Sentences for the user, such as what could not be verified.
  Timings seconds{};                 ///< Where the time went.

  /// Bounds the chance that random probes passed wrongly; 0 if none were used.
  double verification_risk = 0;

  /// For Hermitian problems, a bound on the error of each eigenvalue, rounding included. If the answer is not
  /// verified, it bounds the distance to the nearest exact eigenvalue.
  std::vector<std::optional<double>> eigenvalue_error_bounds{};

  /// For invariant subspaces, each eigenvalue's condition number times the residual. Part of verification.
  std::vector<double> eigenvalue_error_estimates{};

  /// For Riccati equations, an estimate of the relative error of X in the Frobenius norm.
  std::optional<double> solution_error_estimate{};

  std::vector<std::string> plan{};    ///< The stages that the solver was prepared to try, in order.
  std::vector<StageRecord> stages{};  ///< Those that it did try.
  int sparse_analyses = 0;            ///< Symbolic analyses for this matrix. A sequence keeps them.
  int sparse_factorizations = 0;      ///< Numerical sparse factorisations for this matrix.

  /// If modes are followed: for each eigenvalue a label, from 1, that stays with its mode along the sequence.
  std::vector<Index> modes{};
  /// Likewise, each mode's correlation with its predecessor, from 0 to 1. A mode with a new label has none.
  std::vector<std::optional<double>> correlations{};

  /// Unless the matrix is dense: the bytes that the busiest rank's process was expected to hold at the peak.
  std::optional<double> memory_forecast{};
  /// Once a sparse matrix has been ordered: the share of its factor that the ranks do not hold by themselves.
  std::optional<double> interface_share{};

  /// True unless the result is only the best so far.
  bool converged() const { return status == Status::converged; }
  /// True also if the answer is unverified or inaccurate, which more steps would not change.
  bool met_tolerance() const {
    return converged() || status == Status::unverified || status == Status::inaccurate;
  }
};

/// A JSON object, whose fields are named as those of a solve in the program's report.
std::string to_json(const Report& report);

}  // namespace grassmann
