// Lists of entries without a banner, as Abaqus, CalculiX, COMSOL and MATLAB export them: a row, a column and
// a value on each line, or a node and one of its unknowns for each of the two indices.
#include <fmt/format.h>

#include <array>
#include <charconv>
#include <deque>
#include <filesystem>
#include <unordered_set>

#include "io/parser.hpp"
#include "io/records.hpp"

namespace grassmann {
namespace {

/// A node and an unknown, or an index and 0, as one number. Abaqus gives its internal nodes negative numbers.
constexpr Index labels_a_node = Index{1} << 32;

struct Line {
  Index row, column;
  Complex value;
};

class Lines {
 public:
  Lines(const std::string& path, const ParseHints& hints)
      : lines_(path, hints.should_stop), mark_(hints.decimal_mark) {}

  /// False at the end. `line` is empty where the text is no entry.
  bool next(std::optional<Line>& line, Digits* digits = nullptr) {
    if ((line = std::exchange(held_, std::nullopt))) return true;
    for (std::string_view text; lines_.next(text);) {
      text = trimmed(text);
      if (text.empty() || text.starts_with('%') || text.starts_with('#') || text.starts_with("**")) continue;
      if (width_ == 0) choose_separator(text);
      if (width_ != 0 && (line = parsed_plainly(text, digits))) return true;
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

  void put_back(const std::optional<Line>& line) { held_ = line; }
  bool has_nodes() const { return width_ == 5; }
  std::size_t width() const { return width_; }
  LineReader& reader() { return lines_; }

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
    return line_of(indices, *value);
  }

  /// The same without any copies, for the lines that programs write. Empty for others.
  std::optional<Line> parsed_plainly(std::string_view text, Digits* digits) const {
    if (mark_ == ',' || !(width_ == 3 || has_nodes())) return std::nullopt;
    std::array<Index, 4> indices{};
    const char *next = text.data(), *const end = next + text.size();
    for (std::size_t k = 0; k + 1 < width_; ++k) {
      int index = 0;
      const auto [after, error] = std::from_chars(next, end, index);
      if (error != std::errc() || after == end ||
          !(*after == separator_ || (separator_ == ' ' && *after == '\t')))
        return std::nullopt;
      next = std::find_if(after + 1, end, [](char c) { return c != ' '; });
      indices[has_nodes() ? k : 2 * k] = index;
    }
    const std::optional<double> value = parse_number({next, end}, '.', digits);
    return value ? std::optional(line_of(indices, *value)) : std::nullopt;
  }

  static Line line_of(const std::array<Index, 4>& indices, Complex value) {
    return {indices[0] * labels_a_node + indices[1], indices[2] * labels_a_node + indices[3], value};
  }

  LineReader lines_;
  char mark_, separator_ = ' ';
  std::size_t width_ = 0;
  std::optional<Line> held_;
};

/// What one pass tells of a list, or of a part of it.
struct Survey {
  Index count = 0, least = std::numeric_limits<Index>::max(), largest = 0;
  bool is_complex = false, has_lower = false, has_upper = false;
  std::vector<Index> labels{};

  void observe(const Line& line) {
    ++count;
    least = std::min({least, line.row, line.column});
    largest = std::max({largest, line.row, line.column});
    is_complex = is_complex || line.value.imag() != 0;
    if (line.row != line.column && line.value != 0.0) (line.row > line.column ? has_lower : has_upper) = true;
  }

  Parser::Findings packed() const {
    Parser::Findings all{count, least, largest, is_complex, has_lower, has_upper};
    all.insert(all.end(), labels.begin(), labels.end());
    return all;
  }

  void add_packed(const Parser::Findings& part) {
    *this = {count + part[0],
             std::min(least, part[1]),
             std::max(largest, part[2]),
             is_complex || part[3] != 0,
             has_lower || part[4] != 0,
             has_upper || part[5] != 0,
             std::move(labels)};
    labels.insert(labels.end(), part.begin() + 6, part.end());
  }
};

/// Negative if there is no such row.
Index position_of(Index label, const Numbering& numbering) {
  if (numbering.labels.empty()) {
    const Index position = label / labels_a_node - numbering.base;
    return position < numbering.size ? position : -1;
  }
  const auto found = std::ranges::lower_bound(numbering.labels, label);
  return found != numbering.labels.end() && *found == label ? found - numbering.labels.begin() : -1;
}

/// Its stiffness, mass, stress stiffness, conductivity and heat capacity have these extensions.
bool is_named_by_calculix(const std::string& path) {
  std::filesystem::path name = lower_case(path);
  if (name.extension() == ".gz") name = name.stem();
  return std::ranges::count(std::array{".sti", ".mas", ".str", ".con", ".sph"}, name.extension()) > 0;
}

/// The size of a list is known only at its end, so its lines are kept from that pass until they are read.
/// They are parsed again only where one rank would have to keep those of all.
class EntryListParser final : public Parser {
 public:
  /// `opened` has read the first line, or more.
  EntryListParser(std::string path, ParseHints hints, Lines opened, Line first)
      : path_(std::move(path)), hints_(std::move(hints)), width_(opened.width()), first_(first) {
    header.needs_pass = true;
    header.is_divisible = opened.reader().is_divisible();
  }

  void keep_part(int part, int parts) override {
    std::tie(part_, parts_) = header.is_divisible ? std::pair(part, parts) : std::pair(0, 1);
    const bool keeps = header.is_divisible || parts == 1;
    std::unordered_set<Index> labels;
    std::optional<Line> line;
    for (Lines lines = own_lines(&digits); lines.next(line, &digits);) {
      if (!line)
        lines.reader().refuse(
            "this line is no entry of the list: it needs whole indices and a value, as the lines above");
      survey_.observe(*line);
      if (lines.has_nodes()) labels.insert(line->row), labels.insert(line->column);
      if (keeps) kept_.push_back(*line);
    }
    survey_.labels.assign(labels.begin(), labels.end());
    if (!keeps) again_.emplace(own_lines());
  }

