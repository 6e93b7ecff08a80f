#pragma once

#include <optional>
#include <string_view>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

/// How finely a file writes its numbers.
struct Digits {
  int significant = 0;  ///< The most in any number.
  int decimals = 0;     ///< The furthest place after the point that any number shows.
  bool single_precision = false;

  /// How far apart two entries of this size may be and yet be roundings of one number. `largest` is the
  /// largest entry of the matrix.
  double allowance(double size, double largest) const;
};

/// A decimal number as C, Fortran or a spreadsheet writes it, whatever the locale. `mark` is the decimal
/// mark. NaN and Inf are numbers here, and so is one that overflows, so that the caller can name them.
std::optional<double> parse_number(std::string_view text, char mark = '.', Digits* digits = nullptr);

/// The same, with groups of thousands allowed, or a complex number such as (1+2j) or 1-2i.
std::optional<Complex> parse_cell(std::string_view text, char mark, Digits* digits = nullptr);

/// A whole number from 0 to 2⁵³, perhaps written as 1.0e+00.
std::optional<Index> parse_count(std::string_view text);

}  // namespace grassmann
