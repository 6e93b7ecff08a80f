// Outputs that must not be replaced: "-", devices, pipes, and a file that the program's own output goes to.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "grassmann/parallel/grid.hpp"
#include "io/descriptor.hpp"

namespace grassmann {

/// Collective.
bool is_stream(const Grid& grid, const std::string& path);

/// Rank 0 writes it. Every function is collective.
class StreamOutput {
 public:
  StreamOutput(Grid grid, std::string path);

  /// Appends the ranks' bytes, in the order of the ranks.
  void append(std::string_view bytes);

 private:
  Grid grid_;
  std::string path_;
  std::optional<Descriptor> opened_;
  int target_ = -1;
};

}  // namespace grassmann
