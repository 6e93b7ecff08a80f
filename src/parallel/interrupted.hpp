#pragma once

#include "grassmann/error.hpp"

namespace grassmann {

/// A request to stop came during work that has no partial result to return.
class Interrupted : public Error {
 public:
  using Error::Error;
};

}  // namespace grassmann
