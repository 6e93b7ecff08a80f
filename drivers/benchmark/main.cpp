// Runs grassmann beside its peers on the same matrices, checks every answer, and writes JSON and Markdown
// tables.
#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <iostream>

#include "benchmark/benchmark.hpp"
#include "io/atomic_output.hpp"
#include "parallel/node.hpp"
#include "reference/slepc.hpp"

namespace grassmann::benchmark {
namespace {

std::string cell(const Json& value) {
  return value.is_null()     ? ""
         : value.is_string() ? value.get<std::string>()
                             : fmt::format("{:.3g}", value.get<double>());
}

std::string table(const std::vector<std::string>& header, const std::vector<std::vector<Json>>& rows) {
  if (rows.empty()) return "";
  std::string text, rule;
  for (const std::string& title : header) {
    text += "| " + title + " ";
    rule += "| --- ";
  }
  text += "|\n" + rule + "|\n";
  for (const auto& values : rows) {
    for (const Json& value : values) text += "| " + cell(value) + " ";
    text += "|\n";
  }
  return text + "\n";
}

std::string tables(const Json& rows) {
  std::vector<std::vector<Json>> ratios, parts, peers, memory;
  for (const Json& each : rows) {
    const std::string full = each["case"];
    const std::string name = full.substr(full.find(": ") == std::string::npos ? 0 : full.find(": ") + 2);
    ratios.push_back({full, each["seconds"], each["peer"], each["peer_seconds"], each["ratio"]});
    if (each.contains("peak_shares"))
      memory.push_back({full, each["peak_bytes"].get<double>() / (1 << 30), each["peak_shares"]});
    for (const Json& peer : each.value("peers", Json::array())) {
      peers.push_back(
          {name, peer["name"], peer["seconds"], peer["correct"].get<bool>() ? "yes" : "no, or gave up"});
    }
    if (!each.contains("tracking")) continue;
    parts.push_back({name});
    for (const char* key : {"first", "newton_steps", "krylov_iterations", "krylov", "evaluate", "retract",
                            "start", "verify", "share_of_peak"}) {
      parts.back().push_back(each["tracking"][key]);
    }
  }
  return table({"Case", "Seconds", "Fastest correct peer", "Its seconds", "Ratio"}, ratios) +
         table({"Sequence", "First solve", "Newton steps", "Krylov iterations", "Krylov", "Residuals",
                "Retraction", "Start and refresh", "Verification", "Share of peak"},
               parts) +
         table({"Case", "Peer", "Seconds", "Correct"}, peers) +
         table({"Case", "Peak GiB a rank", "Shares of A"}, memory);
}

int run(int count, char** words) {
  const std::map<std::string, Json (*)(const Grid&, const Settings&)> suites{
      {"product", block_product_rows}, {"symmetric", symmetric_rows},   {"nonnormal", nonnormal_rows},
      {"regulator", regulator_rows},   {"efficiency", efficiency_rows}, {"laplacian", laplacian_rows},
      {"memory", memory_rows}};
  std::vector<std::string> chosen{"product",   "symmetric",  "nonnormal",
                                  "regulator", "efficiency", "laplacian"};
  Settings settings;
  std::string output = "benchmark.json";
  CLI::App app("Runs grassmann beside SLEPc, ScaLAPACK, ELPA and SLICOT, with one thread a rank.");
  app.option_defaults()->take_last();
  app.add_flag_callback(
         "--quick",
         [&] {
           settings = {.n = 1728, .steps = 5, .repeats = 1, .dimensions = {16, 160}};
         },
         "Smaller matrices, single runs")
      ->trigger_on_parse();
  app.add_option("--suites", chosen, "What to run")->check(CLI::IsMember(suites))->capture_default_str();
  app.add_option("-n", settings.n, "The size of the symmetric matrices; the other sizes follow it")
      ->check(CLI::Range(256, 1 << 20));
  app.add_option("-m", settings.dimensions, "Their wanted dimensions")->check(CLI::Range(1, 1 << 20));
  app.add_option("--workloads", settings.workloads, "The symmetric workloads")
      ->check(CLI::IsMember({"flat", "molecule", "kernel"}));
  app.add_option("--steps", settings.steps, "Matrices in a sequence, after the first")
      ->check(CLI::Range(1, 1 << 20));
  app.add_option("--repeats", settings.repeats, "Runs behind a median")->check(CLI::Range(1, 1 << 20));
  app.add_option("--seed", settings.seed, "The seed of the workloads");
  app.add_flag("!--no-peers", settings.peers, "Time only our own sequences");
  app.add_option("--json", output, "Where the results go")->capture_default_str();

  const reference::SlepcSession slepc;
  set_blas_threads(1);
  const Grid grid(MPI_COMM_WORLD);
  if (grid.rank() != 0) {
    for (std::ostream* stream : {&std::cout, &std::cerr}) stream->setstate(std::ios::failbit);
  }
  try {
    app.parse(count, words);
    require_writable(grid, output);
    Json rows = Json::array();
    for (const std::string& suite : chosen) {
      std::cerr << "running " << suite << "\n";
      for (const Json& each : suites.at(suite)(grid, settings)) rows.push_back(each);
      const Json results{
          {"format", 1}, {"ranks", grid.size()}, {"n", settings.n}, {"seed", settings.seed}, {"rows", rows}};
      write_text(grid, output, program::as_text(results) + "\n");
    }
    std::cout << tables(rows);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  } catch (const Error& error) {
    std::cerr << "grassmann-benchmark: error: " << error.what() << "\n";
    return 1;
  }
  return 0;
}

}  // namespace
}  // namespace grassmann::benchmark

int main(int count, char** words) {
  return grassmann::benchmark::run(count, words);
}
