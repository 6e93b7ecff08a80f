// Users name a matrix as FILE, or as FILE:MEMBER where a file holds several.
#pragma once

#include <string>
#include <vector>

#include "grassmann/error.hpp"

namespace grassmann {

class NoSuchMatrix : public InputError {
 public:
  using InputError::InputError;
};

struct MatrixName {
  std::string file, member{};

  /// Splits at the last colon, unless a file of the whole name exists.
  static MatrixName of(const std::string& path);

  /// The one of an archive's matrices that is meant: the member, else the only one, else `usual`. Throws
  /// NoSuchMatrix with a list of them otherwise.
  std::string choose(const std::vector<std::string>& matrices, const std::string& usual) const;
};

}  // namespace grassmann
