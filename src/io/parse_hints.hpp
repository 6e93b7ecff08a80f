#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "grassmann/linalg/algebra.hpp"

namespace grassmann {

/// What the caller knows, for files that would otherwise be ambiguous.
struct ParseHints {
  bool square = false;
  char decimal_mark = 0;        ///< '.', ',', or 0 to tell from the file.
  Index rows = 0, columns = 0;  ///< What other matrices require, or 0.
  Triangle triangle = Triangle::both;

  /// A list of entries does not tell its size. It takes the numbering of this one, if that is such a list
  /// too.
  std::string numbered_like{};

  bool samples = false;  ///< The rows of a table are samples, so columns that are no variables are left out.
  std::optional<bool> header{};
  std::vector<std::string> chosen_columns{};  ///< By name, or by position from 1.

  std::string member{};  ///< The matrix to take from an archive, if the path names none.
  std::optional<bool> petsc_single_complex{};

  /// Asked now and then in a long file. Reading ends with Interrupted if it is true.
  std::function<bool()> should_stop{};
};

}  // namespace grassmann
