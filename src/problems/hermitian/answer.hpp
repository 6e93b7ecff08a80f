// What a plan has found for a Hermitian pencil, in the normal form.
#pragma once

#include "certificate/hermitian/error_bounds.hpp"

namespace grassmann {

template <class T>
struct HermitianAnswer {
  Ritz<T> ritz{};  ///< The wanted pairs, and then their guards.
  Index wanted = 0;
  ErrorBounds errors{};
  std::vector<Index> shown{};  ///< The wanted columns in the order of the result.
};

}  // namespace grassmann
