#pragma once

#include "linalg/linear_map.hpp"

namespace grassmann {

enum class KrylovMethod { cg, truncated_cg, minres, gmres, flexible_cg, gcr, preconditioner_only };

/// The relative tolerance of the paper's own steps.
inline constexpr double working_accuracy = 1e-14;

struct KrylovRequest {
  KrylovMethod method = KrylovMethod::cg;
  double relative_tolerance = working_accuracy;
  int iteration_limit = 1000;
  double radius = 0;  ///< For truncated_cg, on the Frobenius norm.

  /// For cg, flexible_cg and gcr: the tolerance is on each column, relative to the longest of the right-hand
  /// side.
  bool by_column = false;

  /// With `by_column` and a preconditioner that is nearly the inverse: stop an iteration early, and add the
  /// preconditioned residual instead, which needs no product.
  bool polish = false;
};

/// A Newton equation at one point, with the way to solve it. Its maps may refer to the problem that made it.
template <class T>
struct StepSystem {
  Matrix<T> right_hand_side;
  LinearMap<T> apply{};
  LinearMap<T> precondition{};  ///< May be empty.
  KrylovRequest request{};
  /// Optional: takes the place of `precondition` under a flexible Krylov method, and may learn as it goes.
  LinearMap<T> precondition_flexibly{};
  /// Optional, with `by_column`: a relative tolerance that is enough too, as far as is known by now.
  std::function<double()> sufficient_reduction{};
};

}  // namespace grassmann
