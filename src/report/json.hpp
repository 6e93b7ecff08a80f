#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <vector>

#include "grassmann/linalg/matrix.hpp"

namespace grassmann {

using Json = nlohmann::ordered_json;

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

inline Json as_pairs(const std::vector<Complex>& values) {
  Json pairs = Json::array();
  for (const Complex z : values) pairs.push_back({z.real(), z.imag()});
  return pairs;
}

/// File names need not be UTF-8, but JSON must.
inline std::string as_text(const Json& json, int indent = 1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

}  // namespace grassmann
