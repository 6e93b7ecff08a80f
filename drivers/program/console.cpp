#include "program/console.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "grassmann/error.hpp"
#include "io/byte_stream.hpp"

namespace grassmann::program {
namespace {

bool results_diverted = false;
int result_failure = 0;  ///< The errno of the first result that could not be written.

/// Returns the errno of a failure, or 0.
int print_on_root(std::FILE* stream, const std::string& text) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank != 0) return 0;
  return std::fputs(text.c_str(), stream) < 0 || std::fflush(stream) != 0 ? errno : 0;
}

/// Two significant digits, for errors and residuals.
std::string rough(const Json& value) {
  return value.is_number() && std::isfinite(value.get<double>()) ? fmt::format("{:.1e}", value.get<double>())
                                                                 : "unknown";
}

double number(const Json& value) {
  return value.is_number() ? value.get<double>() : NAN;
}

std::string yes_or_no(const Json& value) {
  return value.is_null() ? "unknown" : value.get<bool>() ? "yes" : "no";
}

std::string format_eigenvalues(const Json& entry) {
  const Json& values = entry["eigenvalues"];
  if (values.empty()) return "";
  const bool shares = entry.contains("shares");
  const char* title = shares                              ? "variance"
                      : entry.contains("inputs")          ? "closed-loop eigenvalue"
                      : entry.contains("singular_values") ? "singular value"
                                                          : "eigenvalue";
  const bool estimated = entry.contains("eigenvalue_error_estimates");
  const Json errors =
      entry.value(estimated ? "eigenvalue_error_estimates" : "eigenvalue_error_bounds", Json());
  const bool has_errors = errors.is_array() && !entry.contains("inputs");
  std::string text = fmt::format("\n{:>6}  {:>22}{}{}\n", "#", title, shares ? "     share" : "",
                                 !has_errors ? ""
                                 : estimated ? "  (its estimated error)"
                                             : "  (its error bound)");
  for (std::size_t j = 0; j < values.size(); ++j) {
    const Json& real = values[j].is_array() ? values[j][0] : values[j];
    text += fmt::format("{:>6}  {:>22.14e}", j + 1, number(real));
    if (values[j].is_array() && values[j][1] != 0)
      text += fmt::format(" {:+.14e}i", values[j][1].get<double>());
    if (shares) text += fmt::format("  {:7.2f}%", 100 * entry["shares"][j].get<double>());
    if (has_errors) text += "  (" + rough(errors[j]) + ")";
    if (entry.contains("frequencies")) text += fmt::format("  {:.8g} Hz", number(entry["frequencies"][j]));
    if (entry.contains("damping_ratios"))
      text += fmt::format("  damping {:.3g}%", 100 * number(entry["damping_ratios"][j]));
    if (entry.contains("modes") && entry["modes"].is_array()) text += "  mode " + entry["modes"][j].dump();
    text += "\n";
  }
  return text;
}

}  // namespace

void keep_standard_output_free() {
  results_diverted = true;
}

void print_result(const std::string& text) {
  const int failure = print_on_root(results_diverted ? stderr : stdout, text);
  // A reader that closes its pipe has had all that it wants.
  if (result_failure == 0 && failure != EPIPE && !results_diverted) result_failure = failure;
}

void require_results_printed() {
  MPI_Bcast(&result_failure, 1, MPI_INT, 0, MPI_COMM_WORLD);
  if (result_failure != 0)
    throw Error(std::string("cannot write the results to standard output: ") + std::strerror(result_failure));
}

void print_message(const std::string& line) {
  print_on_root(stderr, line + "\n");
}

std::string format_stages(const Json& entry) {
  const Json plan = entry.value("plan", Json::array()), stages = entry.value("stages", Json::array());
  std::string text = entry["input"].get<std::string>() + "  plan:";
  std::vector<Json> left(stages.begin(), stages.end());
  for (auto name = plan.begin(); name != plan.end(); ++name) {
    // A remedy that may follow any stage is listed once, and gets the time of all its runs.
    const bool takes_all = std::find(std::next(name), plan.end(), *name) == plan.end();
    std::string outcome;
    double seconds = 0;
    std::erase_if(left, [&](const Json& stage) {
      if (stage["name"] != *name || !(takes_all || outcome.empty())) return false;
      outcome = stage["outcome"];
      seconds += stage["seconds"].get<double>();
      return true;
    });
    text += fmt::format("\n  {:<65} {}", name->get<std::string>(),
                        outcome.empty() ? "not needed" : fmt::format("{}, {:.3f} s", outcome, seconds));
  }
  return text;
}

std::string format_line(const Json& entry, std::size_t position, std::size_t count, double seconds_left) {
  const std::string left = seconds_left > 0 ? fmt::format(", {:.0f} s left", std::ceil(seconds_left)) : "";
  return fmt::format("[{}/{}] {}: {}, {}residual {}, {} steps, {:.3f} s{}\n", position + 1, count,
                     entry["input"].get<std::string>(), entry["status"].get<std::string>(),
                     entry["verified"] == true ? "verified, " : "not verified, ", rough(entry["residual"]),
                     entry["newton_steps"].dump(),
                     entry["seconds"]["solve"].get<double>() + entry["seconds"]["verify"].get<double>(),
                     left);
}

std::string format_entry(const Json& entry) {
  std::string text = fmt::format("{}: {} (n = {}, m = {})\n", entry["input"].get<std::string>(),
                                 entry["status"].get<std::string>(), entry["n"].dump(), entry["m"].dump());
  const auto line = [&](const char* name, const std::string& value) {
    text += fmt::format("  {:<12}{}\n", name, value);
  };
  if (entry.contains("samples")) {
    line("rows", entry["samples"].dump());
    line("columns",
         entry["columns"].is_null() ? entry["n"].dump() + ", without names" : quoted_list(entry["columns"]));
  }
  line("residual", rough(entry["residual"]));
  line("verified", yes_or_no(entry["verified"]));
  line("unique", yes_or_no(entry["unique"]));
  if (!entry["subspace_error_bound"].is_null())
    line("subspace", "off by an angle of at most " + rough(entry["subspace_error_bound"]));
  if (entry.contains("separation") && !entry["separation"].is_null()) {
    line("separation", fmt::format("about {}, so the subspace is off by an angle of about {}",
                                   rough(entry["separation"]), rough(entry["subspace_error_estimate"])));
  }
  if (!entry.value("solution_error_estimate", Json()).is_null())
    line("error", "about " + rough(entry["solution_error_estimate"]) + " of X");
  line("start", entry["start"]);
  line("work", fmt::format("{} Newton steps, {} Krylov iterations", entry["newton_steps"].dump(),
                           entry["krylov_iterations"].dump()));
  line("seconds", fmt::format("{:.3f} to solve, {:.3f} to verify", entry["seconds"]["solve"].get<double>(),
                              entry["seconds"]["verify"].get<double>()));
  if (const Json& reference = entry["reference"]; !reference.is_null()) {
    const std::string outcome =
        reference["converged"].get<bool>()
            ? fmt::format("eigenvalues differ by {}, distance {}", rough(reference["eigenvalue_error"]),
                          rough(reference["distance"]))
            : "did not converge";
    line("SLEPc", fmt::format("{}, {:.3f} seconds, residual {}: {}", reference["solver"].get<std::string>(),
                              reference["seconds"].get<double>(), rough(reference["residual"]), outcome));
  }
  return text + format_eigenvalues(entry) + "\n";
}

}  // namespace grassmann::program
