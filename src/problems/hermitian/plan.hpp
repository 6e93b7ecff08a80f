// Which starts and preconditioners suit a Hermitian problem, and in which order.
#pragma once

#include <vector>

#include "sequence/driver.hpp"
#include "subspace/stage.hpp"

namespace grassmann::hermitian {

struct Plan {
  /// True if the preconditioner is kept and the guards converge too, for the sake of the next matrix.
  bool keeps_preconditioner = false;
  std::vector<Stage> stages{};
};

/// The pencil and the request.
struct Shape {
  Index n = 0, wanted = 0;
  bool at_end = true;
  bool decomposable = true;  ///< The pencil has a standard form.
  bool factorable = true;
  bool sparse = false;
  bool has_mass = false;
  bool is_graded = false;     ///< The wanted vectors are, so that no space can mix them.
  bool needs_double = false;  ///< It has constraints, or wanted eigenvalues of very different sizes.
  /// For an end: the one that the user has chosen, or multigrid once a factor has cost a sequence too much.
  Preconditioner chosen = Preconditioner::none;
  bool tracking = false;
  bool has_factored = false;  ///< An earlier pencil of the sequence has been.
  Method method = Method::automatic;
  double tolerance = 0;

  /// True if the passes go through factors, and are dear enough for the space to keep them all.
  bool keeps_corrections() const {
    return factorable && !decomposable && chosen == Preconditioner::none && method == Method::automatic;
  }
};

/// What there is to start from.
struct History {
  Origin origin = Origin::nothing;
  double roughness = 0;  ///< The residual of a sample of that start, where it was worth finding out.
  enum Kept { absent, usable, stale } preconditioner = absent;
  Index columns = 0;  ///< Of the start.
};

Plan choose_plan(const Shape& shape, const History& history);

/// The guards of a block under one shift, for which a normal form has to provide.
Index guards_under_one_shift(Index wanted, bool at_end);

}  // namespace grassmann::hermitian
