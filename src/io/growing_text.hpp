// A text that grows at its end, in a file that is whole at every moment. Two files take turns: the one that
// was last replaced is kept under a hidden name, and needs only the newest pieces to be the next.
#pragma once

#include <memory>

#include "io/atomic_output.hpp"

namespace grassmann {

/// Every function is collective, and the text is rank 0's.
class GrowingText {
 public:
  GrowingText(Grid grid, std::string path) : grid_(std::move(grid)), path_(std::move(path)) {}

  void append(std::string_view piece) { text_ += piece; }
  /// Replaces the file by the text so far, followed by `tail`.
  void publish(std::string_view tail);

 private:
  Grid grid_;
  std::string path_, text_;
  std::unique_ptr<AtomicOutput> spare_;
  /// How much of the text the file has, and how much the spare.
  std::size_t published_ = 0, in_spare_ = 0;
  std::size_t size_of_file_ = 0, size_of_spare_ = 0;  ///< With their tails.
};

}  // namespace grassmann
