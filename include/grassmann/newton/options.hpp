#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <variant>

#include "grassmann/manifold/chart.hpp"
#include "grassmann/newton/report.hpp"

namespace grassmann {

/// How Newton's method is run.
enum class Method {
  automatic,  ///< Safeguarded and tuned.
  newton,     ///< The paper's iteration exactly: no guards, no safeguard, inner solves to working accuracy.
  gauss_newton,  ///< Likewise, with one Sylvester equation a step. For symmetric problems the two coincide.
};

/// A real or a complex matrix.
using AnyMatrix = std::variant<Matrix<double>, Matrix<Complex>>;

/// The state after a Newton step, or at a start.
struct Progress {
  int step = 0;               ///< Newton steps so far.
  double residual = 0;        ///< As in Report.
  int krylov_iterations = 0;  ///< In this step.

  /// Collective. A matrix from which the solve continues when it is given as the start. Valid only during the
  /// call to the monitor.
  std::function<AnyMatrix()> snapshot{};

  std::optional<double> value{};  ///< That of the cost, for `minimize` and `maximize`.
};

/// What all solvers have in common. Every rank must pass the same values.
struct NewtonOptions {
  double tolerance = 1e-12;                 ///< For eigenproblems, on each column's residual over ‖A‖₂.
  Method method = Method::automatic;        ///< Tuned, or as in the paper.
  Chart chart{};                            ///< How a step leads to the next point.
  int max_steps = 100;                      ///< For one matrix.
  bool verify = true;                       ///< Show that the subspace is the wanted one.
  std::uint64_t seed = 0;                   ///< Gives the same random start on any grid.
  std::string petsc_prefix = "grassmann_";  ///< The Krylov solver obeys -grassmann_ksp_type and so on.

  /// Called on every rank.
  std::function<void(const Progress&)> monitor{};

  /// Polled between steps. True on any rank ends the solve with Status::interrupted.
  std::function<bool()> should_stop{};

  /// If positive, each later solve of a sequence may stop once its residual is this share of the residual
  /// that the previous answer has on the new matrix.
  double reduce = 0;

  /// False makes every verification a factorisation, so that Report::verification_risk is 0.
  bool allow_probes = true;
};

/// Settings for one matrix of a sequence, in place of the tracker's own. They do not make it forget anything.
struct SolveOverrides {
  std::optional<double> tolerance{};  ///< As in NewtonOptions.
  std::optional<double> reduce{};     ///< As in NewtonOptions.
  std::optional<Index> dimension{};   ///< How many eigenvalues are wanted.
  std::optional<int> max_steps{};     ///< As in NewtonOptions.
  std::optional<bool> verify{};       ///< As in NewtonOptions.
};

}  // namespace grassmann
