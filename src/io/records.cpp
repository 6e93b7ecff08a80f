#include "io/records.hpp"

#include <algorithm>

#include "io/number.hpp"

namespace grassmann {
namespace {

bool ends_inside_quotes(std::string_view text) {
  bool inside = false;
  char before = ',';
  for (const char c : text) {
    if (c == '"' && (inside || std::string_view(",;\t|\"").find(before) != std::string_view::npos))
      inside = !inside;
    before = c;
  }
  return inside;
}

bool is_comment(std::string_view text) {
  for (const char* spreadsheet_error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}) {
    if (text.starts_with(spreadsheet_error)) return false;
  }
  return text.starts_with('#') || text.starts_with('%');
}

/// Takes a quoted cell off the front. A doubled quote stands for one.
std::string take_quoted(std::string_view& text) {
  std::string cell;
  std::size_t k = 1;
  for (; k < text.size(); ++k) {
    if (text[k] == '"' && (++k == text.size() || text[k] != '"')) break;
    cell += text[k];
  }
  text.remove_prefix(k);
  return cell;
}

}  // namespace

bool next_record(LineReader& lines, Record& record) {
  constexpr int most_lines = 10;
  for (std::string_view line; lines.next(line);) {
    const std::string_view content = trimmed(line);
    if (content.find_first_not_of(",;|\t \"") == std::string_view::npos) continue;
    record = {lines.number(), std::string(line), is_comment(content)};
    for (int k = 1; !record.marked && ends_inside_quotes(record.text); ++k) {
      if (k == most_lines || !lines.next(line))
        lines.refuse_at(record.line, "a quotation mark is not closed");
      record.text.append(" ").append(line);
    }
    return true;
  }
  return false;
}

Cells split_cells(std::string_view text, char separator) {
  Cells cells;
  while (!text.empty()) {
    while (!text.empty() && (separator == ' ' || text[0] != separator) && blank_length(text) > 0) {
      text.remove_prefix(blank_length(text));
    }
    std::string cell = text.starts_with('"') ? take_quoted(text) : "";
    if (separator != ' ') {
      const std::size_t end = std::min(text.find(separator), text.size());
      cell += text.substr(0, end);
      text.remove_prefix(std::min(end + 1, text.size()));
    } else if (blank_length(text) == 0) {
      cell += take_word(text);
    }
    cells.emplace_back(trimmed(cell));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

char detect_separator(const std::vector<Record>& sample) {
  char best = ' ';
  double best_share = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    std::size_t numbers = 0, cells = 0, splits = 0;
    for (const Record& record : sample) {
      const Cells row = split_cells(record.text, separator);
      numbers += std::count_if(row.begin(), row.end(), is_number);
      cells += std::count_if(row.begin(), row.end(), [](const std::string& cell) { return !cell.empty(); });
      splits += row.size() > 1 || record.text.ends_with(separator) ? 1 : 0;
    }
    // One that only a title contains is none. Nor is a blank that splits nothing: 1,2 is two cells.
    if (cells == 0 || 3 * splits < sample.size()) continue;
    const double share = static_cast<double>(numbers) / static_cast<double>(cells);
    if (share > best_share) std::tie(best, best_share) = std::pair(separator, share);
  }
  return best;
}

bool is_number(std::string_view cell) {
  return parse_cell(cell, '.') || parse_cell(cell, ',');
}

bool is_text(const Cells& cells) {
  return 2 * std::ranges::count_if(cells,
                                   [](const auto& cell) { return !is_number(cell) && !is_missing(cell); }) >
         std::ssize(cells);
}

bool is_missing(std::string_view cell) {
  const std::string word = lower_case(cell.substr(0, 5));
  return word.empty() || word == "na" || word == "n/a" || word == "#n/a" || word == "null" ||
         word == "none" || word == "?" || word == "-";
}

}  // namespace grassmann
