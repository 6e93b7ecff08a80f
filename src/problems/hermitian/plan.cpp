#include "problems/hermitian/plan.hpp"

#include "problems/hermitian/tuning.hpp"

namespace grassmann::hermitian {
namespace {

using namespace tuning;
using enum Precision;
using P = Preconditioner;

bool newton_is_cheaper(const Shape& s, double roughness) {
  return s.n < smallest_tuned ||
         (roughness <= roughest_previous &&
          newton_beats_decomposition(roughness, s.tolerance, s.wanted + guard_count(s.wanted), s.n,
                                     s.has_mass));
}

/// For an end of a pencil with a standard form. `first` is false where a kept preconditioner has gone stale.
std::vector<Stage> dense_stages(const Shape& s, bool keeps_preconditioner, bool first) {
  const Index guards = guard_count(s.wanted), width = s.wanted + guards;
  const bool tuned = s.n >= smallest_tuned, narrow = is_narrow(width, s.n),
             wide = is_wide(width, s.n, s.has_mass);
  const Stage in_double{Start::decomposition, P::eigenbasis, full, guards};
  if (tuned && wide && !keeps_preconditioner) return {{Start::decomposition, P::none, full, 1}, in_double};

  // A tridiagonal form takes half as long to build as an eigenbasis, and a little longer to apply.
  const P preconditioner = !narrow && (keeps_preconditioner || wide) ? P::eigenbasis : P::tridiagonal;
  std::vector<Stage> stages{
      {Start::decomposition, preconditioner, single, guards}, {.guards = guards}, in_double};
  if (narrow && s.method != Method::newton && s.tolerance <= loosest_for_lanczos &&
      (!keeps_preconditioner || (tuned && first))) {
    // A sequence allows less, because a spectrum that is not that easy will need the decomposition anyway.
    const double budget = lanczos_budget * static_cast<double>(s.n) / (keeps_preconditioner ? 2 : 1);
    stages.insert(stages.begin(),
                  {.start = Start::lanczos,
                   .preconditioner = P::lanczos_vectors,
                   .precision = single,
                   .guards = keeps_preconditioner ? guards : guards_under_one_shift(s.wanted, true),
                   .passes = static_cast<Index>(budget),
                   .least_passes = keeps_preconditioner ? lanczos_vectors_in_sequence * width : 0});
  }
  return stages;
}

/// The guards that a round adds. The likely obstacle is a cluster that reaches past them, so they grow fast.
Index guards_of_round(const Shape& s, int round) {
  return ((Index{1} << std::max(0, round - 1)) - 1) * guard_count(s.wanted) * (s.at_end ? 1 : 2);
}

/// The space does most of what guards do, so the first stage has few. Later ones resolve the region in full
/// before any Newton step, and every other one takes its steps without room.
void add_factored_stages(const Shape& s, std::vector<Stage>& stages) {
  const bool automatic = s.method == Method::automatic;
  Stage stage{.start = Start::solves,
              .preconditioner = P::factor,
              .accuracy = resolved_without_gap,
              .passes = most_start_passes};
  if (automatic && !s.decomposable && !(s.is_graded && s.at_end)) {
    Stage& first = stages.emplace_back(stage);
    first.precision = s.sparse && !s.needs_double ? single : full;
    first.guards = s.at_end ? guards_with_room(s.wanted) : guard_count(s.wanted);
    first.has_room = first.is_hasty = true;
  }
  stage.guards = guards_under_one_shift(s.wanted, s.at_end);
  for (int round = 0; round < rounds; ++round) {
    stage.more_guards = guards_of_round(s, round);
    stage.has_room = automatic && !s.needs_double && round % 2 == 0;
    stage.is_last = round + 1 == rounds;
    stages.push_back(stage);
  }
}

void add_preconditioned_stages(const Shape& s, std::vector<Stage>& stages) {
  const P preconditioner = s.chosen != P::none ? s.chosen : s.sparse ? P::multigrid : P::none;
  for (int round = 0; round < rounds; ++round) {
    stages.push_back(
        {.start = Start::products,
         .preconditioner = preconditioner,
         .guards = guards_under_one_shift(s.wanted, true),
         .more_guards = guards_of_round(s, round),
         .accuracy = round == 0 ? single_residual : resolved_without_gap,
         .passes = preconditioner == P::none ? plain_limit / 2 : most_start_passes * (round + 1) / rounds,
         .insists = round + 1 == rounds,
         .stands_in = s.factorable && s.chosen == P::none});
  }
}

std::vector<Stage> cold_stages(const Shape& s, bool keeps_preconditioner, const History& history) {
  const bool may_factor = s.factorable && s.chosen == P::none;
  if (s.decomposable && s.at_end && may_factor)
    return dense_stages(s, keeps_preconditioner, history.preconditioner != History::stale);
  std::vector<Stage> stages;
  if (s.decomposable && !s.at_end) {
    // Each column has a shift of its own, so the guards need not grow with the block as fast.
    const Index guards = std::max(2 * guard_count(0), guards_under_one_shift(s.wanted, true));
    if (s.method == Method::automatic)
      stages.push_back({Start::decomposition, P::eigenbasis, single, guards});
    stages.push_back({Start::decomposition, P::eigenbasis, full, guards});
  }
  // Lanczos's method goes on only while it promises to cost less than a factor would.
  if (s.at_end && !s.has_mass && s.chosen == P::none && s.method == Method::automatic && !s.has_factored &&
      (!s.factorable || s.n >= smallest_probed)) {
    stages.push_back({.start = Start::products,
                      .preconditioner = P::none,
                      .guards = guards_with_room(s.wanted),
                      .has_room = true,
                      .accuracy = resolved_without_gap,
                      .is_hasty = true,
                      .passes = most_start_passes,
                      .insists = false});
  }
  if (may_factor) add_factored_stages(s, stages);
  if (s.at_end && (s.sparse || !may_factor)) add_preconditioned_stages(s, stages);
  return stages;
}

/// The stages that try a start at hand, with the settings of the first cold stages.
std::vector<Stage> warm_stages(const std::vector<Stage>& cold, const Shape& s, const History& history) {
  const bool tries_lanczos = cold[0].start == Start::lanczos;
  Stage stage = cold[tries_lanczos || (s.decomposable && cold[0].preconditioner == P::none) ? 1 : 0];
  if (s.decomposable && !s.at_end && history.preconditioner != History::usable)
    stage = {.preconditioner = P::factor,
             .guards = stage.guards,
             .has_room = s.method == Method::automatic,
             .is_hasty = true,
             .passes = most_start_passes};
  stage.start = history.origin == Origin::previous ? Start::previous : Start::given;
  stage.insists = true;
  Stage go_on = stage;
  go_on.start = Start::go_on;
  if (!stage.has_room) std::tie(go_on.preconditioner, go_on.precision) = std::pair(P::kept, full);
  if (history.preconditioner == History::usable) stage.preconditioner = P::kept;

  // Without room an interior start is not widened, so it serves only while it has some of its guards left.
  const Index least = s.wanted + (s.method == Method::automatic ? stage.guards / 4 : 0);
  if (!s.at_end && !stage.has_room && history.columns < std::min(least, s.n)) return {};
  std::vector<Stage> stages{stage};
  if (stage.has_room ? stage.preconditioner == P::kept : s.at_end && stage.precision == single)
    stages.push_back(go_on);
  if (stage.start == Start::given && tries_lanczos) {
    stages.insert(stages.begin(), cold[0]);
    stages[0].start = Start::given;
  }
  return stages;
}

/// A decomposition that has to be made anyway brings a start of its own, which is better than a rough one.
bool cold_start_is_better(const Shape& s, const History& history, bool is_near) {
  if (!s.decomposable || s.chosen != P::none || s.method != Method::automatic) return false;
  const bool has_preconditioner = history.preconditioner == History::usable;
  if (!s.at_end) return history.origin == Origin::previous && !has_preconditioner;
  return s.n >= smallest_tuned && (!is_near || (!has_preconditioner && history.roughness > single_residual));
}

}  // namespace

Index guards_under_one_shift(Index wanted, bool at_end) {
  // Each Krylov iteration gains about the ratio of the block's reach to that of the wanted eigenvalues.
  return std::max(guard_count(wanted), wanted / 2) * (at_end ? 1 : 2);
}

Plan choose_plan(const Shape& s, const History& history) {
  const bool is_dense_end = s.decomposable && s.at_end && s.chosen == P::none;
  const bool is_near = history.origin != Origin::previous || newton_is_cheaper(s, history.roughness);
  // After a jump the next matrix may well be another, so nothing is kept until one is near again.
  Plan plan{s.tracking && (!is_dense_end || (is_near && newton_is_cheaper(s, single_residual)))};
  const std::vector<Stage> cold = cold_stages(s, plan.keeps_preconditioner, history);
  if (history.origin != Origin::nothing && !cold_start_is_better(s, history, is_near))
    plan.stages = warm_stages(cold, s, history);
  plan.stages.insert(plan.stages.end(), cold.begin(), cold.end());
  plan.stages.back().is_last = true;
  for (Stage& stage : plan.stages) stage.safeguard = safeguard_of(s.method);
  return plan;
}

}  // namespace grassmann::hermitian
