#include "program/session.hpp"

#include <fmt/format.h>

#include <cfloat>
#include <numbers>

#include "grassmann/error.hpp"
#include "io/parallel_file.hpp"
#include "io/stream_output.hpp"
#include "parallel/collective.hpp"
#include "parallel/interrupted.hpp"
#include "parallel/node.hpp"
#include "program/console.hpp"
#include "program/report.hpp"
#include "program/stop_request.hpp"

namespace grassmann::program {

namespace {

class TimeForecast {
 public:
  /// The seconds for the solves that are `left`, at the mean pace of the typical ones so far; NaN before any.
  double after_one(bool untypical, std::size_t left) {
    const double now = MPI_Wtime();
    count_ = untypical ? 0 : count_ + 1;
    if (untypical) since_ = now;
    return count_ > 0 ? (now - since_) / count_ * static_cast<double>(left) : NAN;
  }

 private:
  double since_ = 0;
  int count_ = 0;
};

}  // namespace

Session::Session(Grid grid, const Arguments& arguments, std::size_t solves)
    : grid_(std::move(grid)),
      arguments_(arguments),
      solves_(solves),
      outputs_(grid_, arguments, solves),
      files_(grid_, arguments) {}

bool Session::is_brief() const {
  // Beyond this, the summaries no longer fit a few screens.
  constexpr std::size_t most_in_full = 10;
  return solves_ > most_in_full && !arguments_.verbose;
}

void Session::open_checkpoint(Index dimension) {
  const Arguments& a = arguments_;
  std::vector<std::string> companions = a.masses;
  const bool refining = a.command == "invariant" && a.which.empty() && !a.start.empty();
  if (refining && companions.empty()) companions.push_back(a.start);
  const std::string which = !a.which.empty() || refining ? a.which
                            : a.command == "invariant"   ? "rightmost"
                                                         : "largest";
  // What changes the answer, or what is claimed about it. Limits, charts and layouts may change between runs.
  Json options{{"the command", a.command},
               {"-m", dimension},
               {"--which", which},
               {"--target", as_pairs({a.target.value_or(0)})[0]},
               {"--mass", !a.masses.empty()},
               {"--tol", a.newton.tolerance},
               {"--method", std::array{"auto", "newton", "gauss-newton"}[static_cast<int>(a.newton.method)]},
               {"--no-verify", !a.newton.verify},
               {"--compare", a.compare},
               {"--standardize", a.standardize},
               {"--decimal", a.decimal_mark == 0     ? "auto"
                             : a.decimal_mark == ',' ? "comma"
                                                     : "point"}};
  // Options that came later are null unless they are used, as they are in an older checkpoint.
  options["--reduce"] = a.newton.reduce > 0 ? Json(a.newton.reduce) : Json();
  options["--no-probes"] = a.newton.allow_probes ? Json() : Json(true);
  options["--follow"] = a.follow ? Json(true) : Json();
  options["--header"] = or_null(a.header);
  options["--columns"] = a.columns.empty() ? Json() : Json(a.columns);
  options["--triangle"] =
      a.triangle == Triangle::both ? Json() : Json(a.triangle == Triangle::lower ? "lower" : "upper");
  options["--petsc-scalars"] = a.petsc_single_complex == true ? Json("complex-single") : Json();
  options["--interval"] =
      a.interval ? Json{std::max(a.interval->low, -DBL_MAX), std::min(a.interval->high, DBL_MAX)} : Json();
  if (refining && !a.masses.empty()) options["--start"] = file_checksum(grid_, MatrixName::of(a.start).file);
  options["--left"] = a.left.empty() || a.command == "svd" ? Json() : Json(true);
  options["--eigenvectors"] = a.eigenvectors.empty() ? Json() : Json(true);
  options["--damping"] = a.dampings.empty() ? Json() : Json(true);
  options["--transfer"] = a.transfers.empty() ? Json() : Json(true);
  options["--discrete"] = a.discrete ? Json(true) : Json();
  for (std::size_t k = required_plant_matrices; k < a.plant.size(); ++k)
    options[fmt::format("--{}", plant_names[k])] = a.plant[k].empty() ? Json() : Json(true);
  std::vector<std::string> matrices = a.matrices();
  if (!a.dampings.empty() || !a.transfers.empty()) {
    matrices.clear();
    for (std::size_t k = 0; k < a.inputs.size(); ++k) {
      if (k > 0 && !a.transfers.empty()) matrices.push_back(a.transfers[k - 1]);
      matrices.push_back(a.inputs[k]);
      if (!a.dampings.empty()) matrices.push_back(path_at(a.dampings, k));
    }
    // Each mass has to be checked with its own matrix.
    companions.clear();
    for (std::size_t k = 0; k < a.inputs.size() && !a.masses.empty(); ++k)
      companions.resize(companions.size() + (k > 0 && !a.transfers.empty()) + 1 + !a.dampings.empty(),
                        path_at(a.masses, k));
  }
  checkpoint_.emplace(grid_, a.checkpoint, matrices, companions, options);
}

Outcome Session::perform(Task& task, const std::function<Outcome(Task&)>& solve) {
  const std::size_t k = task.position;
  if (checkpoint_ && task.fresh) {
    task.resumed = checkpoint_->iterate(k);
    if (k > 0 && (!task.resumed || checkpoint_->is_finished(k - 1)))
      task.before = checkpoint_->products(k - 1);
    task.resumes_answer = !task.resumed && k > 0;
    if (task.resumes_answer)
      task.resumed = task.before.at(arguments_.command == "riccati" ? "solution" : "basis");
    // The interval of the solve before may have been empty.
    if (task.resumed && std::visit([](const auto& x) { return x.empty(); }, *task.resumed))
      std::tie(task.resumed, task.resumes_answer) = std::pair(std::nullopt, false);
  }
  Outcome outcome = solve(task);
  Json& entry = outcome.entry;
  if (task.resumed && entry["start"] == "given") entry["start"] = "checkpoint";
  entry["seconds"]["read"] = task.read_seconds;
  entry["peak_memory"] = reduced(grid_, peak_bytes(), MPI_MAX);
  for (const std::string& note : task.notes) entry["notes"].push_back(note);
  // Solving again would not remove a doubt, and a resubmitted job might never get past it.
  const bool is_finished =
      entry["status"] == "converged" || entry["status"] == "unverified" || entry["status"] == "inaccurate";
  if (checkpoint_ && is_finished) checkpoint_->save_finished(k, entry, outcome.products);
  return outcome;
}

void Session::deliver(std::size_t position, double seconds_left, Outcome& outcome) const {
  if (arguments_.verbose) print_message(format_stages(outcome.entry));
  if (arguments_.hertz && !outcome.entry.contains("frequencies")) {
    Json& frequencies = outcome.entry["frequencies"] = Json::array();
    for (const Json& value : outcome.entry["eigenvalues"]) {
      const double square = value.is_number() ? value.get<double>() : NAN;
      frequencies.push_back(std::copysign(std::sqrt(std::abs(square)), square) / (2 * std::numbers::pi));
    }
  }
  print_result(is_brief() ? format_line(outcome.entry, position, solves_, seconds_left)
                          : format_entry(outcome.entry));
  for (const Json& note : outcome.entry["notes"])
    print_message("grassmann: warning: " + note.get<std::string>());
  const double begin = MPI_Wtime();
  outputs_.write(position, outcome.products);
  outcome.entry["seconds"]["write"] = MPI_Wtime() - begin;
}

ExitCode Session::run(Index dimension, const std::function<Outcome(Task&)>& solve) {
  if (!arguments_.checkpoint.empty()) open_checkpoint(dimension);
  std::size_t position = 0;
  NewtonOptions newton = arguments_.newton;
  newton.petsc_prefix = "";
  newton.should_stop = [&] { return stop_requested(arguments_.time_limit); };
  newton.monitor = [&](const Progress& progress) {
    if (checkpoint_ && std::isfinite(progress.residual))
      checkpoint_->save_iterate(position, progress.snapshot());
    if (arguments_.quiet || is_brief()) return;
    print_message(fmt::format("{}  step {:>2}  residual {:.2e}  Krylov iterations {}",
                              arguments_.inputs[position], progress.step, progress.residual,
                              progress.krylov_iterations));
  };

  Json entries = Json::array();
  ExitCode code = success;
  bool fresh = true, stopped = false;
  GrowingReport report(grid_, arguments_);
  TimeForecast forecast;
  for (; position < solves_ && !stopped; ++position) {
    const bool finished = checkpoint_ && checkpoint_->is_finished(position);
    stopped = !finished && !fresh && on_any_rank(grid_, newton.should_stop());
    if (stopped) break;
    Task task{arguments_, files_, position, newton, std::exchange(fresh, finished)};
    if (finished && !arguments_.quiet)
      print_message(arguments_.inputs[position] + "  finished in an earlier run");
    Outcome outcome;
    try {
      outcome = finished ? Outcome{checkpoint_->entry(position), checkpoint_->products(position)}
                         : perform(task, solve);
    } catch (const Interrupted&) {
      stopped = true;
      break;
    }
    deliver(position, forecast.after_one(finished || task.fresh, solves_ - position - 1), outcome);
    stopped = outcome.entry["status"] == "interrupted";
    if (outcome.entry["status"] != "converged") code = not_converged;
    entries.push_back(std::move(outcome.entry));
    report.add(entries.back(), !stopped && entries.size() == solves_);
  }
  report.finish();
  outputs_.write_eigenvalues(entries);
  if (!stopped) return code;
  print_message(std::string("grassmann: stopped early by a signal or the time limit") +
                (checkpoint_ ? "; the same command resumes" : ""));
  return not_converged;
}

}  // namespace grassmann::program
