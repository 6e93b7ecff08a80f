// Harwell–Boeing and Rutherford–Boeing files: compressed columns, in three sections of Fortran's fixed
// fields.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/line_reader.hpp"
#include "io/parser.hpp"

namespace grassmann {
namespace {

constexpr std::string_view figures = "0123456789";

/// A format such as (16I5), (1P,4E20.12) or (4(1X,F9.3)).
struct FieldFormat {
  std::size_t per_line = 0, width = 0;
  Index decimals = 0;  ///< Of a field without a point.
  Index scale = 0;     ///< A field without an exponent is this power of ten too large.
};

/// The figures that end just before a position, or that begin at one.
std::string_view figures_before(std::string_view text, std::size_t end) {
  return text.substr(0, end).substr(text.substr(0, end).find_last_not_of(figures) + 1);
}

std::string_view figures_from(std::string_view text, std::size_t first) {
  text.remove_prefix(std::min(first, text.size()));
  return text.substr(0, text.find_first_not_of(figures));
}

/// Takes the next format off the front of a line in lower case. Its width is 0 if there is none.
FieldFormat take_format(std::string_view& line) {
  const std::size_t end = std::min(line.find_first_not_of(") ", line.find(')')), line.size());
  std::string text(line.substr(0, end));
  line.remove_prefix(end);
  std::erase(text, ' ');
  const std::size_t letter = text.find_first_of("iedfg"), point = text.find('.'), p = text.find('p');
  if (letter == std::string::npos || letter == 0) return {};
  // No line of a card comes near this, and products of such counts cannot overflow.
  constexpr Index largest = 1 << 20;
  const auto count = [](std::string_view written) {
    return std::min(parse_count(written).value_or(0), Index{largest});
  };
  const auto repeats = [&](std::size_t at) {
    return static_cast<std::size_t>(std::max<Index>(1, count(figures_before(text, at))));
  };
  FieldFormat format{
      repeats(letter) * repeats(text.rfind('(', letter)),
      static_cast<std::size_t>(count(figures_from(text, text.find_first_of(figures, letter))))};
  if (text[letter] == 'i') return format;
  if (point != std::string::npos) format.decimals = count(figures_from(text, point + 1));
  if (p < letter) format.scale = (text.find('-') < p ? -1 : 1) * count(figures_before(text, p));
  return format;
}

/// The field with what its format implies written out, as Fortran reads it.
std::string spelled_out(std::string_view field, const FieldFormat& format) {
  const std::size_t end = std::min(field.find_first_of("eEdDqQ+-", 1), field.size());
  const std::string_view mantissa = field.substr(0, end);
  std::string_view exponent = field.substr(end);
  if (!exponent.empty() && exponent[0] != '+' && exponent[0] != '-') exponent = trimmed(exponent.substr(1));
  const std::optional<double> power =
      end == field.size() ? static_cast<double>(-format.scale) : parse_number(exponent);
  if (!power) return std::string(field);
  const Index decimals = mantissa.find('.') == std::string_view::npos ? format.decimals : 0;
  return fmt::format("{}e{}", mantissa, *power - static_cast<double>(decimals));
}

/// The numbers of one section.
class Section {
 public:
  /// It begins after so many lines.
  Section(const std::string& path, std::int64_t skipped, FieldFormat format, Index count)
      : lines_(path), format_(format), left_(count) {
    while (lines_.number() < skipped) next_line();
  }

  std::int64_t lines_read() const { return lines_.number(); }
  [[noreturn]] void refuse(const std::string& cause) const { lines_.refuse(cause); }

  double next(Digits* digits = nullptr) {
    if (at_ == fields_.size()) split(next_line());
    const std::string_view field = fields_[at_++];
    const std::optional<double> value = parse_number(spelled_out(field, format_), '.', digits);
    if (!value || !std::isfinite(*value))
      refuse(quoted_excerpt(field) + " is not a finite number of a Harwell-Boeing file");
    return *value;
  }

  Index next_index(Index least, Index largest) {
    const double value = next();
    if (!(value >= static_cast<double>(least) && value <= static_cast<double>(largest) &&
          value == std::floor(value)))
      refuse(
          fmt::format("{} is out of range: it must be a whole number from {} to {}", value, least, largest));
    return static_cast<Index>(value);
  }

 private:
  std::string_view next_line() {
    std::string_view line;
    if (!lines_.next(line)) lines_.refuse("the Harwell-Boeing file is cut short");
    return line.substr(0, line.find_last_not_of(" \t") + 1);
  }