  Findings findings() const override { return survey_.packed(); }

  void take_findings(const std::vector<Findings>& all) override {
    Survey whole;
    for (const Findings& part : all) whole.add_packed(part);
    if (width_ == 3 && first_.row == whole.largest && first_.value == static_cast<double>(whole.count - 1)) {
      refuse_file(path_, lower_case(path_).ends_with(".mtx")
                             ? "the %%MatrixMarket banner is missing"
                             : "its first line looks like the sizes of a list of entries; remove it, or put "
                               "a %%MatrixMarket banner above it");
    }
    // Abaqus's layout with nodes, and CalculiX, write one triangle of a symmetric matrix.
    const bool is_of_a_mesh = width_ == 5 || is_named_by_calculix(path_);
    mirrors_ = whole.has_lower != whole.has_upper && is_of_a_mesh;
    used_ = own_numbering(whole);
    if (const Numbering* other = hints_.numbered_like.get();
        other != nullptr && other->width == used_.width) {
      // The stiffness of a mesh has all its rows.
      const bool is_remeshed =
          hints_.may_be_remeshed && (is_of_a_mesh || position_of(whole.largest, *other) < 0);
      if (!is_remeshed) used_ = *other;
    }
    if (whole.count > used_.width + 1) numbering = used_;
    std::tie(header.rows, header.columns, header.complex, header.nonzeros) =
        std::tuple(used_.size, used_.size, whole.is_complex, (mirrors_ ? 2 : 1) * whole.count);
    notes.push_back(fmt::format(
        "{} was read as a list of entries{}, of size {}, {}", path_, mirrors_ ? " of one triangle" : "",
        header.rows,
        used_.labels.empty() ? fmt::format("counted from {}", used_.base) : "in the order of the labels"));
  }

  bool read(Batch& batch, std::size_t count) override {
    std::optional<Line> line;
    for (const std::size_t end = batch.size() + count; batch.size() < end; ++done_) {
      if (done_ == survey_.count) return false;
      if (!again_)
        line = kept_[done_];
      else if (!again_->next(line) || !line)
        refuse_file(path_, "the file has changed while it was read");
      const Entry<Complex> entry{position_of(line->row, used_), position_of(line->column, used_),
                                 line->value};
      if (std::min(entry.row, entry.column) < 0) refuse_entry("this entry lies outside the first matrix");
      if (!is_finite(entry.value)) refuse_entry(describe_non_finite(entry));
      batch.push_back(entry);
      if (mirrors_ && entry.row != entry.column) batch.push_back({entry.column, entry.row, entry.value});
    }
    return true;
  }

 private:
  /// The first line tells the layout, and belongs to part 0.
  Lines own_lines(Digits* of_first = nullptr) const {
    Lines lines(path_, hints_);
    std::optional<Line> line;
    lines.next(line, of_first);
    lines.reader().keep_part(part_, parts_);
    if (part_ == 0) lines.put_back(line);
    return lines;
  }

  Numbering own_numbering(Survey whole) const {
    const Index base = whole.least == 0 ? 0 : 1;
    if (width_ == 3 && whole.least >= 0) return {3, base, whole.largest / labels_a_node - base + 1};
    if (width_ == 3) {
      std::unordered_set<Index> labels;
      std::optional<Line> line;
      for (Lines lines(path_, hints_); lines.next(line) && line;) labels.insert({line->row, line->column});
      whole.labels.assign(labels.begin(), labels.end());
    }
    std::ranges::sort(whole.labels);
    whole.labels.erase(std::unique(whole.labels.begin(), whole.labels.end()), whole.labels.end());
    return {static_cast<Index>(width_), 1, std::ssize(whole.labels), whole.labels};
  }

  [[noreturn]] void refuse_entry(const std::string& cause) const {
    Lines lines = own_lines();
    std::optional<Line> line;
    for (Index k = 0; k <= done_; ++k) lines.next(line);
    lines.reader().refuse(cause);
  }

  std::string path_;
  ParseHints hints_;
  std::size_t width_;
  Line first_;
  int part_ = 0, parts_ = 1;
  Survey survey_;
  std::deque<Line> kept_;
  std::optional<Lines> again_;
  Index done_ = 0;
  Numbering used_;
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

}  // namespace

std::unique_ptr<Parser> open_entry_list(const std::string& path, const ParseHints& hints) {
  // A file that begins as a list, for longer than a square table could, has to stay one.
  Lines lines(path, hints);
  Survey start;
  std::optional<Line> line, first;
  while (std::cmp_less_equal(start.count, lines.width() + 1) && lines.next(line)) {
    if (!line) return nullptr;
    if (!first) first = line;
    start.observe(*line);
  }
  if (!first) return nullptr;
  const auto width = static_cast<Index>(lines.width());
  const Numbering* const other = hints.numbered_like.get();
  if (start.count <= width + 1 && !(other != nullptr && other->width == width && other->size > width)) {
    std::unique_ptr<Parser> table = square_table(path, hints);
    const bool is_plausible = start.least >= 0 && start.largest / labels_a_node <= 2 * start.count;
    if (table && is_plausible && width == 3 && table->header.rows == 3) {
      table->notes.push_back(path +
                             " was read as a 3 x 3 table, but could be a list of entries (row, column, "
                             "value); if it is one, add a line with a zero entry");
    }
    if (table || !is_plausible) return table;
  }
  return std::make_unique<EntryListParser>(path, hints, std::move(lines), *first);
}

}  // namespace grassmann
