// Lists of entries without a banner, as Abaqus, CalculiX, COMSOL and MATLAB export them: a row, a column and
// a value on each line, or a node and one of its unknowns for each of the two indices.
#include <fmt/format.h>

#include <array>
#include <filesystem>
#include <set>

#include "io/parser.hpp"
#include "io/records.hpp"

namespace grassmann {
namespace {

/// A node and an unknown, or an index and 0. Abaqus gives its internal nodes negative numbers.
using Label = std::pair<Index, Index>;

struct Line {
  Label row, column;
  Complex value;
};

class Lines {
 public:
  Lines(const std::string& path, const ParseHints& hints)
      : lines_(path, hints.should_stop), mark_(hints.decimal_mark) {}

  /// False at the end. `line` is empty where the text is no entry.
  bool next(std::optional<Line>& line, Digits* digits = nullptr) {
    for (std::string_view text; lines_.next(text);) {
      text = trimmed(text);
      if (text.empty() || text.starts_with('%') || text.starts_with('#') || text.starts_with("**")) continue;
      if (width_ == 0) choose_separator(text);
      const Cells cells = split_cells(text, separator_);
      // A spreadsheet may have put names above, or saved an empty row as separators.
      if (cells.empty() || (width_ == 0 && std::ranges::none_of(cells, is_number) && !cells[0].empty()))
        continue;
      if (width_ == 0) width_ = cells.size();
      line = cells.size() == width_ && (width_ == 3 || has_nodes()) ? parsed(cells, digits) : std::nullopt;
      return true;
    }
    return false;
  }

  bool has_nodes() const { return width_ == 5; }
  std::size_t width() const { return width_; }
  const LineReader& reader() const { return lines_; }

 private:
  void choose_separator(std::string_view text) {
    const auto has = [&](char c) { return text.find(c) != std::string_view::npos; };
    separator_ = has(';') ? ';' : std::ranges::count(text, ',') > 1 ? ',' : ' ';
  }

  std::optional<Line> parsed(const Cells& cells, Digits* digits) const {
    const auto number = [&](const std::string& cell, Digits* kept) {
      // An entry has no thousands separators, so a comma in it is a decimal mark.
      return parse_cell(cell, mark_ != 0 ? mark_ : cell.find(',') != std::string::npos ? ',' : '.', kept);
    };
    std::array<Index, 4> indices{};
    for (std::size_t k = 0; k + 1 < width_; ++k) {
      const std::optional<Complex> index = number(cells[k], nullptr);
      if (!index || *index != std::floor(index->real()) ||
          !(std::abs(*index) < std::numeric_limits<int>::max()))
        return std::nullopt;
      indices[has_nodes() ? k : 2 * k] = static_cast<Index>(index->real());
    }
    const std::optional<Complex> value = number(cells.back(), digits);
    if (!value) return std::nullopt;
    return Line{{indices[0], indices[1]}, {indices[2], indices[3]}, *value};
  }

  LineReader lines_;
  char mark_, separator_ = ' ';
  std::size_t width_ = 0;
};

/// What one pass tells of a list.
struct Survey {
  Index count = 0, least = std::numeric_limits<Index>::max(), largest = 0;
  std::size_t width = 0;
  bool is_complex = false, has_lower = false, has_upper = false, begins_with_size = false;
  /// Where the labels are no plain indices: all of them, ascending.
  std::vector<Label> labels;

  Index base() const { return least == 0 ? 0 : 1; }
  Index size() const { return labels.empty() ? largest - base() + 1 : std::ssize(labels); }

