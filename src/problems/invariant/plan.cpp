#include "problems/invariant/plan.hpp"

#include "problems/invariant/tuning.hpp"

namespace grassmann::invariant {

StageLabel Stage::label() const {
  constexpr std::array names{"previous", "given", "", "-precision-schur", "arnoldi", "shift-invert-arnoldi"};
  const std::string size = precision == Precision::single ? "single" : "double";
  return {(start == schur ? size : "") + names[start],
          keeps_inverse ? "kept preconditioner" : "new preconditioner, in " + size, safeguard};
}

std::vector<Stage> choose_plan(const Shape& shape, std::optional<Stage::Start> warm, bool has_inverse) {
  using enum Precision;
  const bool automatic = shape.method == Method::automatic;
  std::vector<Stage> plan;
  if (warm)
    plan.push_back(
        {*warm, automatic && shape.dense && !shape.has_mass ? single : full, automatic && has_inverse});
  if (!shape.ranked) {
    // With nothing to say which subspace is wanted, the only remedy is a better preconditioner.
    plan.insert(plan.end(), {{Stage::go_on}, {Stage::go_on}});
  } else if (shape.dense) {
    // Single precision cannot tell a pencil's infinite eigenvalues from its large ones.
    if (!shape.has_mass) plan.push_back({Stage::schur, single});
    plan.push_back({Stage::schur, full});
  } else {
    for (const Stage::Start start : {Stage::shift_invert_arnoldi, Stage::arnoldi}) {
      for (const double tolerance : tuning::invariant::arnoldi_tolerances) {
        if (start == Stage::arnoldi || shape.nearest || shape.has_mass)
          plan.push_back({start, full, false, tolerance});
      }
    }
  }
  for (Stage& stage : plan) {
    stage.safeguard = safeguard_of(shape.method);
    // If rough guards have done harm, the later stages converge them.
    stage.idle_guards =
        automatic && shape.one_real_shift && stage.start != Stage::arnoldi &&
        (stage.start == Stage::previous || stage.tolerance == tuning::invariant::arnoldi_tolerances[0]);
  }
  return plan;
}

}  // namespace grassmann::invariant
