#include "io/table_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "io/label_evidence.hpp"
#include "io/number.hpp"
#include "io/table_variables.hpp"

namespace grassmann {
namespace {

class LayoutDetector {
 public:
  LayoutDetector(const std::string& path, const ParseHints& hints)
      : path_(path), hints_(hints), sample_(sample_table(path, hints)) {}

  TableLayout detect() {
    find_columns();
    find_first_row();
    if (first_row_is_header()) ++first_;
    if (first_ == rows_.size()) refuse_file(path_, "the table has a header, but no rows of numbers");
    for (std::size_t i = 0; i < first_; ++i) read_title(sample_.records[i]);
    refuse_empty_column();
    if (has_row_labels()) layout_.label_column = left_++;
    layout_.dialect = sample_.dialect;
    layout_.first_line = sample_.records[first_].line;
    layout_.rows = data_rows();
    layout_.cells = right_;
    const Cells names = column_names();
    for (std::size_t j = left_; j < right_; ++j) layout_.columns.push_back(j);
    if (hints_.samples) choose_variables(path_, sample_, first_, names, hints_.chosen_columns, layout_);
    if (layout_.columns.empty()) refuse_file(path_, "the table has no columns of numbers");
    for (std::size_t k = 0; !names.empty() && k < layout_.columns.size(); ++k)
      layout_.names.push_back(names[layout_.columns[k]]);
    refuse_summary_row();
    if (const auto marked = std::ranges::find(sample_.records, true, &Record::marked);
        marked != sample_.records.end())
      note(fmt::format("line {} begins like a comment, but has a label and numbers, and was read as a row",
                       marked->line));
    return layout_;
  }

 private:
  std::int64_t data_rows() const { return sample_.total - static_cast<std::int64_t>(first_); }
  std::int64_t width() const { return static_cast<std::int64_t>(right_ - left_); }
  bool knows_shape() const { return hints_.square || hints_.rows > 0; }

  /// True if the required shape is that of the table without so many first rows and columns.
  bool fits_without(int rows, int columns) const {
    if (hints_.square) return data_rows() - rows == width() - columns;
    return data_rows() - rows == hints_.rows && (hints_.columns == 0 || width() - columns == hints_.columns);
  }

  void note(const std::string& text) { layout_.notes.push_back(path_ + ": " + text); }

  [[noreturn]] void refuse_row(const Record& record, const std::string& cause) const {
    refuse_file(fmt::format("{}, line {}", path_, record.line), cause);
  }

  /// The table is as wide as most rows that hold a number, and a column is numeric if most of its cells are.
  void find_columns() {
    std::map<std::size_t, int> widths;
    for (const Cells& row : rows_) {
      if (std::ranges::any_of(row, is_number) && row.back() != "*") ++widths[row.size()];
    }
    if (widths.empty())
      refuse_file(path_,
                  "no numbers were found; Matrix Market, .npy, .npz, .mat, PETSc binary, CSV and plain text "
                  "are read");
    right_ = std::max_element(widths.rbegin(), widths.rend(), [](auto a, auto b) {
               return a.second < b.second;
             })->first;
    votes_.assign(right_, 0);
    left_ = right_;
    for (const Cells& row : rows_) {
      if (row.size() != right_ || std::ranges::none_of(row, is_number)) continue;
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
        const std::string& text = sample_.cell(first_, j);
        if (votes_[j] >= 0) ++(is_number(text) ? numbers : is_missing(text) ? absent : words);
      }
      const bool short_header =
          rows_[first_].size() + 1 == right_ && (counts_up(rows_[first_]) || is_quoted(first_));
      const bool is_factor = rows_[first_].size() == 2 && rows_[first_][1] == "*";
      const bool title =
          is_factor || (words > 0 && (numbers < words + absent || rows_[first_].size() != right_));
      if (numbers > 0 && !title && !short_header) return;
    }
    refuse_file(path_, "no row of numbers was found");
  }

  bool is_quoted(std::size_t i) const { return trimmed(sample_.records[i].text).starts_with('"'); }

