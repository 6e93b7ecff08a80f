#include "io/table_sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace grassmann {
namespace {

constexpr std::size_t sample_size = 60;

bool has_number(const Cells& row) {
  return std::ranges::any_of(row, is_number);
}

/// Marked lines are rows if the other rows have labels too, or if there are no others.
Dialect detect_dialect(const std::vector<Record>& plain, const std::vector<Record>& marked) {
  Dialect dialect{detect_separator(plain)};
  std::vector<Cells> numeric;
  for (const Record& record : plain) {
    if (Cells row = split_cells(record.text, dialect.separator); has_number(row))
      numeric.push_back(std::move(row));
  }
  if (marked.empty()) return dialect;
  // The one row with numbers may be a header.
  if (numeric.size() <= 1) {
    const char separator = detect_separator(marked);
    const Dialect labelled{separator, split_cells(marked.back().text, separator).size()};
    const auto rows =
        std::ranges::count_if(marked, [&](const Record& record) { return labelled.is_row(record); });
    if (rows > 1 && (numeric.empty() || !is_number(numeric[0][0]))) return labelled;
  }
  if (!numeric.empty() && !is_number(numeric.back()[0]) && !is_missing(numeric.back()[0]))
    dialect.marked_width = numeric.back().size();
  return dialect;
}

}  // namespace

bool Dialect::is_row(const Record& record) const {
  if (!record.marked || marked_width < 2) return !record.marked;
  const Cells row = split_cells(record.text, separator);
  // A blank after the mark makes a comment, unless it is a label such as "% fat".
  const bool is_label =
      !row.empty() && row[0].size() > 1 &&
      (blank_length(row[0].substr(1)) == 0 || (row[0][0] == '%' && !is_number(trimmed(row[0].substr(1)))));
  return is_label && row.size() == marked_width &&
         2 * std::ranges::count_if(row, is_number) >= std::ssize(row);
}

bool Dialect::next_row(LineReader& lines, Record& record) const {
  while (next_record(lines, record)) {
    if (is_row(record)) return true;
  }
  return false;
}

const std::string& TableSample::cell(std::size_t i, std::size_t j) const {
  static const std::string none;
  return j < rows[i].size() ? rows[i][j] : none;
}

Cells TableSample::column(std::size_t j, std::size_t from_row) const {
  Cells cells;
  for (std::size_t i = from_row; i < rows.size(); ++i) cells.push_back(cell(i, j));
  return cells;
}

TableSample sample_table(const std::string& path, const ParseHints& hints) {
  std::vector<Record> plain, marked;
  Record record;
  for (LineReader lines(path, hints.should_stop); plain.size() < sample_size && next_record(lines, record);) {
    if (auto& kind = record.marked ? marked : plain; kind.size() < sample_size) kind.push_back(record);
  }
  TableSample sample{detect_dialect(plain, marked), {}, {}, {}};
  std::size_t widest = 0;
  for (LineReader lines(path, hints.should_stop); sample.dialect.next_row(lines, record); ++sample.total) {
    if (sample.records.size() < sample_size) {
      sample.records.push_back(record);
      sample.rows.push_back(split_cells(record.text, sample.dialect.separator));
      widest = std::max(widest, sample.rows.back().size());
    }
    // The margin lets a table that is nearly square be told its exact shape.
    if (constexpr std::size_t margin = 10000; hints.square && std::cmp_greater(sample.total, widest + margin))
      refuse_file(path, fmt::format("the matrix must be square, but has over {} rows of at most {} cells",
                                    widest + margin, widest));
    std::swap(sample.last, record);
  }
  return sample;
}

}  // namespace grassmann
