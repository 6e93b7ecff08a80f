#include "problems/hermitian/plan.hpp"

#include <array>

#include "problems/hermitian/tuning.hpp"

namespace grassmann::hermitian {
namespace {

using namespace tuning;
using namespace tuning::hermitian;
using enum Precision;
using P = Preconditioner;

double lobpcg_error(int round) {
  return single_residual * std::pow(tightening, round);
}

Stage lanczos_stage(const Shape& s, double budget, Index least_steps = 0) {
  return {.start = Start::lanczos,
          .inverse = P::lanczos_vectors,
          .precision = single,
          .iterations = static_cast<Index>(budget * static_cast<double>(s.n)),
          .least_iterations = least_steps};
}

bool lanczos_suits(const Shape& s) {
  return s.method != Method::newton && s.tolerance <= loosest_for_lanczos;
}

bool pays(const Shape& s, double roughness) {
  return s.n < smallest_tuned ||
         (roughness <= roughest_previous &&
          newton_pays(roughness, s.tolerance, s.wanted + guard_count(s.wanted), s.n, s.has_mass));
}

/// For a dense pencil with a standard form. `first` is false where a kept preconditioner has gone stale.
Plan dense_plan(const Shape& s, bool invests, bool first) {
  const Index width = s.wanted + guard_count(s.wanted);
  const bool tuned = s.n >= smallest_tuned;
  const Stage tridiagonal{Start::decomposition, P::tridiagonal, single},
      eigenbasis{Start::decomposition, P::eigenbasis, single};
  const Stage go_on{Start::stalled, P::kept};
  Plan plan{width, invests};
  if (invests && is_narrow(width, s.n)) {
    plan.stages = {tridiagonal, go_on};
    if (tuned && first && lanczos_suits(s))
      plan.stages.insert(plan.stages.begin(),
                         lanczos_stage(s, lanczos_budget_in_sequence, lanczos_vectors_in_sequence * width));
  } else if (invests || (!tuned && is_very_wide(width, s.n))) {
    plan.stages = {eigenbasis, go_on};
  } else if (tuned && is_wide(width, s.n, s.has_mass)) {
    plan = {.width = s.wanted + 1, .stages = {{Start::decomposition, P::none}}};
  } else if (!is_narrow(width, s.n)) {
    plan.stages = {tridiagonal, go_on};
  } else {
    plan.width = s.wanted + guards_under_one_shift(s.wanted);
    const Stage plain{.start = Start::lobpcg,
                      .inverse = P::none,
                      .precision = single,
                      .iterations = iterations_to_place_dense,
                      .error = single_residual,
                      .fresh_guards = true};
    const Stage factored{Start::lobpcg, P::cholesky, single, iterations_if_factored, single_residual};
    plan.stages =
        needs_column_shifts(s.wanted, s.n) ? std::vector{tridiagonal, go_on} : std::vector{plain, factored};
    if (lanczos_suits(s)) plan.stages.insert(plan.stages.begin(), lanczos_stage(s, lanczos_budget));
  }
  const Index more = width - std::min(width, plan.width);
  plan.stages.insert(plan.stages.end(),
                     {{Start::lobpcg, P::cholesky, full, iterations_if_factored, lobpcg_error(1), more},
                      {Start::lobpcg, P::cholesky, full, iterations_if_factored, lobpcg_error(2), more},
                      {.start = Start::decomposition, .inverse = P::eigenbasis, .more_guards = more}});
  return plan;
}

/// For everything else: one shift serves all columns, and more guards are the cure for a wide cluster.
Plan iterative_plan(const Shape& s) {
  Plan plan{s.wanted + guards_under_one_shift(s.wanted), s.tracking};
  const bool factors = s.stiff && !s.user_inverse && !s.petsc_inverse;
  for (int round = 0; round < rounds; ++round) {
    Stage stage{Start::lobpcg,
                P::user,
                full,
                iterations_a_round * (round + 1),
                lobpcg_error(round),
                std::max(0, round + 1 - first_widening_round) * guard_count(s.wanted)};
    if (factors && (round < first_widening_round || s.storage == Shape::dense)) {
      stage.start = Start::inverse_iteration;
      stage.inverse = P::shift_invert;
    } else if (!s.user_inverse) {
      stage.inverse = s.storage == Shape::dense                       ? P::cholesky
                      : s.storage == Shape::matrix_free || round == 0 ? P::none
                      : round == 1                                    ? P::multigrid
                                                                      : P::sparse;
      if (stage.inverse == P::none)
        stage.iterations =
            s.storage == Shape::sparse ? iterations_to_place_sparse : iterations_if_matrix_free;
    }
    plan.stages.push_back(stage);
  }
  return plan;
}

/// The stages that try a start at hand, with the preconditioners of the first cold stages.
std::vector<Stage> warm_stages(const Plan& cold, const History& history) {
  const Start start = history.origin == Origin::previous ? Start::previous : Start::given;
  const auto has_inverse = [](const Stage& stage) {
    return stage.inverse != P::none && stage.inverse != P::lanczos_vectors;
  };
  const auto found = std::ranges::find_if(cold.stages, has_inverse);
  Stage stage = found != cold.stages.end() ? *found : cold.stages[0];
  stage.start = start;
  if (history.inverse == History::usable) stage.inverse = P::kept;
  std::vector<Stage> stages{stage};
  if (stage.precision == single) stages.push_back({Start::stalled, P::kept});
  if (start == Start::given && cold.stages[0].start == Start::lanczos) {
    stages.insert(stages.begin(), cold.stages[0]);
    stages[0].start = start;
  }
  return stages;
}

}  // namespace

StageLabel Stage::label() const {
  constexpr std::array starts{
      "previous", "given", "", "lanczos", "lobpcg", "inverse-iteration", "-precision-decomposition"};
  constexpr std::array inverses{"no preconditioner",
                                "kept preconditioner",
                                "the caller's preconditioner",
                                "Lanczos vectors",
                                "eigenbasis",
                                "tridiagonal form",
                                "Cholesky factor",
                                "multigrid or sparse factor",
                                "sparse factor",
                                "shift and invert"};
  const std::string prefix = start != Start::decomposition ? "" : precision == single ? "single" : "double";
  return {prefix + starts[static_cast<int>(start)],
          fmt::format("{}, in {}", inverses[static_cast<int>(inverse)],
                      precision == single ? "single" : "double"),
          safeguard};
}

Plan choose_plan(const Shape& s, const History& history) {
  const bool decomposable = s.storage == Shape::dense && !s.stiff && !s.user_inverse;
  const bool near = history.origin != Origin::previous || pays(s, history.roughness);
  // After a jump the next matrix may well be another, so nothing is invested until one is near again.
  const bool invests = s.tracking && near && pays(s, single_residual);
  Plan plan = decomposable ? dense_plan(s, invests, history.inverse != History::stale) : iterative_plan(s);
  plan.width = std::min(plan.width, s.finite);

  // A decomposition that has to be made anyway brings a start of its own, which is better than a rough one.
  const bool outdone = decomposable && s.n >= smallest_tuned && s.method == Method::automatic &&
                       (!near || (history.inverse != History::usable && history.roughness > single_residual));
  if (history.origin != Origin::nothing && !outdone) {
    const std::vector<Stage> warm = warm_stages(plan, history);
    plan.stages.insert(plan.stages.begin(), warm.begin(), warm.end());
  }
  plan.stages.back().last = true;
  for (Stage& stage : plan.stages) stage.safeguard = safeguard_of(s.method);
  return plan;
}

}  // namespace grassmann::hermitian
