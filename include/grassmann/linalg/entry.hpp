#pragma once

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

/// One entry of a sparse matrix.
template <class T>
struct Entry {
  Index row;     ///< From 0.
  Index column;  ///< From 0.
  T value;       ///< Added to that of any other entry in the same place.
};

}  // namespace grassmann
