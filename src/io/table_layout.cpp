#include "io/table_layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

#include "io/number.hpp"

namespace grassmann {
namespace {

/// True for 0, 1, 2, … and 1, 2, 3, …, written as whole numbers.
bool counts_up(const Cells& cells) {
  if (cells.empty() || (cells[0] != "0" && cells[0] != "1")) return false;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (cells[k] != std::to_string(k + cells[0][0] - '0')) return false;
  }
  return true;
}

class LayoutDetector {
 public:
  LayoutDetector(const std::string& path, bool square) : lines_(path), square_(square) {
    constexpr std::size_t sample_size = 60;
    for (; next_record(lines_, last_); ++total_) {
      if (records_.size() < sample_size) records_.push_back(last_);
    }
    layout_.separator = detect_separator(records_);
    for (const Record& record : records_) rows_.push_back(split_cells(record.text, layout_.separator));
  }

  TableLayout detect() {
    find_columns();
    find_first_row();
    if (first_row_is_header()) ++first_;
    if (first_ == rows_.size()) refuse_file(lines_.path(), "the table has a header, but no rows of numbers");
    refuse_empty_column();
    const bool labelled = has_row_labels();
    if (labelled) refuse_summary_row();
    if (labelled) ++left_;
    if (left_ == right_) refuse_file(lines_.path(), "the table has no columns of numbers");

    for (std::size_t i = 0; i < first_; ++i) {
      const bool header =
          i + 1 == first_ && (rows_[i].size() == right_ || (labelled && rows_[i].size() + 1 == right_));
      if (header) {
        layout_.names.assign(rows_[i].end() - static_cast<std::ptrdiff_t>(right_ - left_), rows_[i].end());
      } else if (std::all_of(rows_[i].begin(), rows_[i].end(), is_number)) {
        lines_.refuse_at(records_[i].line, fmt::format("this row has {} cells, but most rows have {}",
                                                       rows_[i].size(), right_));
      }
    }
    layout_.first_line = records_[first_].line;
    layout_.first_column = left_;
    layout_.end_column = right_;
    layout_.rows = data_rows();
    return layout_;
  }

 private:
  std::int64_t data_rows() const { return total_ - static_cast<std::int64_t>(first_); }
  std::int64_t width() const { return static_cast<std::int64_t>(right_ - left_); }

  static const std::string& cell(const Cells& row, std::size_t j) {
    static const std::string none;
    return j < row.size() ? row[j] : none;
  }

  Cells column(std::size_t j, std::size_t from_row) const {
    Cells cells;
    for (std::size_t i = from_row; i < rows_.size(); ++i) cells.push_back(cell(rows_[i], j));
    return cells;
  }

  void note(const std::string& text) { layout_.notes.push_back(lines_.path() + ": " + text); }

  /// The table is as wide as most rows that hold a number, and a column is numeric if most of its cells are.
  void find_columns() {
    std::map<std::size_t, int> widths;
    for (const Cells& row : rows_) {
      if (std::any_of(row.begin(), row.end(), is_number)) ++widths[row.size()];
    }
    if (widths.empty())
      refuse_file(lines_.path(),
                  "no numbers were found; Matrix Market, .npy, PETSc binary, CSV and plain text are read");
    right_ = std::max_element(widths.rbegin(), widths.rend(), [](auto a, auto b) {
               return a.second < b.second;
             })->first;
    votes_.assign(right_, 0);
    left_ = right_;
    for (const Cells& row : rows_) {
      if (row.size() != right_ || std::none_of(row.begin(), row.end(), is_number)) continue;
      for (std::size_t j = 0; j < right_; ++j) {
        if (!row[j].empty()) left_ = std::min(left_, j);
        if (!is_missing(row[j])) votes_[j] += is_number(row[j]) ? 1 : -1;
      }
    }
  }

  /// The first row with numbers in most numeric columns, or in some and nothing else.
  void find_first_row() {
    for (; first_ < rows_.size(); ++first_) {
      int numbers = 0, words = 0, absent = 0;
      for (std::size_t j = left_; j < right_; ++j) {
        const std::string& text = cell(rows_[first_], j);
        if (votes_[j] >= 0) ++(is_number(text) ? numbers : is_missing(text) ? absent : words);
      }
      const bool short_header = rows_[first_].size() + 1 == right_ && counts_up(rows_[first_]);
      const bool title = words > 0 && (numbers < words + absent || rows_[first_].size() != right_);
      if (numbers > 0 && !title && !short_header) return;
    }
    refuse_file(lines_.path(), "no row of numbers was found");
  }