  Cells numeric_cells(std::size_t i, std::size_t from) const {
    Cells cells;
    for (std::size_t j = from; j < right_; ++j) {
      if (votes_[j] >= 0) cells.push_back(sample_.cell(i, j));
    }
    return cells;
  }

  /// For a first row of numbers in a table whose shape is free.
  bool names_variables() {
    const std::size_t from = is_number(rows_[first_][left_]) ? left_ : left_ + 1;
    std::vector<Cells> below;
    for (std::size_t i = first_ + 1; i < rows_.size(); ++i) below.push_back(numeric_cells(i, from));
    const auto strength = row_as_header(numeric_cells(first_, from), below);
    if (strength == Evidence::doubtful)
      note(fmt::format("line {} may name the columns, but was read as data; --header yes or no settles that",
                       sample_.records[first_].line));
    return strength == Evidence::shown;
  }

  /// Column names may be numbers: wavelengths, years, or the 0, 1, 2, … that pandas writes.
  bool first_row_is_header() {
    const Cells& row = rows_[first_];
    const bool has_header = first_ > 0 && rows_[first_ - 1].size() + 1 >= right_;
    if (hints_.header) return *hints_.header && !has_header;
    if (row.size() != right_ || first_ + 1 == rows_.size()) return false;
    const std::string& corner = row[left_];
    const Cells rest(row.begin() + static_cast<std::ptrdiff_t>(left_) + 1, row.end()),
        under = sample_.column(left_, first_ + 1);
    const bool text_labels = votes_[left_] < 0, indexed = counts_up(under);
    const bool named =
        !corner.empty() && std::isalpha(static_cast<unsigned char>(corner[0])) != 0 && !is_missing(corner);
    // A symmetric matrix whose first entry is damaged repeats its first row too, so numbers need more signs.
    const bool are_numbers = std::ranges::all_of(under, is_number);
    const bool may_be_labels = !are_numbers || ((corner.empty() || named) &&
                                                std::set(under.begin(), under.end()).size() == under.size());
    same_on_both_axes_ = !is_number(corner) && may_be_labels && under.size() > 1 &&
                         under.size() <= rest.size() && std::equal(under.begin(), under.end(), rest.begin());
    if (same_on_both_axes_ && are_numbers && !indexed)
      note("the first row and the first column hold the same numbers, and were taken as labels");
    if (same_on_both_axes_) return true;
    if (corner.empty())
      return text_labels || indexed || (counts_up(rest) && rest.size() > 1) ||
             (!hints_.square && !has_header && are_whole(under) && are_whole(rest));
    if (first_ > 0 && rows_[first_ - 1].size() == right_) return false;

    bool header = false;
    if (!is_number(corner)) {
      header = text_labels ? (knows_shape() ? fits_without(1, 1) : counts_up(rest) && rest.size() > 2)
                           : named && (indexed || (knows_shape() && fits_without(1, 0)));
    } else if (counts_up(numeric_cells(first_, left_))) {
      header = knows_shape() ? fits_without(1, 0) : corner == "0" && width() > 1;
    }
    header = header || (hints_.samples && !has_header && names_variables());
    if (header)
      note(fmt::format("line {} was taken as the names of the columns; --header no reads it as data",
                       sample_.records[first_].line));
    return header;
  }

  /// MATLAB and Octave print a factor that all entries share. A title that seems to give one in another way
  /// is refused.
  void read_title(const Record& title) {
    Cells words;
    std::string text = lower_case(title.text);
    std::ranges::replace_if(
        text,
        [&](char c) {
          return c == sample_.dialect.separator ||
                 std::string_view("\"()[]:=").find(c) != std::string_view::npos;
        },
        ' ');
    for (std::string_view rest = text; !trimmed(rest).empty();) words.emplace_back(take_word(rest));
    const auto numbers = std::ranges::count_if(words, is_number);
    const bool is_printed = numbers == 1 && ((words.size() == 2 && words[1] == "*") ||
                                             trimmed(text).starts_with("common scale factor is"));
    if (is_printed) {
      const std::string& number = *std::ranges::find_if(words, is_number);
      layout_.factor = parse_number(number).value_or(parse_number(number, ',').value_or(NAN));
      return note(
          fmt::format("all entries were multiplied by the factor {} of line {}", layout_.factor, title.line));
    }
    const auto speaks_of_factor = [](const std::string& word) {
      return std::ranges::count(std::array{"*", "x", "\u00d7", "times", "factor", "scale", "scaled",
                                           "multiplied", "multiply"},
                                word) > 0;
    };
    const bool is_header =
        split_cells(title.text, sample_.dialect.separator).size() + 1 >= right_ && right_ > 3;
    if (numbers == 1 && !is_header && !hints_.samples && std::ranges::any_of(words, speaks_of_factor))
      refuse_row(title,
                 "this title seems to give a factor for the entries; apply it and remove the line, or begin "
                 "the line with #");
  }

