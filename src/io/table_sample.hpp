// The first rows of a text table, from which its layout is judged, and the count of the rest.
#pragma once

#include "io/parse_hints.hpp"
#include "io/records.hpp"

namespace grassmann {

/// How a table's lines become rows.
struct Dialect {
  char separator = ',';

  /// If not 0, a line that begins with # or %, and has so many cells, is a labelled row and no comment.
  std::size_t marked_width = 0;

  bool is_row(const Record& record) const;
  bool next_row(LineReader& lines, Record& record) const;
};

struct TableSample {
  Dialect dialect;
  std::vector<Record> records;
  std::vector<Cells> rows;
  Record last;             ///< Of the whole table.
  std::int64_t total = 0;  ///< Titles and the header included.

  const std::string& cell(std::size_t i, std::size_t j) const;
  Cells column(std::size_t j, std::size_t from_row) const;
};

/// Throws InputError as soon as a table that must be square has too many rows for that.
TableSample sample_table(const std::string& path, const ParseHints& hints);

}  // namespace grassmann