  /// Column names may be numbers: pandas writes 0, 1, 2, … unless it is given others.
  bool first_row_is_header() {
    const Cells& row = rows_[first_];
    if (row.size() != right_ || first_ + 1 == rows_.size()) return false;
    const std::string& corner = row[left_];
    const Cells rest(row.begin() + static_cast<std::ptrdiff_t>(left_) + 1, row.end());
    const bool text_labels = votes_[left_] < 0;
    const bool indexed = counts_up(column(left_, first_ + 1));
    if (corner.empty()) return text_labels || indexed || (counts_up(rest) && rest.size() > 1);

    if (first_ > 0 && rows_[first_ - 1].size() == right_) return false;
    bool header = false;
    if (!is_number(corner)) {
      const bool named = std::isalpha(static_cast<unsigned char>(corner[0])) != 0 && !is_missing(corner);
      header = text_labels ? (square_ ? data_rows() == width() : counts_up(rest) && rest.size() > 2)
                           : named && (indexed || (square_ && data_rows() == width() + 1));
    } else if (counts_up({row.begin() + static_cast<std::ptrdiff_t>(left_), row.end()})) {
      header = square_ ? data_rows() == width() + 1 : corner == "0" && width() > 1;
    }
    if (header) note(fmt::format("line {} was taken as the names of the columns", records_[first_].line));
    return header;
  }

  /// Blank columns at the sides are margins, unless the header names them.
  void refuse_empty_column() const {
    if (first_ == 0 || layout_.separator == ' ' || rows_[first_ - 1].size() < right_) return;
    const Cells& header = rows_[first_ - 1];
    for (std::size_t j = 0; j < header.size(); ++j) {
      if ((j >= left_ && j < right_) || header[j].empty() || is_number(header[j])) continue;
      lines_.refuse_at(records_[first_].line, fmt::format("the cells in column {} ({}) are missing", j + 1,
                                                          quoted_excerpt(header[j])));
    }
  }

  void refuse_summary_row() const {
    const std::string label = cell(split_cells(last_.text, layout_.separator), left_);
    const std::string word = lower_case(label);
    for (const char* summary : {"total", "totals", "total:", "grand total", "sum", "mean", "average"}) {
      if (word == summary)
        lines_.refuse_at(last_.line, "the row " + quoted_excerpt(label) +
                                         " looks like a summary; remove it, or rename it if it is data");
    }
  }

  bool has_row_labels() {
    const Cells none;
    const Cells& header = first_ > 0 ? rows_[first_ - 1] : none;
    const bool full_header = header.size() == right_;
    const std::string name = full_header ? header[left_] : "";
    if (full_header && name.empty()) return true;
    const Cells first_column = column(left_, first_);
    const bool text = 2 * std::count_if(first_column.begin(), first_column.end(),
                                        [](const auto& c) { return !is_number(c) && !is_missing(c); }) >
                      std::ssize(first_column);
    const bool index = counts_up(first_column) && width() > 1;
    if (header.size() + 1 == right_ && (text || (index && (!square_ || width() == data_rows() + 1))))
      return true;

    const std::string word = lower_case(name);
    const bool index_name = word == "id" || word == "index" || word == "row" || word.starts_with("unnamed");
    const bool labels = text || (index && (square_ ? width() == data_rows() + 1 : index_name));
    const std::string which =
        name.empty() ? "the first column" : "the first column, " + quoted_excerpt(name) + ",";
    if (labels)
      note(which + " was taken as row labels");
    else if (index && !square_ && data_rows() > 3)
      note(which + " counts the rows, and was read as data");
    return labels;
  }

  LineReader lines_;
  bool square_;
  std::vector<Record> records_;
  Record last_;
  std::vector<Cells> rows_;
  std::int64_t total_ = 0;
  std::size_t left_ = 0, right_ = 0, first_ = 0;
  std::vector<int> votes_;  ///< For each column, numbers less words.
  TableLayout layout_;
};

}  // namespace

TableLayout detect_table_layout(const std::string& path, bool square) {
  return LayoutDetector(path, square).detect();
}

}  // namespace grassmann
