#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "grassmann/linalg/algebra.hpp"

namespace grassmann {

/// How a list of entries names its rows.
struct Numbering {
  Index width = 0;  ///< The cells of a line.
  Index base = 1, size = 0;
  std::vector<Index> labels{};  ///< Where they are no plain indices: all of them, ascending.
};

/// What the caller knows, for files that would otherwise be ambiguous.
struct ParseHints {
  bool square = false;
  char decimal_mark = 0;        ///< '.', ',', or 0 to tell from the file.
  Index rows = 0, columns = 0;  ///< What other matrices require, or 0.
  Triangle triangle = Triangle::both;

  /// A list of entries does not tell its size. It takes this numbering, if that is of a list like it.
  std::shared_ptr<const Numbering> numbered_like{};
  bool may_be_remeshed = false;  ///< Unless it cannot be meant so.

  bool samples = false;  ///< The rows of a table are samples, so columns that are no variables are left out.
  std::optional<bool> header{};
  std::vector<std::string> chosen_columns{};  ///< By name, or by position from 1.

  std::string member{};  ///< The matrix to take from an archive, if the path names none.
  std::optional<bool> petsc_single_complex{};

  /// Asked now and then in a long file. Reading ends with Interrupted if it is true.
  std::function<bool()> should_stop{};
};

}  // namespace grassmann
