#include "program/session.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "grassmann/error.hpp"
#include "io/atomic_output.hpp"
#include "io/matrix_writer.hpp"
#include "parallel/collective.hpp"
#include "program/console.hpp"
#include "program/report.hpp"
#include "program/stop_request.hpp"

namespace grassmann::program {
namespace {

std::string at_position(std::string pattern, std::size_t position) {
  for (std::size_t at = 0; (at = pattern.find("{k}", at)) != std::string::npos;)
    pattern.replace(at, 3, std::to_string(position));
  return pattern;
}

}  // namespace

Session::Session(Grid grid, const Arguments& arguments, std::size_t solves)
    : grid_(std::move(grid)),
      arguments_(arguments),
      solves_(solves),
      outputs_{{"basis", arguments.basis},
               {"scores", arguments.scores},
               {"solution", arguments.solution},
               {"gain", arguments.gain}} {
  std::erase_if(outputs_, [](const auto& output) { return output.second.empty(); });
  check_outputs();
}

void Session::check_outputs() const {
  std::vector<std::string> written;
  for (const auto& [role, pattern] : outputs_) {
    if (solves_ > 1 && pattern.find("{k}") == std::string::npos) {
      throw InputError(fmt::format(
          "--{} needs {{k}} in its path, or each matrix of the sequence would overwrite the one before",
          role));
    }
    for (std::size_t k = 0; k < solves_; ++k)
      require_matrix_output(grid_, written.emplace_back(at_position(pattern, k)));
  }
  if (!arguments_.report.empty()) written.push_back(arguments_.report);
  // The start may be replaced: that refines a file in place.
  std::vector<std::string> read = arguments_.inputs;
  read.insert(read.end(), arguments_.masses.begin(), arguments_.masses.end());
  require_distinct(grid_, written, read);
}

void Session::open_checkpoint(Index dimension) {
  const Arguments& a = arguments_;
  std::vector<std::string> inputs = a.inputs;
  inputs.insert(inputs.end(), a.masses.begin(), a.masses.end());
  const bool refining = a.command == "invariant" && a.which.empty() && !a.start.empty();
  if (refining) inputs.push_back(a.start);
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
  checkpoint_.emplace(grid_, a.checkpoint, inputs, options);
}

Outcome Session::perform(Task& task, const std::function<Outcome(Task&)>& solve) {
  const std::size_t k = task.position;
  if (checkpoint_ && task.fresh) {
    task.resumed = checkpoint_->iterate(k);
    if (!task.resumed && k > 0) task.resumed = checkpoint_->products(k - 1).at("basis");
  }
  Outcome outcome = solve(task);
  Json& entry = outcome.entry;
  if (task.resumed && entry["start"] == "given") entry["start"] = "checkpoint";
  entry["seconds"]["read"] = task.read_seconds;
  for (const std::string& note : task.notes) entry["notes"].push_back(note);
  if (checkpoint_ && entry["status"] == "converged") checkpoint_->save_finished(k, entry, outcome.products);
  return outcome;
}

void Session::deliver(std::size_t position, Outcome& outcome) const {
  if (arguments_.verbose) print_message(format_stages(outcome.entry));
  print_result(format_entry(outcome.entry));
  for (const Json& note : outcome.entry["notes"])
    print_message("grassmann: warning: " + note.get<std::string>());
  const double begin = MPI_Wtime();
  for (const auto& [role, pattern] : outputs_) {
    const std::string path = at_position(pattern, position);
    if (outcome.products.contains(role))
      std::visit([&](const auto& a) { write_matrix(a, path); }, outcome.products[role]);
  }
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
    if (arguments_.quiet) return;
    print_message(fmt::format("{}  step {:>2}  residual {:.2e}  Krylov iterations {}",
                              arguments_.inputs[position], progress.step, progress.residual,
                              progress.krylov_iterations));
  };

  Json entries = Json::array();
  ExitCode code = success;
  bool fresh = true;
  bool stopped = false;
  for (; position < solves_ && !stopped; ++position) {
    const bool finished = checkpoint_ && checkpoint_->is_finished(position);
    stopped = !finished && !fresh && on_any_rank(grid_, newton.should_stop());
    if (stopped) break;
    Task task{position, newton, std::exchange(fresh, finished)};
    if (finished && !arguments_.quiet)
      print_message(arguments_.inputs[position] + "  finished in an earlier run");
    Outcome outcome = finished ? Outcome{checkpoint_->entry(position), checkpoint_->products(position)}
                               : perform(task, solve);
    deliver(position, outcome);
    stopped = outcome.entry["status"] == "interrupted";
    if (outcome.entry["status"] != "converged") code = not_converged;
    entries.push_back(std::move(outcome.entry));
    write_report(grid_, arguments_, {{"solves", entries}, {"complete", !stopped && position + 1 == solves_}});
  }
  if (!stopped) return code;
  print_message(std::string("grassmann: stopped early by a signal or the time limit") +
                (checkpoint_ ? "; the same command resumes" : ""));
  return not_converged;
}

}  // namespace grassmann::program
