#pragma once

#include <stdexcept>

namespace grassmann {

/// A failure of the system or of a library underneath. Thrown on all ranks together.
/// Failing to converge is not an exception: see Report::status.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A file, matrix or option that cannot be used. The message names the cause.
class InputError : public Error {
 public:
  using Error::Error;
};

}  // namespace grassmann
