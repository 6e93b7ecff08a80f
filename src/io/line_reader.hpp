#pragma once

#include <functional>
#include <limits>
#include <string>
#include <string_view>

#include "io/byte_stream.hpp"
#include "io/text_decoder.hpp"

namespace grassmann {

/// The lines of a text file, whatever their ends.
class LineReader {
 public:
  /// `should_stop` is asked after each megabyte.
  explicit LineReader(const std::string& path, std::function<bool()> should_stop = {});

  /// False at the end of the file. The view lasts until the next call.
  bool next(std::string_view& line);

  /// True if any line can be reached without reading those before it.
  bool is_divisible() const { return !bytes_.compressed() && !decoder_.converts(); }
  /// Of the lines still to come, keeps those that begin in one of so many even parts of the bytes.
  void keep_part(int part, int parts);

  /// Of the line last returned, from 1. In a part, the lines before it are counted first.
  std::int64_t number() const;
  const std::string& path() const { return bytes_.path(); }

  /// Throws InputError "<path>, line <number>: <cause>".
  [[noreturn]] void refuse(const std::string& cause) const { refuse_at(number(), cause); }
  [[noreturn]] void refuse_at(std::int64_t line, const std::string& cause) const;

 private:
  bool refill();

  ByteStream bytes_;
  std::function<bool()> should_stop_;
  std::size_t chunks_ = 0;
  TextDecoder decoder_;
  std::string text_;
  std::size_t position_ = 0;
  /// In the file: where `text_` begins, where the last line did, and where this part ends.
  std::int64_t offset_ = 0, line_offset_ = 0, end_ = std::numeric_limits<std::int64_t>::max();
  bool has_skipped_ = false;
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
