// The errors for pencils that have no answer.
#pragma once

#include "grassmann/error.hpp"
#include "grassmann/linalg/layout.hpp"

namespace grassmann {

/// B has a negative eigenvalue. Another combination of A and B may still serve in its place.
class IndefiniteMass : public InputError {
 public:
  IndefiniteMass()
      : InputError(
            "the mass matrix B is not positive definite or semidefinite: it has a negative eigenvalue") {}
};

/// The request needs a sparse factorisation that cannot be had.
class FactorTooCostly : public Error {
 public:
  using Error::Error;
};

[[noreturn]] void refuse_singular_pencil();
[[noreturn]] void refuse_too_few_finite(Index wanted, Index finite);
[[noreturn]] void refuse_indefinite_mass();
[[noreturn]] void refuse_interior_without_factor();

}  // namespace grassmann
