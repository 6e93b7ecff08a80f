#include <fmt/format.h>

#include <fmt/ranges.h>
#include <algorithm>

#include "io/line_reader.hpp"
#include "io/parser.hpp"

namespace grassmann {
namespace {

class MatrixMarketParser final : public Parser {
 public:
  explicit MatrixMarketParser(const std::string& path) : lines_(path) {
    read_banner();
    read_size();
    header.is_divisible = coordinate_ && lines_.is_divisible();
  }

  void keep_part(int part, int parts) override {
    if (header.is_divisible) lines_.keep_part(part, parts);
    std::tie(is_first_part_, is_whole_) = std::pair(part == 0, parts == 1 || !header.is_divisible);
  }

  bool read(Batch& batch, std::size_t count) override {
    for (const std::size_t end = batch.size() + count; batch.size() < end;) {
      if (!has_next_entry()) return false;
      const Entry<Complex> entry = next_entry();
      if (entry.value == 0.0) continue;
      batch.push_back(entry);
      if (symmetry_ == Symmetry::general || entry.row == entry.column) continue;
      (entry.row < entry.column ? upper_seen_ : lower_seen_) = true;
      const Complex mirrored = symmetry_ == Symmetry::skew        ? -entry.value
                               : symmetry_ == Symmetry::hermitian ? std::conj(entry.value)
                                                                  : entry.value;
      batch.push_back({entry.column, entry.row, mirrored});
    }
    return true;
  }

  Findings findings() const override { return {done_, upper_seen_, lower_seen_}; }

  void take_findings(const std::vector<Findings>& all) override {
    if (!is_first_part_) return;
    Findings sums(3);
    for (const Findings& part : all) std::ranges::transform(sums, part, sums.begin(), std::plus());
    // Only a pass through the whole file can name the line at which its count goes wrong.
    if (sums[0] != declared_) {
      for (MatrixMarketParser again(lines_.path()); again.has_next_entry();) again.next_entry();
      refuse_file(lines_.path(), "the file has changed while it was read");
    }
    if (sums[1] > 0 && sums[2] > 0) refuse_mirrored_pairs();
  }

 private:
  enum class Symmetry { general, symmetric, skew, hermitian };

  /// Moves to the next line with data, without its comment.
  bool next_line() {
    while (lines_.next(rest_)) {
      rest_ = trimmed(rest_.substr(0, std::min(rest_.find('%'), rest_.find('#'))));
      if (!rest_.empty()) return true;
    }
    rest_ = {};
    return false;
  }

  void read_banner() {
    std::string banner;
    std::string_view line;
    while (banner.find("matrixmarket") == std::string::npos) {
      if (!lines_.next(line)) refuse_file(lines_.path(), "the %%MatrixMarket banner is missing");
      banner = lower_case(line);
    }
    line = std::string_view(banner).substr(banner.find("matrixmarket") + 12);
    const auto choose = [&](const char* what, std::initializer_list<std::string_view> known) {
      const std::string_view word = take_word(line);
      if (std::find(known.begin(), known.end(), word) == known.end()) {
        lines_.refuse(fmt::format("the banner's {} is {}, not one of: {}", what, quoted_excerpt(word),
                                  fmt::join(known.begin(), known.end(), ", ")));
      }
      return word;
    };
    choose("object", {"matrix"});
    coordinate_ = choose("layout", {"coordinate", "array"}) == "coordinate";
    const auto field =
        choose("field", {"real", "double", "integer", "unsigned-integer", "complex", "pattern"});
    const auto symmetry = choose("symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"});
    header.complex = field == "complex";
    pattern_ = field == "pattern";
    if (pattern_ && !coordinate_) lines_.refuse("an array cannot be a pattern");
    if (symmetry == "symmetric") symmetry_ = Symmetry::symmetric;
    if (symmetry == "skew-symmetric") symmetry_ = Symmetry::skew;
    if (symmetry == "hermitian") symmetry_ = Symmetry::hermitian;
  }

  void read_size() {
    if (!next_line()) lines_.refuse("the file is cut short: the size line is missing");
    const std::string_view line = rest_;
    const auto rows = parse_count(take_word(rest_));
    const auto columns = parse_count(take_word(rest_));
    const auto entries = coordinate_ ? parse_count(take_word(rest_)) : 0;
    if (!rows || !columns || !entries || !take_word(rest_).empty()) {
      lines_.refuse(fmt::format("the size line is {}, not 'rows columns{}'", quoted_excerpt(line),
                                coordinate_ ? " entries" : ""));
    }
    header.rows = *rows;
    header.columns = *columns;
    if (std::max(*rows, *columns) > std::numeric_limits<int>::max()) {
      lines_.refuse(fmt::format("{} x {} is too large: a side may be 2147483647 at most", *rows, *columns));
    }
    const bool general = symmetry_ == Symmetry::general;
    if (!general && *rows != *columns)
      lines_.refuse(fmt::format("a {} x {} matrix cannot have a symmetry", *rows, *columns));
    row_ = first_row(0);
    declared_ = coordinate_ ? *entries : general ? *rows * *columns : (*rows - row_) * (*rows - row_ + 1) / 2;
    if (coordinate_) header.nonzeros = general ? declared_ : 2 * declared_;
  }

