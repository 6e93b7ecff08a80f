#include "problems/subspace_solve.hpp"

#include <fmt/format.h>

#include "newton/tuning.hpp"
#include "sequence/driver.hpp"
#include "subspace/correction.hpp"

namespace grassmann {
namespace {

// The two remedies that a verdict may ask for after any stage.
constexpr auto tighter_tolerance = "go on, with a tighter tolerance";
constexpr auto suspects_joined = "go on, with the modes that a search points to";

template <class T>
std::string label(const Stage& stage, const Pencil<T>& pencil) {
  constexpr std::array preconditioners{"no preconditioner",
                                       "kept preconditioner",
                                       "the caller's preconditioner",
                                       "Lanczos vectors",
                                       "eigenbasis",
                                       "tridiagonal form",
                                       "Schur form",
                                       "factor",
                                       "multigrid",
                                       "PETSc's preconditioner"};
  return fmt::format("{}, {}, in {}{}{}",
                     stage.start == Start::go_on ? "go on" : start_name(stage, pencil.hermitian),
                     preconditioners.at(static_cast<int>(stage.preconditioner)),
                     stage.precision == Precision::single ? "single"
                     : pencil.energy                      ? "doubled"
                                                          : "double",
                     stage.has_room ? ", corrections kept" : "",
                     stage.more_guards > 0 ? fmt::format(", {} more guards", stage.more_guards) : "");
}

/// Expands the space until Newton's method can take over. A warm start needs no pass.
template <class T>
bool start(const Eigenproblem<T>& problem, const Stage& stage, const Outcome& before, Journal& journal) {
  const Stopwatch watch(journal.report.seconds.start);
  if (!problem.apply_remedy(stage, before)) return false;
  Subspace<T>& space = problem.space;
  while (space.place_shifts()) {
    if (space.resolves_region() || !space.expand()) return space.take_best();
  }
  return false;
}

template <class T>
Status refine(const Eigenproblem<T>& problem, const Stage& stage, Journal& journal) {
  Correction<T> correction(problem.pencil, problem.space, journal);
  Matrix<T> point = problem.space.basis();
  const Status status = newton_iterate(correction, point, stage.safeguard, journal);
  timed(journal.report.seconds.evaluate, [&] { problem.space.finish(); });
  return status;
}

/// False if that does not halve the residual. It never ends with a larger one.
template <class T>
bool refine_further(const Eigenproblem<T>& problem, const Stage& stage, Journal& journal) {
  const double tolerance = journal.tolerance(), residual = journal.report.residual;
  if (!journal.tighten()) return false;
  const Matrix<T> converged = problem.space.basis();
  refine(problem, stage, journal);
  journal.return_to(tolerance);
  if (journal.report.residual > residual) {
    journal.report.residual = problem.space.move_to(converged).residual;
    problem.space.finish();
  }
  return journal.report.residual < tuning::newton::expected_reduction * residual;
}

}  // namespace

std::string start_name(const Stage& stage, bool hermitian) {
  const std::string size = stage.precision == Precision::single ? "single" : "double";
  const std::array<std::string, 8> names{"previous",
                                         "given",
                                         "",
                                         "",
                                         !hermitian       ? "arnoldi"
                                         : stage.has_room ? "lanczos"
                                                          : "lobpcg",
                                         hermitian ? "shift-invert-lanczos" : "shift-invert-arnoldi",
                                         "lanczos",
                                         size + "-precision-" + (hermitian ? "decomposition" : "schur")};
  return names.at(static_cast<int>(stage.start));
}

template <class T>
Outcome subspace_solve(const Eigenproblem<T>& problem, const std::vector<Stage>& plan, Journal& journal) {
  Report& report = journal.report;
  for (const Stage& stage : plan) journal.add_to_plan({label(stage, problem.pencil)});
  journal.add_to_plan({tighter_tolerance});
  if (!problem.pencil.hermitian) journal.add_to_plan({suspects_joined});

  Outcome outcome;
  for (const Stage& stage : plan) {
    std::string name = label(stage, problem.pencil);
    if (!start(problem, stage, outcome, journal)) {
      journal.record_stage(name, std::nullopt);
      continue;
    }
    journal.try_start({start_name(stage, problem.pencil.hermitian),
                       origin_of(stage.start == Start::previous, stage.start == Start::given)});
    outcome.start = journal.start();
    if (stage.start != Start::go_on) outcome.kind = stage.start;
    const auto refine_start = [&] {
      outcome.verdict = {};
      outcome.status = refine(problem, stage, journal);
    };
    refine_start();

    for (bool was_helped = true; outcome.status == Status::converged;) {
      outcome.verdict =
          timed(report.seconds.verify, [&] { return problem.certifier.check(stage, was_helped); });
      const Verdict::Kind kind = outcome.verdict.kind;
      if (kind == Verdict::too_rough) {
        journal.record_stage(std::exchange(name, tighter_tolerance), outcome.status);
        was_helped = refine_further(problem, stage, journal);
      } else if (kind == Verdict::suspicious) {
        journal.record_stage(std::exchange(name, suspects_joined), outcome.status);
        was_helped = start(problem, {Start::suspects}, outcome, journal);
        if (was_helped) refine_start();
      } else {
        if (kind == Verdict::missed || kind == Verdict::inconclusive) outcome.status = Status::wrong_subspace;
        break;
      }
    }
    journal.record_stage(name, outcome.status);
    if (!is_curable(outcome.status) || stage.is_exact()) break;
  }
  outcome.residual = report.residual;
  return outcome;
}

#define INSTANTIATE(T) \
  template Outcome subspace_solve(const Eigenproblem<T>&, const std::vector<Stage>&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
