#pragma once

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

template <class T>
struct Entry {
  Index row;
  Index column;
  T value;
};

}  // namespace grassmann
