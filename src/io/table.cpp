// CSV and plain text. One pass finds the layout, a second checks every cell and finds the decimal mark, and a
// third delivers the entries.
#include <fmt/format.h>

#include "io/parser.hpp"
#include "io/table_layout.hpp"

namespace grassmann {
namespace {

class TableParser final : public Parser {
 public:
  TableParser(const std::string& path, const ParseHints& hints)
      : layout_(detect_table_layout(path, hints)),
        mark_(hints.decimal_mark),
        lines_(path, hints.should_stop) {
    header.is_table = true;
    header.rows = layout_.rows;
    header.columns = std::ssize(layout_.columns);
    column_names = layout_.names;
    notes = layout_.notes;
    survey(hints.samples && layout_.label_column);
    lines_ = LineReader(path, hints.should_stop);
  }

  bool read(Batch& batch, std::size_t count) override {
    for (const std::size_t end = batch.size() + count; batch.size() < end; ++row_) {
      if (!next_row()) return false;
      if (row_ == header.rows) refuse_file(lines_.path(), "the file has changed while it was read");
      for (Index j = 0; j < header.columns; ++j) {
        const auto value = parse_cell(cell(j), mark_, &digits);
        if (!value) refuse_cell(j, fmt::format("is not a number with the decimal mark '{}'", mark_));
        if (!is_finite(layout_.factor * *value)) refuse_cell(j, "is not finite: NaN and Inf cannot be used");
        batch.push_back({row_, j, layout_.factor * *value});
      }
    }
    return true;
  }

 private:
  const std::string& cell(Index j) const { return cells_[layout_.columns[j]]; }

  std::string column_name(Index j) const {
    const std::string number = fmt::format("column {}", layout_.columns[j] + 1);
    return column_names.empty() ? number : fmt::format("{} ({})", number, quoted_excerpt(column_names[j]));
  }

  [[noreturn]] void refuse_cell(Index j, const std::string& cause) const {
    lines_.refuse_at(record_.line,
                     fmt::format("{} in {} {}", quoted_excerpt(cell(j)), column_name(j), cause));
  }

  bool next_row() {
    do {
      if (!layout_.dialect.next_row(lines_, record_)) return false;
    } while (record_.line < layout_.first_line);
    cells_ = split_cells(record_.text, layout_.dialect.separator);
    // With blanks for separators there is no telling which cell of a short row is the missing one.
    if (cells_.size() > layout_.cells ||
        (cells_.size() < layout_.cells && layout_.dialect.separator == ' ')) {
      lines_.refuse_at(record_.line, fmt::format("this row has {} cells, but most rows have {}",
                                                 cells_.size(), layout_.cells));
    }
    cells_.resize(layout_.cells);
    return true;
  }

  void survey(bool keeps_labels) {
    char evident = 0;
    std::int64_t doubt_line = 0;
    std::string doubt;
    while (next_row()) {
      if (keeps_labels) row_labels.push_back(cells_[layout_.label_column.value_or(0)]);
      for (Index j = 0; j < header.columns; ++j) {
        const auto with_point = parse_cell(cell(j), '.');
        const auto with_comma = parse_cell(cell(j), ',');
        if (!with_point && !with_comma) {
          if (is_missing(cell(j)))
            lines_.refuse_at(record_.line, fmt::format("the cell in {} is missing", column_name(j)));
          refuse_cell(j, "is text, not a number");
        }
        const Complex value = with_point ? *with_point : *with_comma;
        header.complex = header.complex || value.imag() != 0;
        if (!with_point || !with_comma) {
          if (evident == 0) evident = with_point ? '.' : ',';
        } else if (doubt.empty() && is_finite(value) && value != *with_comma) {
          std::tie(doubt_line, doubt) = std::pair(record_.line, cell(j));
        }
      }
    }
    if (mark_ == 0) mark_ = evident;
    if (mark_ != 0) return;
    // Semicolons go with decimal commas, and other separators with points.
    mark_ = layout_.dialect.separator == ';' ? ',' : '.';
    if (!doubt.empty() && doubt.find(mark_) == std::string::npos) {
      lines_.refuse_at(
          doubt_line,
          quoted_excerpt(doubt) +
              " may have a decimal mark or a thousands separator; give --decimal point or --decimal comma");
    }
  }

  TableLayout layout_;
  char mark_;
  LineReader lines_;
  Record record_;
  Cells cells_;
  Index row_ = 0;
};

}  // namespace

std::unique_ptr<Parser> open_table(const std::string& path, const ParseHints& hints) {
  return std::make_unique<TableParser>(path, hints);
}

}  // namespace grassmann
