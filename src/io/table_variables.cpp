#include "io/table_variables.hpp"

#include <fmt/format.h>

#include "io/label_evidence.hpp"
#include "io/number.hpp"

namespace grassmann {
namespace {

/// A name wins over a position.
std::size_t find_column(const std::string& path, const std::string& wanted, const Cells& names,
                        std::size_t cells) {
  const auto matches = std::ranges::count(names, wanted);
  if (matches == 1) return std::ranges::find(names, wanted) - names.begin();
  if (matches > 1)
    refuse_file(path, "--columns: several columns are named " + quoted_excerpt(wanted) + "; give a position");
  const auto position = static_cast<std::size_t>(parse_count(wanted).value_or(0));
  if (position >= 1 && position <= cells) return position - 1;
  refuse_file(path, fmt::format("--columns: there is no column {}; give positions from 1 to {}{}",
                                quoted_excerpt(wanted), cells,
                                names.empty() ? "" : ", or names among " + quoted_list(names)));
}

}  // namespace

void choose_variables(const std::string& path, const TableSample& sample, std::size_t first_row,
                      const Cells& names, const Cells& chosen, TableLayout& layout) {
  std::vector<std::size_t> kept;
  for (const std::string& wanted : chosen) {
    const std::size_t j = find_column(path, wanted, names, layout.cells);
    if (std::ranges::count(kept, j) > 0)
      refuse_file(path, "--columns names " + quoted_excerpt(wanted) + " twice");
    kept.push_back(j);
  }
  for (const std::size_t j : layout.columns) {
    const Cells cells = sample.column(j, first_row);
    const Evidence evidence = is_text(cells) ? Evidence{Evidence::shown, "text"}
                                             : column_as_label(names.empty() ? "" : names[j], cells);
    const bool left_out =
        chosen.empty() ? evidence.strength == Evidence::shown : std::ranges::count(kept, j) == 0;
    if (left_out && evidence.strength == Evidence::shown && !layout.label_column) layout.label_column = j;
    if (!chosen.empty()) continue;
    if (!left_out) kept.push_back(j);
    if (evidence.strength == Evidence::none) continue;
    layout.notes.push_back(fmt::format("{}: column {}{} {} {}, {}; --columns chooses the variables", path,
                                       j + 1, names.empty() ? "" : " (" + quoted_excerpt(names[j]) + ")",
                                       left_out ? "is" : "may be", evidence.kind,
                                       left_out ? "and was left out" : "but was read as data"));
  }
  layout.columns = std::move(kept);
}

}  // namespace grassmann
