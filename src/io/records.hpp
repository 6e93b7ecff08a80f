// The rows and cells of a text table.
#pragma once

#include <string>
#include <vector>

#include "io/line_reader.hpp"

namespace grassmann {

using Cells = std::vector<std::string>;

struct Record {
  std::int64_t line = 0;
  std::string text;
  bool marked = false;  ///< It begins with # or %, as a comment does.
};

/// The next record that is not blank. A quoted cell may span a few lines.
bool next_record(LineReader& lines, Record& record);

/// Trimmed and unquoted, without empty cells at the end. The separator ' ' stands for any run of blanks.
Cells split_cells(std::string_view text, char separator);

/// The separator under which most cells of the sample are numbers.
char detect_separator(const std::vector<Record>& sample);

/// With either decimal mark.
bool is_number(std::string_view cell);

/// True if most cells are neither numbers nor missing.
bool is_text(const Cells& cells);

/// Empty, or a word such as NA.
bool is_missing(std::string_view cell);

}  // namespace grassmann
