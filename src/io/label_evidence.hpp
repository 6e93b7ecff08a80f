// What the cells of a row or column show about being labels, although they are numbers.
#pragma once

#include "io/records.hpp"

namespace grassmann {

/// True for 0, 1, 2, … and 1, 2, 3, …, written as whole numbers.
bool counts_up(const Cells& cells);

bool are_whole(const Cells& cells);

struct Evidence {
  enum Strength { none, doubtful, shown } strength = none;
  const char* kind = "";  ///< As in "an identifier".
};

/// `name` is empty without a header.
Evidence column_as_label(std::string_view name, const Cells& cells);

/// Whether `row` names the columns, as wavelengths do, of the rows under it. All hold the numeric columns
/// alone.
Evidence::Strength row_as_header(const Cells& row, const std::vector<Cells>& below);

}  // namespace grassmann
