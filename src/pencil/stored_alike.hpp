#pragma once

#include <optional>
#include <string>

#include "grassmann/linalg/operator.hpp"

namespace grassmann {

template <class T>
struct StoredAlike {
  Operator<T> a;
  std::optional<Operator<T>> b;
  std::string note{};  ///< For the report, if a matrix was converted.
};

/// A and B, so that A − σB can be formed: if just one is dense, it is made sparse where it is mostly zeros,
/// and otherwise the other is made dense. B may be null. Throws InputError unless their sizes and grids
/// match.
template <class T>
StoredAlike<T> stored_alike(Operator<T> a, const Operator<T>* given_b);

}  // namespace grassmann
