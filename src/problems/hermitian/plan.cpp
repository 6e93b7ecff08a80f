#include "problems/hermitian/plan.hpp"

#include <array>

#include "problems/hermitian/tuning.hpp"
#include "sequence/tuning.hpp"

namespace grassmann::hermitian {
namespace {

using namespace tuning;
using namespace tuning::hermitian;
using enum Precision;
using P = Preconditioner;

Stage lanczos_stage(const Shape& s, double budget, Index least_steps = 0) {
  return {.start = Start::lanczos,
          .preconditioner = P::lanczos_vectors,
          .precision = single,
          .iterations = static_cast<Index>(budget * static_cast<double>(s.n)),
          .least_iterations = least_steps};
}

bool lanczos_suits(const Shape& s) {
  return s.method != Method::newton && s.tolerance <= loosest_for_lanczos;
}

bool newton_is_cheaper(const Shape& s, double roughness) {
  return s.n < smallest_tuned ||
         (roughness <= roughest_previous &&
          newton_beats_decomposition(roughness, s.tolerance, s.wanted + guard_count(s.wanted), s.n,
                                     s.has_mass));
}

/// For an end of a pencil with a standard form. `first` is false where a kept preconditioner has gone stale.
Plan dense_plan(const Shape& s, bool keeps_preconditioner, bool first) {
  const Index width = s.wanted + guard_count(s.wanted);
  const bool tuned = s.n >= smallest_tuned;
  const Stage tridiagonal{Start::decomposition, P::tridiagonal, single},
      eigenbasis{Start::decomposition, P::eigenbasis, single};
  const Stage go_on{Start::stalled, P::kept};
  Plan plan{width, keeps_preconditioner};
  if (keeps_preconditioner && is_narrow(width, s.n)) {
    plan.stages = {tridiagonal, go_on};
    if (tuned && first && lanczos_suits(s))
      plan.stages.insert(plan.stages.begin(),
                         lanczos_stage(s, lanczos_budget_in_sequence, lanczos_vectors_in_sequence * width));
  } else if (keeps_preconditioner || (!tuned && is_very_wide(width, s.n))) {
    plan.stages = {eigenbasis, go_on};
  } else if (tuned && is_wide(width, s.n, s.has_mass)) {
    plan = {.width = s.wanted + 1, .stages = {{Start::decomposition, P::none}}};
  } else if (!is_narrow(width, s.n)) {
    plan.stages = {tridiagonal, go_on};
  } else {
    plan.width = s.wanted + guards_under_one_shift(s.wanted);
    const Stage plain{.start = Start::lobpcg,
                      .preconditioner = P::none,
                      .precision = single,
                      .iterations = iterations_to_place_dense,
                      .error = single_residual,
                      .fresh_guards = true};
    const Stage factored{Start::lobpcg, P::factor, single, iterations_if_factored, single_residual};
    plan.stages =
        needs_column_shifts(s.wanted, s.n) ? std::vector{tridiagonal, go_on} : std::vector{plain, factored};
    if (lanczos_suits(s)) plan.stages.insert(plan.stages.begin(), lanczos_stage(s, lanczos_budget));
  }
  const Index more = width - std::min(width, plan.width);
  plan.stages.push_back(
      {.start = Start::decomposition, .preconditioner = P::eigenbasis, .more_guards = more});
  return plan;
}

/// The guards that a round adds. The likely obstacle is a cluster that reaches past them, so they grow fast.
Index guards_of_round(int round, Index first) {
  return ((Index{1} << std::max(0, round - 1)) - 1) * first;
}

void add_restarted_lanczos(const Shape& s, int first_round, Index guards, Plan& plan) {
  double residual = first_lanczos_residual;
  for (int round = first_round; round <= rounds; ++round) {
    const Index more = guards_of_round(round, guards);
    plan.stages.push_back(
        {.start = Start::restarted_lanczos,
         .preconditioner = P::factor,
         .precision = round == 0 && s.method == Method::automatic && s.tracking ? single : full,
         .error = std::exchange(residual, std::max(residual * residual, least_lanczos_residual)),
         .more_guards = more,
         .block = round == 0 ? lanczos_block : plan.width + more,
         .bisects = round > 0 && !s.at_end});
  }
}

/// For an end of any other pencil: a factor if there is one, and else the best approximate solver at hand.
Plan iterative_plan(const Shape& s, const History& history) {
  Plan plan{s.wanted + guards_under_one_shift(s.wanted), s.tracking};
  const bool is_chosen = s.callers_preconditioner || s.petsc_preconditioner;
  // A random block has Ritz values under the spectrum where it breaks the constraints. Lanczos's method needs
  // none.
  if (s.is_constrained && !is_chosen) add_restarted_lanczos(s, 0, guard_count(s.wanted), plan);
  for (int round = 0; round < rounds && s.factorable && !is_chosen && !history.needs_multigrid; ++round)
    plan.stages.push_back({.start = Start::inverse_iteration,
                           .preconditioner = P::factor,
                           .more_guards = guards_of_round(round, guard_count(s.wanted))});

  if (!plan.stages.empty()) plan.stages.back().last = true;
  if (s.factorable && !s.has_cheap_products && !is_chosen) return plan;

  const P preconditioner = s.callers_preconditioner                       ? P::callers
                           : s.petsc_preconditioner && !s.names_multigrid ? P::petsc
                           : s.has_cheap_products                         ? P::multigrid
                                                                          : P::none;
  for (int round = 0; round < rounds; ++round) {
    plan.stages.push_back(
        {Start::lobpcg, preconditioner, full,
         preconditioner == P::none ? iterations_if_matrix_free : iterations_a_round * (round + 1),
         single_residual * std::pow(tightening, round), guards_of_round(round, guard_count(s.wanted))});
    plan.stages.back().only_if_too_costly = s.factorable && !is_chosen && !history.needs_multigrid;
  }
  return plan;
}

Plan interior_plan(const Shape& s) {
  const Index guards = interior_guard_count(s.wanted, !s.decomposable);
  const bool automatic = s.method == Method::automatic;
  Plan plan{s.wanted + guards, s.tracking};
  if (s.decomposable) {
    if (automatic) plan.stages.push_back({Start::decomposition, P::eigenbasis, single});
    plan.stages.push_back({Start::decomposition, P::eigenbasis});
  }
  add_restarted_lanczos(s, s.decomposable ? 1 : 0, guards, plan);
  return plan;
}

/// The stages that try a start at hand, with the preconditioners of the first cold stages.
std::vector<Stage> warm_stages(const Plan& cold, const Shape& s, const History& history) {
  const Start start = history.origin == Origin::previous ? Start::previous : Start::given;
  const auto has_preconditioner = [](const Stage& stage) {
    return stage.preconditioner != P::none && stage.preconditioner != P::lanczos_vectors;
  };
  const auto found = std::ranges::find_if(cold.stages, has_preconditioner);
  Stage stage = found != cold.stages.end() ? *found : cold.stages[0];
  stage.start = start;
  if (s.is_constrained && s.at_end) stage.precision = full;
  if (history.preconditioner == History::usable) stage.preconditioner = P::kept;
  if (!s.at_end) {
    // An interior start is not widened, so it serves only while it has some of its guards left.
    const bool needs_guards = start == Start::previous && s.method == Method::automatic;
    const Index least = s.wanted + (needs_guards ? (cold.width - s.wanted) / least_guard_divisor : 0);
    if (stage.preconditioner == P::eigenbasis) stage = {start, P::factor};
    return history.columns >= std::min(least, s.finite) ? std::vector{stage} : std::vector<Stage>();
  }
  std::vector<Stage> stages{stage};
  if (stage.precision == single) stages.push_back({Start::stalled, P::kept});
  if (start == Start::given && cold.stages[0].start == Start::lanczos) {
    stages.insert(stages.begin(), cold.stages[0]);
    stages[0].start = start;
  }
  return stages;
}

/// A kept factor is tried before a new one, and a sparse one in single precision first. A dense pencil is
/// here only if it is too stiff for that.
std::vector<Stage> accelerated_stages(const Shape& s, const History& history) {
  const Precision first = history.needs_double || !s.has_cheap_products ? full : single;
  std::vector<Stage> stages;
  const auto add = [&](Start start, Preconditioner preconditioner, Precision precision, Index block) {
    stages.push_back({.start = start,
                      .preconditioner = preconditioner,
                      .precision = precision,
                      .block = block,
                      .accelerated = true});
  };
  if (history.origin == Origin::previous && history.preconditioner == History::usable) {
    add(Start::previous, P::kept, first, lanczos_block);
    add(Start::stalled, P::factor, first, lanczos_block);
  } else if (history.origin != Origin::nothing) {
    add(history.origin == Origin::previous ? Start::previous : Start::given, P::factor, first, lanczos_block);
  }
  add(Start::block_lanczos, P::factor, first, lanczos_block);
  // A block as wide as the window finds every copy of a repeated eigenvalue.
  add(Start::block_lanczos, P::factor, full, accelerated_width(s.wanted, s.at_end));
  return stages;
}

/// A decomposition that has to be made anyway brings a start of its own, which is better than a rough one.
bool cold_start_is_better(const Shape& s, const History& history, bool is_near) {
  if (!s.decomposable || s.callers_preconditioner || s.method != Method::automatic) return false;
  const bool has_preconditioner = history.preconditioner == History::usable;
  if (!s.at_end) return history.origin == Origin::previous && !has_preconditioner;
  return s.n >= smallest_tuned && (!is_near || (!has_preconditioner && history.roughness > single_residual));
}

}  // namespace

StageLabel Stage::label() const {
  constexpr std::array starts{"previous",
                              "given",
                              "",
                              "lanczos",
                              "lobpcg",
                              "inverse-iteration",
                              "shift-invert-lanczos",
                              "shift-invert-lanczos",
                              "-precision-decomposition"};
  constexpr std::array preconditioners{"no preconditioner",
                                       "kept preconditioner",
                                       "the caller's preconditioner",
                                       "Lanczos vectors",
                                       "eigenbasis",
                                       "tridiagonal form",
                                       "factor",
                                       "multigrid",
                                       "PETSc's preconditioner"};
  const std::string size = precision == single ? "single" : doubled ? "doubled" : "double";
  return {(start == Start::decomposition ? size : "") + starts[static_cast<int>(start)],
          fmt::format("{}, in {}{}{}", preconditioners[static_cast<int>(preconditioner)], size,
                      accelerated ? ", corrections kept" : "",
                      more_guards > 0 ? fmt::format(", {} more guards", more_guards) : ""),
          safeguard};
}

bool suits_search_space(const Shape& s, const History& history) {
  const bool is_chosen = s.callers_preconditioner || s.petsc_preconditioner || s.wants_plain_steps;
  const Index capacity = search_capacity(accelerated_width(s.wanted, s.at_end));
  return s.factorable && !s.decomposable && s.method == Method::automatic && !is_chosen &&
         !s.is_constrained && !s.is_graded && !history.needs_multigrid &&
         capacity <= std::min(s.finite, largest_search_space);
}

Plan choose_plan(const Shape& s, const History& history) {
  const bool is_near = history.origin != Origin::previous || newton_is_cheaper(s, history.roughness);
  // After a jump the next matrix may well be another, so nothing is kept until one is near again.
  const bool keeps_preconditioner = s.tracking && is_near && newton_is_cheaper(s, single_residual);
  Plan plan = !s.at_end ? interior_plan(s)
              : s.decomposable && !s.callers_preconditioner
                  ? dense_plan(s, keeps_preconditioner, history.preconditioner != History::stale)
                  : iterative_plan(s, history);
  plan.width = std::min(plan.width, s.finite);
  std::vector<Stage> first;
  // A given start that has converged already needs no factor at all.
  const bool is_finished =
      history.origin == Origin::given && s.at_end && !s.tracking && history.roughness <= s.tolerance;
  if (suits_search_space(s, history) && !is_finished)
    first = accelerated_stages(s, history);
  else if (history.origin != Origin::nothing && !cold_start_is_better(s, history, is_near))
    first = warm_stages(plan, s, history);
  plan.stages.insert(plan.stages.begin(), first.begin(), first.end());
  plan.stages.back().last = true;
  for (Stage& stage : plan.stages) stage.safeguard = safeguard_of(s.method);
  return plan;
}

Plan doubled_precision_plan(Index wanted, Index finite) {
  Plan plan = iterative_plan({.wanted = wanted, .factorable = false, .callers_preconditioner = true}, {});
  plan.width = std::min(plan.width, finite);
  for (Stage& stage : plan.stages) std::tie(stage.preconditioner, stage.doubled) = std::pair(P::kept, true);
  plan.stages.back().last = true;
  return plan;
}

}  // namespace grassmann::hermitian
