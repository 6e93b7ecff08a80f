// The JSON report. Fields may be added within a format version, but none is renamed or given another meaning.
#pragma once

#include "grassmann/problems/eigenspace.hpp"
#include "grassmann/problems/invariant.hpp"
#include "grassmann/problems/quadratic.hpp"
#include "grassmann/problems/riccati.hpp"
#include "grassmann/problems/svd.hpp"
#include "report/json.hpp"

namespace grassmann {

/// A report without solves.
Json empty_report(const Grid& grid, const std::string& command);

/// The fields that every solve has.
Json solve_entry(const std::string& input, Index n, Index m, const Json& eigenvalues, const Report& report);

/// Those, and the problem's own.
template <class T>
Json solve_entry(const std::string& input, Index n, const Eigenspace<T>& result) {
  return solve_entry(input, n, result.basis.columns(), result.eigenvalues, result.report);
}
template <class T>
Json solve_entry(const std::string& input, Index n, const BasicInvariantSubspace<T>& result);
Json solve_entry(const std::string& input, Index n, const QuadraticModes& result);
template <class T>
Json solve_entry(const std::string& input, Index n, const SingularTriplets<T>& result) {
  Json entry = solve_entry(input, n, result.right.columns(), result.values, result.report);
  entry["singular_values"] = result.values;
  entry["rows"] = result.left.rows();
  return entry;
}
Json solve_entry(const std::string& input, Index n, const RiccatiSolution& result);

}  // namespace grassmann
