// The thresholds of nonsymmetric pencils, whose A and B have norm 1.
#pragma once

#include <array>

#include "linalg/scalar.hpp"
#include "pencil/tuning.hpp"

namespace grassmann::tuning::general {

/// Shifts that no structure singles out. The first is taken whose inverse lengthens a random vector by less
/// than `harmless_growth`, and otherwise the best.
using tuning::generic_shifts;
inline constexpr double harmless_growth = 1e3;
/// With constraints the inverse grows as a power of the shift, so smaller ones are tried before a pencil is
/// refused.
inline constexpr std::array generic_shift_sizes{1.0, 1e-4};
/// An inverse of this size at all those shifts is the rounding of a singular pencil.
inline constexpr double singular_growth = 1e-2 / epsilon<double>;
/// A sparse B whose inverse is larger than this counts as singular.
inline constexpr double singular_mass_growth = 1e8;
/// Rounding drowns the other eigenvalues of (A − σB)⁻¹ B if that is this many times larger than they are. The
/// shift then moves by these shares of their distance in turn. Only a Jordan block needs the last.
using tuning::widest_growth_ratio;
inline constexpr std::array shift_moves{1e-3, 3e-2};
/// The cost of a factorisation is counted in solves for so many columns.
inline constexpr Index usual_block = 10;
/// A pencil is equilibrated once the sums of its rows, or of its columns, differ by more than this. The
/// weight of B depends on the columns' units, so that is done a few times.
inline constexpr double widest_even_sums = 100;
inline constexpr int equilibration_passes = 3;
/// A Ritz value of (A − σB)⁻¹ B under this share of the largest may be a scattered zero.
inline constexpr double least_finite_share = 1e-7;

}  // namespace grassmann::tuning::general