  /// Blank columns at the sides are margins, unless the header names them.
  void refuse_empty_column() const {
    if (first_ == 0 || sample_.dialect.separator == ' ' || rows_[first_ - 1].size() < right_ ||
        !hints_.chosen_columns.empty())
      return;
    const Cells& header = rows_[first_ - 1];
    for (std::size_t j = 0; j < header.size(); ++j) {
      if ((j >= left_ && j < right_) || header[j].empty() || is_number(header[j])) continue;
      refuse_row(sample_.records[first_],
                 fmt::format("the cells in column {} ({}) are missing", j + 1, quoted_excerpt(header[j])));
    }
  }

  void refuse_summary_row() const {
    const Cells last = split_cells(sample_.last.text, sample_.dialect.separator);
    if (!layout_.label_column || *layout_.label_column >= last.size()) return;
    const std::string& label = last[*layout_.label_column];
    for (const char* summary : {"total", "totals", "total:", "grand total", "sum", "mean", "average"}) {
      if (lower_case(label) == summary)
        refuse_row(sample_.last, "the row " + quoted_excerpt(label) +
                                     " looks like a summary; remove it, or rename it if it is data");
    }
  }

  bool has_row_labels() {
    const Cells none;
    const Cells& header = first_ > 0 ? rows_[first_ - 1] : none;
    const bool full_header = header.size() == right_;
    const std::string name = full_header ? header[left_] : "";
    if (same_on_both_axes_ || (full_header && name.empty())) return true;
    const Cells first_column = sample_.column(left_, first_);
    const bool text = is_text(first_column), index = counts_up(first_column) && width() > 1;
    const bool spare = knows_shape() && fits_without(0, 1) && !fits_without(0, 0);
    // R's header has no cell over the row names. A title with as many words has no quotes, and no whole
    // numbers under it.
    const bool short_header = header.size() + 1 == right_ && first_ > 0;
    if (short_header && text) return true;
    const bool row_names =
        short_header && (is_quoted(first_) || are_whole(first_column)) && (spare || !knows_shape());
    const bool labels = text || row_names || (index && spare);
    if (labels)
      note((name.empty() ? "the first column" : "the first column, " + quoted_excerpt(name) + ",") +
           " was taken as row labels");
    return labels;
  }

  /// One for each cell of a row, or none.
  Cells column_names() const {
    Cells names;
    for (std::size_t i = 0; i < first_; ++i) {
      if (i + 1 == first_ && layout_.factor == 1 &&
          (rows_[i].size() == right_ || (layout_.label_column && rows_[i].size() + 1 == right_))) {
        names = rows_[i];
        names.insert(names.begin(), right_ - names.size(), "");
      } else if (std::ranges::all_of(rows_[i], is_number)) {
        refuse_row(sample_.records[i],
                   fmt::format("this row has {} cells, but most rows have {}", rows_[i].size(), right_));
      }
    }
    return names;
  }

  const std::string& path_;
  const ParseHints& hints_;
  TableSample sample_;
  const std::vector<Cells>& rows_ = sample_.rows;
  std::size_t left_ = 0, right_ = 0, first_ = 0;
  std::vector<int> votes_;  ///< For each column, numbers less words.
  bool same_on_both_axes_ = false;
  TableLayout layout_;
};

}  // namespace

TableLayout detect_table_layout(const std::string& path, const ParseHints& hints) {
  return LayoutDetector(path, hints).detect();
}

}  // namespace grassmann
