// NumPy's .npy: a magic string, a version, a length, and a Python dictionary that describes the array after
// it.
#pragma once

#include "io/parser.hpp"

namespace grassmann {

struct NpyHeader {
  std::string type;  ///< As in <f8.
  bool by_rows = false;
  std::vector<Index> shape;
  std::int64_t length = 0;  ///< In bytes.

  /// Throws InputError unless the array holds numbers.
  RawArray numbers(const std::string& path) const;
};

/// `read` gives the next bytes, and fewer only at the end.
NpyHeader read_npy_header(const std::string& path, const std::function<std::string(std::size_t)>& read);

}  // namespace grassmann
