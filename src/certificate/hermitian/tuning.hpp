// The thresholds of the Hermitian certificate, in the normal form.
#pragma once

#include "subspace/tuning.hpp"

namespace grassmann::tuning {

// Errors.

/// A residual's estimate of its eigenvalue's error is low by up to this factor, as the gap is a guess.
inline constexpr double estimate_margin = 4;
/// Rounding the entries of a singular matrix leaves its zeros within so many ε of their sensitivity.
inline constexpr double roundings_in_a_zero = 2;
/// The magnitudes of a row's terms add up to about this many times their sum under random signs.
inline constexpr double terms_over_signed_sum = 3;

// Counting.

/// An edge keeps so many margins away from a Ritz value, which leaves room for the proof of the bounds. With
/// as many residuals in a margin, their coupling takes a quarter of that room at most.
inline constexpr double edge_clearance_in_margins = 4;
/// No margin is wider than this, as the eigenvalues that the block does not see would feel it.
inline constexpr double widest_margin = 1e-3;
/// A count that rounding has spoilt is made again with the first multiple of its uncertainty as the margin.
inline constexpr double margins_over_uncertainty = 8;
inline constexpr int most_margin_rounds = 3;
/// The proof of the bounds may use less than the whole margin, down to a millionth of it.
inline constexpr int most_margin_quarterings = 10;
/// A lifted column lies so many margins and residuals above σ that neither can pull it back.
inline constexpr double lift_in_margins = 100, lift_in_residuals = 10;
/// Without guards, the first count supposes a gap of this share of the last eigenvalue.
inline constexpr double blind_gap_share = 2e-3;
/// The cheap tests look this share of the way from σ to the edge of the block. Lower is easier for them, and
/// higher for the guards' test that follows.
inline constexpr double outer_level_share = 0.4;
/// An interval of a dense pencil is counted with this margin, which elimination without exchanges needs.
inline constexpr double dense_interval_margin = 1e-8;

// Probes.

/// With a sparse factor, probes may take so many times as long as the count that they replace.
inline constexpr double sparse_probe_preference = 3;
/// Probes lose a factor of about the root of n to their own length, so if rounding has stopped them the
/// margin grows by far more than for a factorisation.
inline constexpr double probe_uncertainty_in_margins = 1e3;

}  // namespace grassmann::tuning