  /// Negative if there is no such row.
  Index position(const Label& label) const {
    if (labels.empty()) return label.first <= largest ? label.first - base() : -1;
    const auto found = std::ranges::lower_bound(labels, label);
    return found != labels.end() && *found == label ? found - labels.begin() : -1;
  }
};

/// Empty if the file is no list. One that begins as a list, for longer than a square table could, has to stay
/// one.
std::optional<Survey> survey_list(const std::string& path, const ParseHints& hints) {
  Survey survey;
  Lines lines(path, hints);
  std::optional<Line> line, first;
  for (; lines.next(line); ++survey.count) {
    if (!line && std::cmp_less_equal(survey.count, lines.width() + 1)) return std::nullopt;
    if (!line)
      lines.reader().refuse(
          "this line is no entry of the list: it needs whole indices and a value, as the lines above");
    if (!first) first = line;
    survey.least = std::min({survey.least, line->row.first, line->column.first});
    survey.largest = std::max({survey.largest, line->row.first, line->column.first});
    survey.is_complex = survey.is_complex || line->value.imag() != 0;
    if (line->row != line->column && line->value != 0.0)
      (line->row > line->column ? survey.has_lower : survey.has_upper) = true;
  }
  if (!first) return std::nullopt;
  survey.width = lines.width();
  survey.begins_with_size = !lines.has_nodes() && first->row.first == survey.largest &&
                            first->value == static_cast<double>(survey.count - 1);
  if (!lines.has_nodes() && survey.least >= 0) return survey;
  std::set<Label> labels;
  for (Lines again(path, hints); again.next(line) && line;) labels.insert({line->row, line->column});
  survey.labels.assign(labels.begin(), labels.end());
  return survey;
}

/// Its stiffness, mass, stress stiffness, conductivity and heat capacity have these extensions.
bool is_named_by_calculix(const std::string& path) {
  std::filesystem::path name = lower_case(path);
  if (name.extension() == ".gz") name = name.stem();
  return std::ranges::count(std::array{".sti", ".mas", ".str", ".con", ".sph"}, name.extension()) > 0;
}

class EntryListParser final : public Parser {
 public:
  EntryListParser(const std::string& path, const ParseHints& hints, const Survey& own, Survey numbering)
      : lines_(path, hints), numbering_(std::move(numbering)) {
    // Abaqus's layout with nodes, and CalculiX, write one triangle of a symmetric matrix.
    mirrors_ = own.has_lower != own.has_upper && (own.width == 5 || is_named_by_calculix(path));
    header = {numbering_.size(), numbering_.size(), own.is_complex, (mirrors_ ? 2 : 1) * own.count};
    notes.push_back(fmt::format("{} was read as a list of entries{}, of size {}, {}", path,
                                mirrors_ ? " of one triangle" : "", header.rows,
                                numbering_.labels.empty() ? fmt::format("counted from {}", numbering_.base())
                                                          : "in the order of the labels"));
  }

  bool read(Batch& batch, std::size_t count) override {
    std::optional<Line> line;
    for (const std::size_t end = batch.size() + count; batch.size() < end;) {
      if (!lines_.next(line, &digits)) return false;
      if (!line) lines_.reader().refuse("the file has changed while it was read");
      const Entry<Complex> entry{numbering_.position(line->row), numbering_.position(line->column),
                                 line->value};
      if (std::min(entry.row, entry.column) < 0)
        lines_.reader().refuse("this entry lies outside the first matrix");
      if (!is_finite(entry.value)) lines_.reader().refuse(describe_non_finite(entry));
      batch.push_back(entry);
      if (mirrors_ && entry.row != entry.column) batch.push_back({entry.column, entry.row, entry.value});
    }
    return true;
  }

 private:
  Lines lines_;
  Survey numbering_;
  bool mirrors_ = false;
};

/// Null if the file is no square table.
std::unique_ptr<Parser> square_table(const std::string& path, const ParseHints& hints) {
  try {
    std::unique_ptr<Parser> table = open_table(path, hints);
    return table->header.rows == table->header.columns ? std::move(table) : nullptr;
  } catch (const InputError&) {
    return nullptr;
  }
}

/// The survey of the first matrix, if that is a list of the same layout and cannot be a table.
std::optional<Survey> survey_of_first(const std::string& path, const ParseHints& hints, const Survey& own) {
  const MatrixName first = MatrixName::of(hints.numbered_like);
  if (first.file.empty() || first.file == path || !first.member.empty()) return std::nullopt;
  std::optional<Survey> survey = survey_list(first.file, hints);
  return survey && survey->width == own.width && std::cmp_greater(survey->count, own.width + 1)
             ? survey
             : std::nullopt;
}

}  // namespace

std::unique_ptr<Parser> open_entry_list(const std::string& path, const ParseHints& hints) {
  const std::optional<Survey> own = survey_list(path, hints);
  if (!own) return nullptr;
  const std::optional<Survey> first = survey_of_first(path, hints, *own);
  const bool may_be_table = std::cmp_less_equal(own->count, own->width + 1);
  if (may_be_table && !(first && std::cmp_greater(first->size(), own->width))) {
    std::unique_ptr<Parser> table = square_table(path, hints);
    const bool is_plausible = own->least >= 0 && own->largest <= 2 * own->count;
    if (table && is_plausible && own->width == 3 && table->header.rows == 3) {
      table->notes.push_back(path +
                             " was read as a 3 x 3 table, but could be a list of entries (row, column, "
                             "value); if it is one, add a line with a zero entry");
    }
    if (table || !is_plausible) return table;
  }
  if (own->begins_with_size && lower_case(path).ends_with(".mtx"))
    refuse_file(path, "the %%MatrixMarket banner is missing");
  if (own->begins_with_size)
    refuse_file(path,
                "its first line looks like the sizes of a list of entries; remove it, or put a "
                "%%MatrixMarket banner above it");
  return std::make_unique<EntryListParser>(path, hints, *own, first.value_or(*own));
}

}  // namespace grassmann
