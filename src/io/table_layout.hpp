// Where the numbers of a text table are, among titles, a header and row labels.
#pragma once

#include "io/records.hpp"

namespace grassmann {

struct TableLayout {
  char separator = ',';
  std::int64_t first_line = 0;   ///< Of the first row of data.
  std::size_t first_column = 0;  ///< After blank columns and row labels.
  std::size_t end_column = 0;
  std::int64_t rows = 0;
  Cells names;  ///< From first_column on; empty without a header.
  std::vector<std::string> notes;
};

/// Judges by the first records, and counts the rest. With `square`, an extra row or column that could be a
/// header or labels is taken to be one.
TableLayout detect_table_layout(const std::string& path, bool square);

}  // namespace grassmann
