#include "io/line_reader.hpp"

#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

namespace grassmann {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
/// No-break space in UTF-8, its narrow form, the byte-order mark, and no-break space in Latin-1.
constexpr std::array wide_blanks{"\xC2\xA0"sv, "\xE2\x80\xAF"sv, byte_order_mark, "\xA0"sv};

bool is_ascii_blank(char c) {
  return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == '\x1a';
}

/// The end of the character that begins at k. A byte that is no UTF-8 is a character by itself.
std::size_t after_character(std::string_view text, std::size_t k) {
  const auto* const bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  U8_FWD_1(bytes, k, text.size());
  return k;
}

bool is_plain(char c) {
  return c > ' ' && c < '\x7f';
}

}  // namespace

LineReader::LineReader(const std::string& path, std::function<bool()> should_stop)
    : bytes_(path), should_stop_(std::move(should_stop)), decoder_(ByteStream(path).read(256)) {
  if (refill() && text_.starts_with(byte_order_mark)) position_ = byte_order_mark.size();
}

bool LineReader::refill() {
  constexpr std::size_t chunk_bytes = 1 << 16, chunks_between_stops = 16;
  if (++chunks_ % chunks_between_stops == 0 && should_stop_ && should_stop_()) stop_reading(path());
  const std::string chunk = bytes_.read(chunk_bytes);
  offset_ += static_cast<std::int64_t>(position_);
  text_.erase(0, std::exchange(position_, 0));
  if (!decoder_.append(chunk, text_))
    refuse_file(path(), "the file is damaged, or cut short in the middle of a character");
  return !chunk.empty();
}

void LineReader::keep_part(int part, int parts) {
  if (parts == 1) return;
  const std::int64_t here = offset_ + static_cast<std::int64_t>(position_), left = bytes_.file_size() - here,
                     begin = here + left * part / parts;
  if (begin > here) {
    // The line that the byte before belongs to is another part's.
    bytes_.seek(begin - 1);
    text_.clear();
    std::tie(offset_, position_, after_carriage_return_, has_skipped_) =
        std::tuple(begin - 1, 0, false, true);
    std::string_view line;
    next(line);
  }
  end_ = here + left * (part + 1) / parts;
}

bool LineReader::next(std::string_view& line) {
  std::size_t length = 0;
  for (;;) {
    if (after_carriage_return_ && position_ < text_.size()) {
      after_carriage_return_ = false;
      if (text_[position_] == '\n') ++position_;
    }
    // Both searches are the C library's fast one. The window keeps the first short in a file without any \n.
    constexpr std::size_t window = 256;
    const std::string_view rest = std::string_view(text_).substr(position_ + length, window),
                           to_feed = rest.substr(0, rest.find('\n'));
    const std::size_t found = std::min(to_feed.find('\r'), to_feed.size());
    length += found;
    if (found < rest.size() || (rest.size() < window && !refill())) break;
  }
  if (position_ == text_.size() || offset_ + static_cast<std::int64_t>(position_) >= end_) return false;
  line_offset_ = offset_ + static_cast<std::int64_t>(position_);
  line = std::string_view(text_).substr(position_, length);
  position_ += length;
  if (position_ < text_.size()) after_carriage_return_ = text_[position_++] == '\r';
  ++number_;
  return true;
}

std::int64_t LineReader::number() const {
  if (!has_skipped_) return number_;
  LineReader whole(path());
  for (std::string_view line; whole.line_offset_ < line_offset_ && whole.next(line);) {
  }
  return whole.number_;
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
  while (!text.empty() && !is_plain(text.back())) {
    // No blank is longer than this, and no character begins inside another.
    constexpr std::size_t longest = 4;
    std::size_t last = text.size() - std::min(text.size(), longest);
    while (after_character(text, last) < text.size()) last = after_character(text, last);
    if (blank_length(text.substr(last)) == 0) break;
    text.remove_suffix(text.size() - last);
  }
  return text;
}

std::string_view take_word(std::string_view& text) {
  while (const std::size_t length = blank_length(text)) text.remove_prefix(length);
  std::size_t length = 0;
  while (length < text.size() && (is_plain(text[length]) || blank_length(text.substr(length)) == 0))
    length = after_character(text, length);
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