  Index first_row(Index column) const {
    return symmetry_ == Symmetry::general ? 0 : symmetry_ == Symmetry::skew ? column + 1 : column;
  }

  void require_line() {
    if (!next_line())
      lines_.refuse(fmt::format("the file is cut short: it ends after {} of {} entries", done_, declared_));
  }

  /// For coordinates, it also moves to the entry's line.
  bool has_next_entry() {
    if (!is_whole_) return next_line();
    if (done_ < declared_ && coordinate_) require_line();
    if (done_ == declared_ && (!take_word(rest_).empty() || next_line()))
      lines_.refuse(fmt::format("the file is too long: there is more after the {} entries that it declares",
                                declared_));
    return done_ < declared_;
  }

  /// An array may wrap its numbers in any way, but a coordinate entry is one line.
  std::string_view next_word() {
    std::string_view word = take_word(rest_);
    if (!word.empty()) return word;
    if (coordinate_) lines_.refuse("the entry is cut short: a number is missing");
    require_line();
    return take_word(rest_);
  }

  Index next_index(const char* what, Index size) {
    const std::string_view word = next_word();
    const auto index = parse_count(word);
    if (!index || *index < 1 || *index > size) {
      lines_.refuse(fmt::format("the {} index {} is out of range: it must be a whole number from 1 to {}",
                                what, quoted_excerpt(word), size));
    }
    return *index - 1;
  }

  double next_number() {
    const std::string_view word = next_word();
    const auto value = parse_number(word, '.', &digits);
    if (!value) {
      lines_.refuse(quoted_excerpt(word) + " is not a number" +
                    (parse_number(word, ',') ? "; Matrix Market needs decimal points" : ""));
    }
    if (!std::isfinite(*value))
      lines_.refuse(quoted_excerpt(word) + " is not finite: NaN and Inf cannot be used");
    return *value;
  }

  Entry<Complex> next_entry() {
    Entry<Complex> entry{row_, column_, 1};
    if (coordinate_) {
      entry.row = next_index("row", header.rows);
      entry.column = next_index("column", header.columns);
    } else if (++row_ == header.rows) {
      row_ = first_row(++column_);
    }
    if (!pattern_) entry.value = next_number();
    if (header.complex) entry.value.imag(next_number());
    if (coordinate_ && !trimmed(rest_).empty()) {
      lines_.refuse(quoted_excerpt(trimmed(rest_)) + " is more than an entry of the banner's field holds");
    }
    if (symmetry_ == Symmetry::skew && entry.row == entry.column && entry.value != 0.0) {
      lines_.refuse("a skew-symmetric matrix has a zero diagonal");
    }
    ++done_;
    return entry;
  }

  /// Entries may come from either triangle, but one that is in both could be meant once or twice.
  void refuse_mirrored_pairs() const {
    std::vector<std::pair<Index, Index>> upper;
    for (const bool collecting : {true, false}) {
      for (MatrixMarketParser again(lines_.path()); again.has_next_entry();) {
        const auto [row, column, value] = again.next_entry();
        if (value == 0.0) continue;
        if (collecting && row < column) upper.emplace_back(column, row);
        if (!collecting && std::binary_search(upper.begin(), upper.end(), std::pair(row, column))) {
          again.lines_.refuse(
              fmt::format("entries ({0}, {1}) and ({1}, {0}) are both given, but the banner declares a "
                          "symmetry; if the file holds both triangles, it should say 'general'",
                          row + 1, column + 1));
        }
      }
      std::sort(upper.begin(), upper.end());
    }
  }

  LineReader lines_;
  std::string_view rest_;
  bool coordinate_ = false, pattern_ = false;
  Symmetry symmetry_ = Symmetry::general;
  Index declared_ = 0, done_ = 0;
  Index row_ = 0, column_ = 0;  ///< Of an array's next entry.
  bool upper_seen_ = false, lower_seen_ = false;
  bool is_first_part_ = true, is_whole_ = true;
};

}  // namespace

std::unique_ptr<Parser> open_matrix_market(const std::string& path) {
  return std::make_unique<MatrixMarketParser>(path);
}

}  // namespace grassmann
