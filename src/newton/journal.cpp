#include "newton/journal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "grassmann/error.hpp"
#include "newton/tuning.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

const char* to_string(Status status) {
  switch (status) {
    case Status::converged:
      return "converged";
    case Status::max_steps:
      return "max-steps";
    case Status::stalled:
      return "stalled";
    case Status::interrupted:
      return "interrupted";
    case Status::wrong_subspace:
      return "wrong-subspace";
    case Status::no_solution:
      return "no-solution";
    case Status::unverified:
      return "unverified";
    case Status::inaccurate:
      return "inaccurate";
  }
  return "unknown";
}

void validate(const NewtonOptions& options) {
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw InputError(fmt::format("the tolerance must lie between 0 and 1, not {}", options.tolerance));
  }
  if (options.max_steps < 0) throw InputError("the limit on Newton steps must not be negative");
  if (!(options.reduce >= 0 && options.reduce < 1)) {
    throw InputError(fmt::format("the reduction must lie between 0 and 1, not {}", options.reduce));
  }
}

void prepend_work(const Report& earlier, Report& report) {
  const auto prepend = [](const auto& more, auto& list) {
    list.insert(list.begin(), more.begin(), more.end());
  };
  prepend(earlier.history, report.history);
  prepend(earlier.plan, report.plan);
  prepend(earlier.stages, report.stages);
  for (const auto count : {&Report::newton_steps, &Report::krylov_iterations, &Report::sparse_analyses,
                           &Report::sparse_factorizations})
    report.*count += earlier.*count;
  report.verification_risk += earlier.verification_risk;
  for (const auto part : {&Timings::solve, &Timings::start, &Timings::evaluate, &Timings::krylov,
                          &Timings::retract, &Timings::verify})
    report.seconds.*part += earlier.seconds.*part;
}

Journal::Journal(Grid grid, const NewtonOptions& options) : grid_(std::move(grid)), options_(options) {
  validate(options);
  report.method = "newton";
}

void Journal::loosen(double previous_residual) {
  if (report.history.empty() && std::isfinite(previous_residual))
    tolerance_ = std::max(options_.tolerance, options_.reduce * previous_residual);
}

bool Journal::tighten() {
  using namespace tuning::newton;
  if (!(report.residual > tightest_tolerance && tolerance_ > tightest_tolerance)) return false;
  tolerance_ = std::max(tightest_tolerance, tightening_factor * std::min(tolerance_, report.residual));
  return true;
}

void Journal::try_start(const NamedStart& start) {
  if (start.name.empty()) return;
  std::tie(report.start, origin_) = std::tie(start.name, start.origin);
  if (!first_start_) first_start_ = start;
}

void Journal::name_start(const NamedStart& start) {
  report.verified = report.unique = std::nullopt;
  report.subspace_error_bound = std::nullopt;
  try_start(start);
  if (first_start_ && first_start_->origin != Origin::nothing && first_start_->origin != origin_) {
    note(fmt::format("the {} start did not lead to the wanted subspace, so the solver started again",
                     first_start_->name));
  }
}

void Journal::record(double residual, int krylov_iterations, std::function<AnyMatrix()> snapshot,
                     std::optional<double> value) {
  if (origin_ == Origin::previous) loosen(residual);
  report.history.push_back({residual, krylov_iterations, value});
  report.krylov_iterations += krylov_iterations;
  if (!options_.monitor) return;
  const Progress progress{report.newton_steps, residual, krylov_iterations, std::move(snapshot), value};
  collectively(grid_, [&] { options_.monitor(progress); });
}

void Journal::add_to_plan(const std::vector<std::string>& names) {
  report.plan.insert(report.plan.end(), names.begin(), names.end());
  stage_begin_ = MPI_Wtime();
}

void Journal::record_stage(std::string name, std::optional<Status> status) {
  const double begin = std::exchange(stage_begin_, MPI_Wtime());
  report.stages.push_back({std::move(name), status ? to_string(*status) : "declined", stage_begin_ - begin});
}

void Journal::note(std::string text) {
  if (std::find(report.notes.begin(), report.notes.end(), text) == report.notes.end()) {
    report.notes.push_back(std::move(text));
  }
}

bool Journal::stop_requested() {
  if (stopping_ || !options_.should_stop) return stopping_;
  bool requested = false;
  collectively(grid_, [&] { requested = options_.should_stop(); });
  return stopping_ = on_any_rank(grid_, requested);
}

Report Journal::finish(Status status) {
  report.status = status;
  report.seconds.solve = MPI_Wtime() - begin_ - report.seconds.verify;
  return report;
}

}  // namespace grassmann
