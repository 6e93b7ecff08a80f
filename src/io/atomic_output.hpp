// Files that appear whole or not at all: each is written under another name beside its place, then renamed.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "grassmann/parallel/grid.hpp"

namespace grassmann {

/// True for the name of a file that is still being written, or whose writer was killed.
bool is_partial_file(std::string_view name);

/// Collective. Creates an empty temporary file, and removes it again unless it is committed.
class AtomicOutput {
 public:
  /// Throws InputError if the path cannot be written.
  AtomicOutput(Grid grid, std::string path);
  AtomicOutput(const AtomicOutput&) = delete;
  AtomicOutput& operator=(const AtomicOutput&) = delete;
  ~AtomicOutput();

  const std::string& temporary_path() const { return temporary_; }
  void commit();

 private:
  Grid grid_;
  std::string path_, target_, temporary_;
};

/// Collective. Throws InputError unless a file can be put at the path. Changes nothing.
void require_writable(const Grid& grid, const std::string& path);

/// Collective. Throws InputError if two outputs are one file, or an output is an input.
void require_distinct(const Grid& grid, const std::vector<std::string>& outputs,
                      const std::vector<std::string>& inputs);

/// Collective. Writes rank 0's text atomically, or in place to a stream.
void write_text(const Grid& grid, const std::string& path, std::string_view text);

}  // namespace grassmann
