#include "io/number.hpp"

#include <charconv>
#include <cmath>
#include <limits>
#include <string>

#include "io/line_reader.hpp"

namespace grassmann {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits =
      text.substr(0, std::find_if_not(text.begin(), text.end(), is_digit) - text.begin());
  text.remove_prefix(digits.size());
  return digits;
}

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

bool take(std::string_view& text, char prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(1);
  return true;
}

/// -1, +1, or 0 if there is none.
int take_sign(std::string_view& text) {
  if (text.empty() || is_digit(text[0])) return 0;
  if (take(text, '-')) return -1;
  return take(text, '+') ? 1 : take(text, "\xE2\x88\x92") ? -1 : 0;
}

std::optional<double> parse_special(std::string_view text) {
  if (text.size() > 8) return std::nullopt;
  const std::string word = lower_case(text);
  if (word == "nan") return std::numeric_limits<double>::quiet_NaN();
  if (word == "inf" || word == "infinity") return std::numeric_limits<double>::infinity();
  return std::nullopt;
}

/// "1,234,567.5" without its group separators, if it has them in the right places.
std::optional<std::string> without_groups(std::string_view text, char mark) {
  std::string plain = take_sign(text) < 0 ? "-" : "";
  const std::string_view first = take_digits(text);
  if (first.empty() || first.size() > 3 || first[0] == '0') return std::nullopt;
  plain += first;
  while (!text.empty() && text[0] != mark) {
    if (!take(text, mark == '.' ? "," : ".") && !take(text, "'") && !take(text, "\xE2\x80\x99") &&
        !take(text, "\xC2\xA0") && !take(text, "\xE2\x80\xAF") && !take(text, "\xA0")) {
      return std::nullopt;
    }
    const std::string_view group = take_digits(text);
    if (group.size() != 3) return std::nullopt;
    plain += group;
  }
  return plain.append(text);
}

std::optional<Complex> parse_complex(std::string_view text, char mark, Digits* digits) {
  if (text.size() > 2 && text.front() == '(' && text.back() == ')')
    text = trimmed(text.substr(1, text.size() - 2));
  if (!text.ends_with('i') && !text.ends_with('j')) return std::nullopt;
  text.remove_suffix(1);
  std::size_t split = text.find_last_of("+-");
  if (split != std::string_view::npos && split > 1 && (text[split - 1] == 'e' || text[split - 1] == 'E')) {
    split = text.find_last_of("+-", split - 1);
  }
  if (split == std::string_view::npos) split = 0;
  const auto real = split == 0 ? 0.0 : parse_number(text.substr(0, split), mark, digits);
  const auto imaginary = parse_number(text.substr(split), mark, digits);
  if (!real || !imaginary) return std::nullopt;
  return Complex(*real, *imaginary);
}

}  // namespace

double Digits::allowance(double size, double largest) const {
  const double roundoff = single_precision ? 8 * std::numeric_limits<float>::epsilon()
                                           : 100 * std::numeric_limits<double>::epsilon();
  // Whole numbers and numbers of a few digits are more likely exact than rounded.
  if (significant < 4 || (decimals <= 0 && largest < 1e6)) return roundoff * largest;
  const double last_place = size > 0 ? std::pow(10.0, std::floor(std::log10(size)) + 1 - significant) : 0;
  return std::min(1.01 * std::max(last_place, std::pow(10.0, -decimals)), 1e-3 * largest) +
         roundoff * largest;
}

std::optional<double> parse_number(std::string_view text, char mark, Digits* digits) {
  const double sign = take_sign(text) < 0 ? -1 : 1;
  if (!text.empty() && !is_digit(text[0]) && text[0] != mark) {
    const auto special = parse_special(text);
    return special ? std::optional(sign * *special) : std::nullopt;
  }
  const std::string_view written = text, whole = take_digits(text);
  const bool has_mark = take(text, mark);
  const std::string_view fraction = take_digits(text);
  if (whole.empty() && fraction.empty()) return std::nullopt;

  int exponent = 0;
  if (!text.empty()) {
    const bool lettered = std::ranges::count(std::string_view("eEdDqQ"), text[0]) > 0;
    if (lettered) text.remove_prefix(1);
    const int exponent_sign = take_sign(text);
    const std::string_view power = take_digits(text);
    // Fortran drops the letter from an exponent of three digits.
    const bool fortran = has_mark && exponent_sign != 0 && power.size() == 3;
    if (power.empty() || !text.empty() || !(lettered || fortran)) return std::nullopt;
    for (const char c : power) exponent = std::min(10 * exponent + (c - '0'), 100000);
    if (exponent_sign < 0) exponent = -exponent;
  }

  const auto zeros_in = [](std::string_view part) {
    return std::min(part.find_first_not_of('0'), part.size());
  };
  const std::size_t zeros =
      zeros_in(whole) < whole.size() ? zeros_in(whole) : whole.size() + zeros_in(fraction);
  const auto significant = static_cast<Index>(whole.size() + fraction.size() - zeros);
  if (significant == 0) return sign * 0.0;
  const Index decimals = std::ssize(fraction) - exponent;
  double value = 0;
  const auto converts = [&value](std::string_view plain) {
    const auto [end, error] = std::from_chars(plain.data(), plain.data() + plain.size(), value);
    return error == std::errc() && end == plain.data() + plain.size();
  };
  // Most numbers are written as C writes them, and need no copy.
  if (!converts(written) &&
      !converts(std::string(whole).append(fraction).append("e").append(std::to_string(-decimals))))
    value = significant > decimals ? std::numeric_limits<double>::infinity() : 0;
  if (digits != nullptr) {
    digits->significant = static_cast<int>(std::clamp<Index>(significant, digits->significant, 30));
    digits->decimals = static_cast<int>(std::clamp<Index>(decimals, digits->decimals, 400));
  }
  return sign * value;
}

std::optional<Complex> parse_cell(std::string_view text, char mark, Digits* digits) {
  if (const auto value = parse_number(text, mark, digits)) return *value;
  if (const auto plain = without_groups(text, mark)) {
    if (const auto value = parse_number(*plain, mark, digits)) return *value;
  }
  return parse_complex(text, mark, digits);
}

std::optional<Index> parse_count(std::string_view text) {
  constexpr Index largest = Index{1} << 53;
  Index count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error == std::errc() && end == text.data() + text.size() && count >= 0 && count <= largest)
    return count;
  const auto value = parse_number(text);
  if (!value || !(*value >= 0 && *value <= static_cast<double>(largest)) || *value != std::floor(*value))
    return std::nullopt;
  return static_cast<Index>(*value);
}

}  // namespace grassmann
