#include "problems/invariant/plan.hpp"

#include "problems/invariant/tuning.hpp"
#include "sequence/driver.hpp"

namespace grassmann::invariant {

std::vector<Stage> choose_plan(const Shape& s, std::optional<Start> warm, bool has_preconditioner) {
  using namespace tuning;
  using P = Preconditioner;
  const bool automatic = s.method == Method::automatic;
  const Stage plain{.preconditioner = s.dense    ? P::schur_form
                                      : s.sparse ? P::factor
                                                 : P::none,
                    .guards = automatic ? guard_count(s.wanted) : 0};
  // Single precision cannot tell a pencil's infinite eigenvalues from its large ones.
  const Precision rough = s.dense && !s.has_mass ? Precision::single : Precision::full;
  std::vector<Stage> plan;
  const auto add = [&](Start start, double accuracy = 0, Index passes = most_restarts) -> Stage& {
    Stage& stage = plan.emplace_back(plain);
    std::tie(stage.start, stage.accuracy, stage.passes) = std::tuple(start, accuracy, passes);
    return stage;
  };
  const auto give_room = [&](Stage& stage) {
    stage.guards = rough_guards(s.wanted, s.is_lean);
    stage.has_room = true;
  };

  if (warm) {
    Stage& stage = add(*warm);
    if (automatic) stage.precision = rough;
    if (automatic && has_preconditioner) stage.preconditioner = P::kept;
    if (s.keeps_corrections()) give_room(stage);
  }
  if (!s.which) {
    // With nothing to say which subspace is wanted, the only remedy is a better preconditioner.
    for (int round = 0; round < 2; ++round) add(Start::go_on);
  } else if (s.dense) {
    if (rough == Precision::single) add(Start::decomposition).precision = rough;
    add(Start::decomposition);
  } else {
    if (s.keeps_corrections()) give_room(add(Start::solves, start_accuracies[0]));
    // A stiff or a lightly damped spectrum hides its end from polynomials, so factors soon take over.
    const bool factors_first = s.sparse && s.which != Selection::largest_magnitude;
    for (const double accuracy : start_accuracies) {
      if (factors_first && s.which != Selection::nearest)
        add(Start::products, accuracy, restarts_before_factoring).insists = false;
    }
    // The largest eigenvalues often stand out so far that no step needs a preconditioner.
    if (s.sparse && !factors_first && automatic) {
      Stage& stage = add(Start::products, start_accuracies[2], restarts_before_factoring);
      std::tie(stage.preconditioner, stage.insists) = std::pair(P::none, false);
    }
    for (const Start start :
         {factors_first ? Start::solves : Start::products, factors_first ? Start::products : Start::solves}) {
      const bool stands_in = (start == Start::solves) != factors_first;
      for (const double accuracy : start_accuracies) {
        // Without a preconditioner, Arnoldi's method gains digits faster than Newton's steps would.
        if (!s.sparse && automatic && accuracy > finished_arnoldi) continue;
        if (s.sparse || !stands_in) add(start, accuracy).stands_in = stands_in;
      }
    }
  }
  for (Stage& stage : plan) stage.safeguard = safeguard_of(s.method);
  return plan;
}

}  // namespace grassmann::invariant
