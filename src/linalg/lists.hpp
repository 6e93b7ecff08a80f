// Short lists of numbers that every rank holds, such as one for each column.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "linalg/scalar.hpp"

namespace grassmann {

/// The positions of the values, from the least key to the largest. Ties keep their order, and NaN comes last.
template <class Value, class Key = std::identity>
std::vector<Index> ascending_order(const std::vector<Value>& values, Key key = {}) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index j) {
    const double value = key(values[j]);
    return std::isnan(value) ? infinity : value;
  });
  return order;
}

inline std::vector<double> values_at(const std::vector<double>& values, const std::vector<Index>& positions) {
  std::vector<double> chosen(positions.size());
  std::ranges::transform(positions, chosen.begin(), [&](Index j) { return values[j]; });
  return chosen;
}

template <class Function>
std::vector<double> mapped(std::vector<double> values, Function f) {
  std::ranges::transform(values, values.begin(), f);
  return values;
}

inline std::vector<double> reciprocals(std::vector<double> values) {
  return mapped(std::move(values), [](double value) { return 1 / value; });
}

}  // namespace grassmann
