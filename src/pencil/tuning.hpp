// The thresholds of the normal form, in which A and B have norm 1, and of the shifted solvers.
#pragma once

#include <array>

#include "linalg/scalar.hpp"
#include "linalg/sparse/costs.hpp"

namespace grassmann::tuning {

// Scaling.

/// Up to this ratio between the rows' weights, measuring by norms costs at most four digits of sixteen.
inline constexpr double widest_spread = 1e4;
/// A sequence keeps its scaling, and so its preconditioner, while no row's factor is off by more than this.
inline constexpr double scaling_hysteresis = 4;
/// With a unit diagonal, a B whose least eigenvalue is under this is ill-conditioned: reducing the pencil
/// by its factor would leave no digit in single precision, and few in double.
inline constexpr double least_regular_mass = 1e-10;
/// A shift this many times beyond all quotients stands for infinity, and still leaves A half of its digits.
inline constexpr double infinitely_far = 1e8;
/// A second count this much further out shows whether any eigenvalue lay between.
inline constexpr double further_still = 1e3;
/// A vector that A and B both shorten to the first number of a factorisation's roundings is a null vector of
/// both. Up to the second it is so nearly one that no count could tell, and it is left out too.
inline constexpr double roundings_if_null = 2, roundings_if_nearly_null = 64;
/// Inverse iteration for null vectors: its steps, and the widths of its first and its widest block.
inline constexpr int null_space_steps = 3;
inline constexpr Index first_null_block = 4, widest_null_block = 256;

/// The margin that makes a stiff matrix definite to its factorisation is sought in steps of this factor. A
/// wider one than it needs would slow the iteration.
inline constexpr double energy_margin_growth = 3;

// Preconditioners.

/// Shifts that no structure singles out.
inline constexpr std::array generic_shifts{0.6180339887, -1.324717957, 2.502907875};
/// Rounding drowns the other eigenvalues of (A − σB)⁻¹ B if one is the first number of times larger than they
/// are. The shift then moves by the second share of their distance.
inline constexpr double widest_growth_ratio = 1e6, shift_move = 1e-3;
/// An old decomposition's gap counts as at least this share of today's, and as this many roundings.
inline constexpr double least_gap_share = 0.5, roundings_in_a_gap = 10;
/// The imaginary part of a tridiagonal shift, as a share of the gap. It makes pivoting needless.
inline constexpr double shift_damping = 1e-3;
/// What each dense solver costs to build, in Krylov iterations times the block's share of n.
inline constexpr double eigenbasis_cost = 1.6, tridiagonal_cost = 0.5, cholesky_cost = 0.4;

// The mass matrix.

/// From this size on, probes show a sparse mass matrix to be definite for less than a factorisation costs.
inline constexpr Index smallest_probed = 2000;
/// Products with B are cheap, so few probes and more iterations are best. The limit allows a condition number
/// of about 300 after scaling, which cubic elements keep to.
inline constexpr Index mass_probes = 4, most_mass_probe_iterations = 120;
/// Where nothing else can decide, probes get as many iterations as a Newton step without a preconditioner.
inline constexpr Index most_probe_iterations = 2000;

// The costs of shifted solvers.

/// A count by a dense factorisation in single precision, in the units of `cholesky_cost`.
inline constexpr double dense_count_cost = 1.0 / 36;
/// Building a multigrid hierarchy, in iterations.
inline constexpr double multigrid_cost = 10;
/// A factor serves about so many passes of one solve, with its verification.
/// One in double precision spares the second number of passes on the whole block.
inline constexpr double passes_a_factor = 20, passes_spared_by_double = 8;
/// The backward error of a sparse factor is estimated from so many vectors, and so may be low by as much.
inline constexpr Index error_samples = 2;

// Pencils that are not Hermitian.

/// With constraints the inverse grows as a power of the shift, so smaller generic ones are tried before a
/// pencil is refused.
inline constexpr std::array generic_shift_sizes{1.0, 1e-4};
/// An inverse of this size at all those shifts is the rounding of a singular pencil.
inline constexpr double singular_growth = 1e-2 / epsilon<double>;
/// A pencil is equilibrated once the sums of its rows, or of its columns, differ by more than this. The
/// weight of B depends on the columns' units, so that is done a few times.
inline constexpr double widest_even_sums = 100;
inline constexpr int equilibration_passes = 3;
/// What a Schur form costs, in Krylov iterations times the block's share of n.
inline constexpr double schur_cost = 3;
/// An eigenvalue of (A − σB)⁻¹ B under this share of the largest may be a scattered zero, and a B with one
/// counts as singular.
inline constexpr double least_finite_share = 1e-7;
/// Eigenvalues are sent to this many times the norm to be out of the way. Halfway there no others lie.
inline constexpr double beyond_the_norm = 4;

}  // namespace grassmann::tuning
