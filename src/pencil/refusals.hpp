// The errors for pencils that have no answer.
#pragma once

#include "grassmann/linalg/layout.hpp"

namespace grassmann {

[[noreturn]] void refuse_singular_pencil();
[[noreturn]] void refuse_too_few_finite(Index wanted, Index finite);
[[noreturn]] void refuse_indefinite_mass();

}  // namespace grassmann
