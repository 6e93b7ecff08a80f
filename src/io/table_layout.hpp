// Where the numbers of a text table are, among titles, a header and labels.
#pragma once

#include "io/table_sample.hpp"

namespace grassmann {

struct TableLayout {
  Dialect dialect;
  std::int64_t first_line = 0;  ///< Of the first row of data.
  std::int64_t rows = 0;
  std::size_t cells = 0;             ///< In each row.
  std::vector<std::size_t> columns;  ///< Those that hold data.
  Cells names;                       ///< Theirs; empty without a header.
  std::optional<std::size_t> label_column;
  double factor = 1;  ///< That MATLAB has printed above the numbers.
  std::vector<std::string> notes;
};

/// Judges by the first rows. Where the shape is known, an extra row or column that could be a header or
/// labels is taken to be one.
TableLayout detect_table_layout(const std::string& path, const ParseHints& hints);

}  // namespace grassmann
