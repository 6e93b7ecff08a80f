#include "problems/interior/plan.hpp"

#include <array>

#include "problems/interior/tuning.hpp"

namespace grassmann::interior {

using namespace tuning::interior;

StageLabel Stage::label() const {
  const std::string size = precision == Precision::single ? "single" : "double";
  const std::array<std::string, 4> names{"previous", "given", size + "-precision-decomposition",
                                         "shift-invert-lanczos"};
  return {names[start],
          keeps_inverse            ? "kept preconditioner"
          : start == decomposition ? "eigenbasis, in " + size
                                   : "shift and invert",
          safeguard};
}

std::vector<Stage> choose_plan(const Shape& s, const History& history) {
  const bool automatic = s.method == Method::automatic;
  const Index guards = guard_count(s.wanted, !s.decomposable);
  const auto width = [&](Index more) { return std::min(s.finite, s.wanted + more); };
  // A sequence repays a second factorisation in single precision. Later stages are for where that has failed.
  const Precision first = automatic && (s.tracking || s.decomposable) ? Precision::single : Precision::full;
  std::vector<Stage> plan;
  if (history.origin == Origin::given && history.columns >= s.wanted) plan.push_back({Stage::given});
  // A decomposition that has to be made anyway brings a start of its own.
  if (history.origin == Origin::previous && (history.has_inverse || !s.decomposable || !automatic) &&
      history.columns >= width(automatic ? guards / least_guard_divisor : 0))
    plan.push_back({.start = Stage::previous, .precision = first, .keeps_inverse = history.has_inverse});
  if (s.decomposable) {
    if (automatic) plan.push_back({Stage::decomposition, width(guards), Precision::single});
    plan.push_back({Stage::decomposition, width(guards)});
  }
  double residual = first_residual;
  for (int round = s.decomposable ? 1 : 0; round < rounds;
       ++round, residual = std::max(residual * residual, least_residual)) {
    const Index columns = width(guards << std::max(0, round - 1));
    plan.push_back({.start = Stage::lanczos,
                    .width = columns,
                    .precision = round == 0 ? first : Precision::full,
                    .block = round == 0 ? std::min(first_block, columns) : columns,
                    .residual = residual,
                    .bisects = round > 0});
  }
  for (Stage& stage : plan) stage.safeguard = safeguard_of(s.method);
  return plan;
}

}  // namespace grassmann::interior
