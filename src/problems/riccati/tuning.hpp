// The thresholds of the Riccati equation, after its symplectic scaling.
#pragma once

#include "linalg/scalar.hpp"

namespace grassmann::tuning::riccati {

// The input.

/// What rounding may leave of Q − Qᵀ and R − Rᵀ, relative to the largest entry.
inline constexpr double asymmetry = 1e-12;
/// R⁻¹ has no digit left beyond this condition number.
inline constexpr double singular_condition = 0.1 / epsilon<double>;

/// The gain loses the square of the condition number of E, unless that is diagonal.
inline constexpr double harmless_condition = 1e3;

// The plan.

/// Up to this size a Schur form at every step costs next to nothing, and settles cases whose stability hangs
/// on the last digits.
inline constexpr Index largest_small = 200;
/// Adding this to Q, relative to H, moves eigenvalues off the axis by its square root, where the sign
/// function tells them apart. Newton's method then descends to the largest solution.
inline constexpr double axis_shift = 1e-8;
/// Each order keeps another n×n matrix, and the fifth magnifies the errors of the solutions past its gain.
inline constexpr Index highest_order = 4;

// Charts.

/// A step in the graph chart costs a third as much, but is not to be trusted for an X with larger entries.
inline constexpr double steepest_graph = 1e3;
/// It is safe once the subspace has this residual.
inline constexpr double residual_for_graph = 1e-7;
/// A larger X is the rounding error of a subspace that is no graph.
inline constexpr double largest_graph = 10 / epsilon<double>;

// Steps.

/// The residual understates the error, so the default method aims at this share of the tolerance.
inline constexpr double residual_share = 0.005;
/// X is corrected until its estimated error is this many tolerances, or stops falling.
inline constexpr double error_in_tolerances = 20;
/// An X with a larger estimated error is no solution, whatever its residual; over the second, it gets a
/// warning.
inline constexpr double largest_error = 0.1, mentioned_error = 1e-6;
/// One iteration gains more than this anyway.
inline constexpr double attainable = 1e-3;
/// The residual of the last Lyapunov equation is the next Riccati residual, so the usual margin is too wide.
inline constexpr double forcing_slack = 1.7;
/// A sign iteration costs about as much as this many Krylov iterations, so a step that needs more calls for a
/// new one.
inline constexpr int iterations_per_rebuild = 2;
inline constexpr int inexact_limit = 30, exact_limit = 60;

// Verdicts.

/// The closed loop is stable if its eigenvalues lie this far left of the axis, relative to its largest entry.
/// The second is for an H with eigenvalues at the axis, where Newton's method creeps towards it.
inline constexpr double stability_margin = 4 * epsilon<double>, borderline_margin = 1e-11;
/// An eigenvalue of H counts as imaginary if its real part is this share of it, and it is no less than the
/// second share of H, so that rounding is not to blame.
inline constexpr double imaginary_share = 1e-11, least_trusted_eigenvalue = 1e-5;

}  // namespace grassmann::tuning::riccati
