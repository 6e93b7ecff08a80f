// The thresholds of the Newton loop and of general costs.
#pragma once

#include <array>

#include "linalg/scalar.hpp"

namespace grassmann::tuning::newton {

// The watchdog.

/// Far from a solution one poor step is common, and a second means that the start is outside its basin.
inline constexpr int most_poor_steps = 2;
/// A step is poor unless it multiplies the least error so far by less than this.
inline constexpr double expected_reduction = 0.5;
/// The same for a step that used up its Krylov iterations: at that price a better preconditioner pays.
inline constexpr double expected_reduction_if_costly = 0.05;
/// A step that multiplies the error by this has left for another subspace.
inline constexpr double divergence = 10;
/// A step this long comes from a singular equation, and its square would soon overflow.
inline constexpr double longest_step = 1e100;

/// Where verification needs a smaller residual, the tolerance is multiplied by this, down to a few roundings.
inline constexpr double tightening_factor = 1e-3, tightest_tolerance = 8 * epsilon<double>;

// Inexact steps.

/// Every step gains at least a digit, so that the watchdog can tell a poor one.
inline constexpr double loosest_forcing = 0.1;
/// The last step aims at this share of the tolerance, as the linear model is not exact.
inline constexpr double forcing_margin = 0.5;
/// A preconditioned residual gains about as much as the last iteration did. This allows for less.
inline constexpr double polish_margin = 2;
/// Long enough that a preconditioned solve seldom restarts.
inline constexpr int gmres_restart = 60;

// The trust region, with the customary values. A step's quality is its actual over its promised decrease.

inline constexpr double least_accepted_quality = 0.1, shrinking_quality = 0.25, growing_quality = 0.75;
inline constexpr double shrinking_factor = 4, growing_factor = 2;
/// A step of this share of the radius was cut short by it.
inline constexpr double on_the_boundary = 0.99;
/// The relative rounding error of a user's cost.
inline constexpr double cost_noise = 1e3 * epsilon<double>;
/// Under this residual the cost changes by about its square, which that noise may hide.
inline constexpr double least_measurable_residual = 1e-6;

// General costs.

/// Without a preconditioner, rounding lets CG take several times the dimension.
inline constexpr Index iterations_a_dimension = 10, most_iterations = 2000;
/// The size of the Hessian is that of the last step's products, or this share of what it was before.
inline constexpr double curvature_memory = 0.1;
/// After so many rejected steps in a row the gradient is checked, and an error over the second is no
/// rounding.
inline constexpr int suspicious_rejections = 5;
inline constexpr double wrong_gradient_error = 0.1;
/// The Hessian's lowest eigenvalue has converged once its residual is this share of it. Without a
/// preconditioner that takes a few times the root of the condition number in iterations.
inline constexpr double curvature_accuracy = 0.1;
inline constexpr int most_curvature_iterations = 30000;
/// A vector with a smaller share outside a basis has too few digits left in its image.
inline constexpr double least_new_share = 1e-6;
/// A curvature is noise under the first share of the gradient's unit, as that is the error of a differenced
/// Hessian, and under the second multiple of the gradient that is left.
inline constexpr double least_curvature_share = 1e-8, gradients_in_noise = 10;
/// The cube root of ε balances the truncation and the rounding of a central difference.
inline constexpr double difference_step = 6e-6;
/// The way out of a saddle is halved until it gives this share of the promised decrease. After the last
/// halving its square is under `least_curvature_share`.
inline constexpr double sufficient_decrease = 0.25;
inline constexpr int most_halvings = 13;
/// The best step of a central difference lies in this range, for costs of any smoothness.
inline constexpr std::array difference_steps{1e-2, 1e-3, 1e-4, 1e-5, 1e-6};

}  // namespace grassmann::tuning::newton
