#include "pencil/refusals.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"

namespace grassmann {

void refuse_singular_pencil() {
  throw InputError(
      "the pencil is singular: A - z B is singular for every z, as when a constraint is redundant or basis "
      "functions are dependent, so every number is an eigenvalue");
}

void refuse_too_few_finite(Index wanted, Index finite) {
  throw InputError(fmt::format(
      "{} eigenvalues are wanted, but only {} are finite, as the mass matrix B is singular", wanted, finite));
}

void refuse_interior_without_factor() {
  throw FactorTooCostly(
      "interior eigenvalues need a sparse factorisation by MUMPS, which is missing or would cost too much");
}

void refuse_indefinite_mass() {
  throw IndefiniteMass();
}

}  // namespace grassmann