  /// Blanks decide where they give the right count. Fields that touch are cut by their width, and SciPy
  /// writes them one character narrower than it declares.
  void split(std::string_view line) {
    const std::size_t expected = std::min<std::size_t>(format_.per_line, left_);
    fields_.clear();
    for (std::string_view rest = line; !trimmed(rest).empty();) fields_.push_back(take_word(rest));
    if (fields_.size() != expected) {
      const std::size_t width =
          line.size() == expected * (format_.width - 1) ? format_.width - 1 : format_.width;
      if (width == 0 || line.size() / width < expected)
        refuse(fmt::format("this line must have {} numbers, by the Harwell-Boeing header", expected));
      fields_.resize(expected);
      for (std::size_t k = 0; k < expected; ++k) fields_[k] = trimmed(line.substr(k * width, width));
    }
    left_ -= static_cast<Index>(expected);
    at_ = 0;
  }

  LineReader lines_;
  FieldFormat format_;
  Index left_;
  std::vector<std::string_view> fields_;
  std::size_t at_ = 0;
};

class HarwellBoeingParser final : public Parser {
 public:
  explicit HarwellBoeingParser(const std::string& path) {
    LineReader lines(path);
    std::array<std::string, 4> head;
    for (std::string& text : head) {
      for (std::string_view line; text.empty() && lines.next(line);) {
        text = lower_case(trimmed(line));
        // The title may be blank.
        if (lines.number() == 1) break;
      }
    }
    std::string_view cards = head[1], sizes = head[2], formats = head[3];
    type_ = take_word(sizes);
    const auto rows = parse_count(take_word(sizes)), columns = parse_count(take_word(sizes)),
               entries = parse_count(take_word(sizes));
    const FieldFormat of_starts = take_format(formats), of_rows = take_format(formats),
                      of_values = take_format(formats);
    const bool has_values = type_.size() == 3 && type_[0] != 'p' && type_[0] != 'q';
    if (type_.size() != 3 || !rows || !columns || !entries ||
        std::max(*rows, *columns) > std::numeric_limits<int>::max() || of_starts.width == 0 ||
        of_rows.width == 0 || (has_values && of_values.width == 0) || (is_mirrored() && *rows != *columns))
      refuse_file(path, "the Harwell-Boeing header is damaged");
    if (type_[2] != 'a' || type_[0] == 'q')
      refuse_file(path,
                  "this Harwell-Boeing file holds elements, or has its values elsewhere; only assembled "
                  "matrices are read");
    header = {*rows, *columns, type_[0] == 'c', (is_mirrored() ? 2 : 1) * *entries};

    // A fifth count of cards is that of right-hand sides, which bring a fifth line.
    for (int k = 0; k < 4; ++k) take_word(cards);
    Section starts(path, lines.number() + (parse_count(take_word(cards)).value_or(0) > 0 ? 1 : 0), of_starts,
                   *columns + 1);
    for (Index j = 0; j <= *columns; ++j)
      starts_.push_back(starts.next_index(j == *columns ? *entries + 1
                                          : j == 0      ? 1
                                                        : starts_.back() + 1,
                                          j == 0 ? 1 : *entries + 1) -
                        1);
    rows_.emplace(path, starts.lines_read(), of_rows, *entries);
    const auto per_line = static_cast<Index>(of_rows.per_line);
    if (has_values)
      values_.emplace(path, starts.lines_read() + (*entries + per_line - 1) / per_line, of_values,
                      (header.complex ? 2 : 1) * *entries);
  }

  bool read(Batch& batch, std::size_t count) override {
    for (const std::size_t end = batch.size() + count; batch.size() < end && done_ < starts_.back();
         ++done_) {
      while (starts_[column_ + 1] <= done_) ++column_;
      const Index row = rows_->next_index(1, header.rows) - 1;
      Complex value = values_ ? values_->next(&digits) : 1;
      if (header.complex) value.imag(values_->next(&digits));
      batch.push_back({row, column_, value});
      if (!is_mirrored() || row == column_) continue;
      (row > column_ ? has_lower_ : has_upper_) = true;
      if (has_lower_ && has_upper_)
        rows_->refuse("the type declares a symmetry, but there are entries in both triangles");
      batch.push_back({column_, row, type_[1] == 'z' ? -value : type_[1] == 'h' ? std::conj(value) : value});
    }
    return done_ < starts_.back();
  }

 private:
  bool is_mirrored() const { return type_[1] != 'u' && type_[1] != 'r'; }

  std::string type_;
  std::vector<Index> starts_;
  std::optional<Section> rows_, values_;
  Index done_ = 0, column_ = 0;
  bool has_lower_ = false, has_upper_ = false;
};

}  // namespace

std::unique_ptr<Parser> open_harwell_boeing(const std::string& path) {
  return std::make_unique<HarwellBoeingParser>(path);
}

}  // namespace grassmann
