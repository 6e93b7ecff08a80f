// Which starts and preconditioners suit a nonsymmetric problem, and in which order.
#pragma once

#include <vector>

#include "grassmann/problems/invariant.hpp"
#include "subspace/stage.hpp"

namespace grassmann::invariant {

struct Shape {
  Index wanted = 0;
  bool dense = true, sparse = false;
  std::optional<Selection> which{};  ///< Empty if a start is refined wherever it lies.
  Method method = Method::automatic;
  bool has_mass = false;
  bool is_lean = false;

  /// True if the passes go through exact factors at a target, and the space keeps them all.
  bool keeps_corrections() const {
    return sparse && which == Selection::nearest && method == Method::automatic;
  }
};

/// The guards stay rough. More would cost as much in each pass as they save in passes.
inline Index rough_guards(Index wanted, bool is_lean) {
  return std::max<Index>(16, is_lean ? 0 : wanted);
}

/// `warm` is the first start, if there is one at hand; `has_preconditioner` says that one is kept for it.
std::vector<Stage> choose_plan(const Shape& shape, std::optional<Start> warm, bool has_preconditioner);

}  // namespace grassmann::invariant
