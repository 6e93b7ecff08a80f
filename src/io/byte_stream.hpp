#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "grassmann/error.hpp"

struct gzFile_s;

namespace grassmann {

/// Throws InputError "<path>: <cause>".
[[noreturn]] void refuse_file(const std::string& path, const std::string& cause);

/// Returns work(), and puts `subject` before the message of any InputError from it.
template <class Work>
auto blaming(const std::string& subject, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    refuse_file(subject, error.what());
  }
}

/// A piece of a user's file as a message may show it: quoted, short, and without control characters.
std::string quoted_excerpt(std::string_view text);

/// The first few, quoted and separated by commas.
std::string quoted_list(const std::vector<std::string>& texts);

/// Throws Interrupted.
[[noreturn]] void stop_reading(const std::string& path);

/// The bytes of a regular file, decompressed if it is gzip.
class ByteStream {
 public:
  explicit ByteStream(std::string path);

  const std::string& path() const { return path_; }
  bool compressed() const;

  /// Of the file itself, compressed or not.
  std::int64_t file_size() const { return file_size_; }

  /// Shorter than asked only at the end of the file.
  std::string read(std::size_t count);

  void seek(std::int64_t offset);

 private:
  struct Close {
    void operator()(gzFile_s* file) const;
  };

  std::string path_;
  std::int64_t file_size_ = 0;
  std::unique_ptr<gzFile_s, Close> file_;
};

}  // namespace grassmann
