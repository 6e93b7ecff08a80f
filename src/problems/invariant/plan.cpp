#include "problems/invariant/plan.hpp"

#include "problems/invariant/tuning.hpp"

namespace grassmann::invariant {

StageLabel Stage::label() const {
  constexpr std::array names{"previous", "given", "", "-precision-schur", "arnoldi", "shift-invert-arnoldi"};
  const std::string size = precision == Precision::single ? "single" : "double";
  return {(start == schur ? size : "") + names[start],
          keeps_inverse ? "kept preconditioner"
                        : "new preconditioner, in " + size + (accelerated ? ", corrections kept" : ""),
          safeguard};
}

std::vector<Stage> choose_plan(const Shape& shape, std::optional<Stage::Start> warm, bool has_inverse) {
  using enum Precision;
  const bool automatic = shape.method == Method::automatic;
  const bool may_idle = automatic && shape.one_shift;
  std::vector<Stage> plan;
  // A search space needs exact factors.
  const bool accelerates =
      automatic && shape.suits_search_space && warm != Stage::go_on && !(warm && has_inverse);
  if (accelerates)
    plan.push_back(
        {.start = warm.value_or(Stage::shift_invert_arnoldi), .idle_guards = may_idle, .accelerated = true});
  // If its rounding is too coarse, GMRES goes on from there, unless it would have no shift near the target.
  if (warm && (!accelerates || may_idle)) {
    plan.push_back({.start = *warm,
                    .precision = automatic && shape.dense && !shape.has_mass ? single : full,
                    .keeps_inverse = automatic && has_inverse,
                    .idle_guards = may_idle && (accelerates || warm != Stage::given)});
  }
  if (!shape.ranked) {
    // With nothing to say which subspace is wanted, the only remedy is a better preconditioner.
    plan.insert(plan.end(), {{Stage::go_on}, {Stage::go_on}});
  } else if (shape.dense) {
    // Single precision cannot tell a pencil's infinite eigenvalues from its large ones.
    if (!shape.has_mass) plan.push_back({Stage::schur, single});
    plan.push_back({Stage::schur, full});
  } else {
    const auto add_rounds = [&](Stage::Start start, bool idle_guards) {
      // If rough guards have done harm, the later rounds converge them.
      for (const double tolerance : tuning::invariant::arnoldi_tolerances)
        plan.push_back(
            {.start = start, .tolerance = tolerance, .idle_guards = std::exchange(idle_guards, false)});
    };
    if (shape.nearest && shape.factorable) add_rounds(Stage::shift_invert_arnoldi, may_idle);
    add_rounds(Stage::arnoldi, false);
    if (!shape.nearest && shape.factorable) add_rounds(Stage::shift_invert_arnoldi, false);
  }
  for (Stage& stage : plan) stage.safeguard = safeguard_of(shape.method);
  return plan;
}

}  // namespace grassmann::invariant
