#include "io/line_reader.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace grassmann {
namespace {

using namespace std::string_view_literals;

/// No-break space in UTF-8, its narrow form, the byte-order mark, and no-break space in Latin-1.
constexpr std::array wide_blanks{"\xC2\xA0"sv, "\xE2\x80\xAF"sv, "\xEF\xBB\xBF"sv, "\xA0"sv};

bool is_ascii_blank(char c) {
  return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == '\x1a';
}

/// In UTF-8 the byte A0 also continues letters, such as à. It then follows a byte beyond ASCII.
bool is_inside_letter(std::string_view text, std::size_t k) {
  if (text[k] != '\xA0') return false;
  const std::size_t before = text.find_last_not_of('\xA0', k);
  return before != std::string_view::npos && static_cast<unsigned char>(text[before]) >= 0x80 &&
         text[before] != '\xC2';
}

void append_utf8(char32_t code, std::string& text) {
  if (code < 0x80) return text.push_back(static_cast<char>(code));
  const int tail = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text.push_back(static_cast<char>((0xFF80U >> tail) | (code >> (6 * tail))));
  for (int k = tail - 1; k >= 0; --k) text.push_back(static_cast<char>(0x80 | ((code >> (6 * k)) & 0x3F)));
}

}  // namespace

LineReader::LineReader(const std::string& path, std::function<bool()> should_stop)
    : bytes_(path), should_stop_(std::move(should_stop)) {}

void LineReader::detect_encoding(std::string& first_bytes) {
  const auto strip = [&](std::string_view mark, std::size_t unit, bool big_endian) {
    if (!first_bytes.starts_with(mark)) return false;
    first_bytes.erase(0, mark.size());
    unit_ = unit;
    big_endian_ = big_endian;
    return true;
  };
  if (strip("\xFF\xFE\0\0"sv, 4, false) || strip("\0\0\xFE\xFF"sv, 4, true) ||
      strip("\xFF\xFE"sv, 2, false) || strip("\xFE\xFF"sv, 2, true) || strip("\xEF\xBB\xBF"sv, 1, false)) {
    return;
  }
  // Without a mark, UTF-16 shows in the zero half of each ASCII character.
  const std::size_t pairs = std::min<std::size_t>(first_bytes.size() / 2, 64);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t k = 0; k < 2 * pairs; ++k) zeros[k % 2] += first_bytes[k] == '\0' ? 1 : 0;
  if (2 * std::max(zeros[0], zeros[1]) > pairs && std::min(zeros[0], zeros[1]) == 0)
    strip("", 2, zeros[0] > 0);
}

bool LineReader::refill() {
  constexpr std::size_t chunk_bytes = 1 << 16, chunks_between_stops = 16;
  if (++chunks_ % chunks_between_stops == 0 && should_stop_ && should_stop_()) stop_reading(path());
  std::string chunk = bytes_.read(chunk_bytes);
  if (chunk.empty()) return false;
  if (!std::exchange(started_, true)) detect_encoding(chunk);
  text_.erase(0, std::exchange(position_, 0));
  if (unit_ == 1) text_ += chunk;
  if (chunk.size() % unit_ != 0) refuse_file(path(), "the file is cut short in the middle of a character");
  for (std::size_t k = 0; unit_ > 1 && k < chunk.size(); k += unit_) {
    char32_t code = 0;
    for (std::size_t b = 0; b < unit_; ++b) {
      code = code << 8 | static_cast<unsigned char>(chunk[k + (big_endian_ ? b : unit_ - 1 - b)]);
    }
    if (code >> 10 == 0xD800 >> 10)
      high_surrogate_ = code & 0x3FF;
    else
      append_utf8(code >> 10 == 0xDC00 >> 10 ? 0x10000 + (high_surrogate_ << 10 | (code & 0x3FF)) : code,
                  text_);
  }
  return true;
}

bool LineReader::next(std::string_view& line) {
  std::size_t length = 0;
  for (;;) {
    if (after_carriage_return_ && position_ < text_.size()) {
      after_carriage_return_ = false;
      if (text_[position_] == '\n') ++position_;
    }
    const std::string_view rest = std::string_view(text_).substr(position_);
    length = std::find_if(rest.begin() + length, rest.end(), [](char c) { return c == '\n' || c == '\r'; }) -
             rest.begin();
    if (length < rest.size() || !refill()) break;
  }
  if (position_ == text_.size()) return false;
  line = std::string_view(text_).substr(position_, length);
  position_ += length;
  if (position_ < text_.size()) after_carriage_return_ = text_[position_++] == '\r';
  ++number_;
  return true;
}

void LineReader::refuse_at(std::int64_t line, const std::string& cause) const {
  refuse_file(path() + ", line " + std::to_string(line), cause);
}

std::size_t blank_length(std::string_view text) {
  if (text.empty()) return 0;
  if (static_cast<unsigned char>(text[0]) < 0x80) return is_ascii_blank(text[0]) ? 1 : 0;
  for (const std::string_view blank : wide_blanks) {
    if (text.starts_with(blank)) return blank.size();
  }
  return 0;
}

std::string_view trimmed(std::string_view text) {
  while (const std::size_t length = blank_length(text)) text.remove_prefix(length);
  while (!text.empty() && !is_inside_letter(text, text.size() - 1)) {
    const auto* wide = std::find_if(wide_blanks.begin(), wide_blanks.end(),
                                    [&](auto blank) { return text.ends_with(blank); });
    if (wide == wide_blanks.end() && !is_ascii_blank(text.back())) break;
    text.remove_suffix(wide == wide_blanks.end() ? 1 : wide->size());
  }
  return text;
}

std::string_view take_word(std::string_view& text) {
  while (const std::size_t length = blank_length(text)) text.remove_prefix(length);
  std::size_t length = 0;
  while (length < text.size() && (blank_length(text.substr(length)) == 0 || is_inside_letter(text, length)))
    ++length;
  const std::string_view word = text.substr(0, length);
  text.remove_prefix(length);
  return word;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

}  // namespace grassmann
