#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "io/byte_stream.hpp"

namespace grassmann {

/// The lines of a text file, whatever their ends. UTF-16 and UTF-32 arrive as UTF-8, and other bytes as they
/// are.
class LineReader {
 public:
  /// `should_stop` is asked after each megabyte.
  explicit LineReader(const std::string& path, std::function<bool()> should_stop = {});

  /// False at the end of the file. The view lasts until the next call.
  bool next(std::string_view& line);

  /// Of the line last returned, from 1.
  std::int64_t number() const { return number_; }
  const std::string& path() const { return bytes_.path(); }

  /// Throws InputError "<path>, line <number>: <cause>".
  [[noreturn]] void refuse(const std::string& cause) const { refuse_at(number_, cause); }
  [[noreturn]] void refuse_at(std::int64_t line, const std::string& cause) const;

 private:
  void detect_encoding(std::string& first_bytes);
  bool refill();

  ByteStream bytes_;
  std::function<bool()> should_stop_;
  std::size_t chunks_ = 0;
  std::size_t unit_ = 1;  ///< Bytes in a code unit.
  bool big_endian_ = false;
  bool started_ = false;
  char32_t high_surrogate_ = 0;
  std::string text_;
  std::size_t position_ = 0;
  bool after_carriage_return_ = false;
  std::int64_t number_ = 0;
};

/// The length of the blank that `text` starts with, or 0. No-break spaces and stray byte-order marks count.
std::size_t blank_length(std::string_view text);

std::string_view trimmed(std::string_view text);

/// Takes the next run of characters that are not blank off the front. Empty at the end.
std::string_view take_word(std::string_view& text);

std::string lower_case(std::string_view text);

}  // namespace grassmann
