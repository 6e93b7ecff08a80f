#pragma once

#include "io/table_layout.hpp"

namespace grassmann {

/// Narrows the columns of a table of samples to those that were `chosen`, or else to those that are not shown
/// to be labels. Notes each one that it leaves out or doubts. `names` has one for each cell of a row, or
/// none.
void choose_variables(const std::string& path, const TableSample& sample, std::size_t first_row,
                      const Cells& names, const Cells& chosen, TableLayout& layout);

}  // namespace grassmann
