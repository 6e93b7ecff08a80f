#include "io/label_evidence.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "io/number.hpp"

namespace grassmann {
namespace {

using Values = std::vector<double>;

/// Fewer values than this rise or look like years by chance.
constexpr std::size_t fewest_for_a_pattern = 4;

Values values_of(const Cells& cells) {
  Values values;
  for (const std::string& cell : cells)
    values.push_back(parse_number(cell).value_or(parse_number(cell, ',').value_or(NAN)));
  return values;
}

bool rises(const Values& values) {
  return std::ranges::adjacent_find(values, [](double a, double b) { return !(a < b); }) == values.end();
}

bool is_monotone(const Values& values) {
  return rises(values) || rises({values.rbegin(), values.rend()});
}

bool is_evenly_spaced(const Values& values) {
  constexpr double printing_error = 0.02;
  const double step = values[1] - values[0];
  return step != 0 && std::ranges::adjacent_find(values, [&](double a, double b) {
                        return !(std::abs((b - a) / step - 1) < printing_error);
                      }) == values.end();
}

/// As 2024, 202403 or 20240317.
bool is_calendar_value(const std::string& cell) {
  const auto within = [&](std::size_t at, std::string_view least, std::string_view most) {
    return cell.size() <= at ||
           (cell.substr(at, least.size()) >= least && cell.substr(at, least.size()) <= most);
  };
  return (cell.size() == 4 || cell.size() == 6 || cell.size() == 8) && are_whole({cell}) &&
         within(0, "1800", "2100") && within(4, "01", "12") && within(6, "01", "31");
}

/// The words of SampleID, sample_id or "Unnamed: 0", in lower case.
Cells words_of(std::string_view name) {
  std::string spaced;
  bool after_small = false;
  for (const char c : name) {
    const bool capital = c >= 'A' && c <= 'Z', small = c >= 'a' && c <= 'z';
    if (capital && after_small) spaced += ' ';
    spaced += capital || small ? c : ' ';
    after_small = small;
  }
  return split_cells(lower_case(spaced), ' ');
}

}  // namespace

bool counts_up(const Cells& cells) {
  if (cells.empty() || (cells[0] != "0" && cells[0] != "1")) return false;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (cells[k] != std::to_string(k + cells[0][0] - '0')) return false;
  }
  return true;
}

bool are_whole(const Cells& cells) {
  return std::ranges::all_of(cells, [](const std::string& cell) {
    return !cell.empty() && cell.find_first_not_of("0123456789") == std::string::npos;
  });
}

Evidence column_as_label(std::string_view name, const Cells& cells) {
  const Cells words = words_of(name);
  const auto says = [&](std::initializer_list<std::string_view> known) {
    return std::ranges::find_first_of(words, known) != words.end();
  };
  const auto is = [&](std::initializer_list<std::string_view> known) {
    return words.size() == 1 && says(known);
  };
  const bool many = cells.size() >= fewest_for_a_pattern, whole = are_whole(cells);
  const bool distinct = std::set(cells.begin(), cells.end()).size() == cells.size();
  const bool calendar = std::ranges::all_of(cells, is_calendar_value);

  if (is({"id", "unnamed"}) || (whole && says({"id"})) ||
      (whole && distinct && is({"index", "idx", "row", "rownames", "sample", "subject", "obs"})) ||
      (many && counts_up(cells) && (name == "X" || name == "...1" || name == "#")))
    return {Evidence::shown, "an identifier"};
  if (is({"date", "timestamp", "datetime"}) || (calendar && says({"year", "yr", "date", "month", "period"})))
    return {Evidence::shown, "a date"};
  if (is({"year", "month", "day", "time"}) || says({"date"}) || (many && calendar))
    return {Evidence::doubtful, "a date"};
  if (whole && is({"class", "label", "target", "group", "species", "category"}))
    return {Evidence::doubtful, "a class"};
  if (many && whole && rises(values_of(cells))) return {Evidence::doubtful, "an identifier"};
  return {};
}

Evidence::Strength row_as_header(const Cells& row, const std::vector<Cells>& below) {
  const Values names = values_of(row);
  if (names.size() < 3 || below.size() < 2 || !is_monotone(names)) return Evidence::none;
  Values least(names.size(), HUGE_VAL), most(names.size(), -HUGE_VAL);
  bool only_even = is_evenly_spaced(names), only_whole = are_whole(row);
  for (const Cells& cells : below) {
    const Values values = values_of(cells);
    only_even = only_even && !is_evenly_spaced(values);
    only_whole = only_whole && !are_whole(cells);
    for (std::size_t j = 0; j < names.size(); ++j) {
      least[j] = std::min(least[j], values[j]);
      most[j] = std::max(most[j], values[j]);
    }
  }
  bool outlying = true;
  for (std::size_t j = 0; j < names.size(); ++j)
    outlying = outlying && std::max(names[j] - most[j], least[j] - names[j]) > most[j] - least[j];
  const bool patterned = only_even || only_whole;
  return patterned && outlying   ? Evidence::shown
         : patterned || outlying ? Evidence::doubtful
                                 : Evidence::none;
}

}  // namespace grassmann
