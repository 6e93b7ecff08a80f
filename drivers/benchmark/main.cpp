// Runs grassmann beside its peers on the same matrices, checks every answer, and writes JSON.
#include <CLI/CLI.hpp>
#include <iostream>

#include "benchmark/benchmark.hpp"
#include "io/atomic_output.hpp"
#include "parallel/node.hpp"
#include "reference/slepc.hpp"

namespace grassmann::benchmark {
namespace {

int run(int count, char** words) {
  const std::map<std::string, Json (*)(const Grid&, const Settings&)> suites{
      {"product", block_product_rows}, {"symmetric", symmetric_rows},   {"nonnormal", nonnormal_rows},
      {"regulator", regulator_rows},   {"efficiency", efficiency_rows}, {"laplacian", laplacian_rows},
      {"memory", memory_rows},         {"recorded", recorded_rows},     {"unrelated", unrelated_rows},
      {"interior", interior_rows},     {"slicing", slicing_rows},       {"discrete", discrete_rows},
      {"bandwidth", bandwidth_rows}};
  std::vector<std::string> chosen{"bandwidth", "recorded", "product",    "symmetric",
                                  "unrelated", "interior", "slicing",    "nonnormal",
                                  "regulator", "discrete", "efficiency", "laplacian"};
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
      ->check(CLI::IsMember({"walk", "flat", "molecule", "kernel", "pencil"}));
  app.add_option("--steps", settings.steps, "Matrices in a sequence, after the first")
      ->check(CLI::Range(1, 1 << 20));
  app.add_option("--repeats", settings.repeats, "Runs behind a median")->check(CLI::Range(1, 1 << 20));
  app.add_option("--recorded", settings.recorded, "Folders of pencils, as record_gpaw.py writes them")
      ->check(CLI::ExistingDirectory);
  app.add_option("--patience", settings.patience, "Stop an iterative peer at this many times the best time")
      ->check(CLI::PositiveNumber);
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
          {"format", 2}, {"ranks", grid.size()}, {"n", settings.n}, {"seed", settings.seed}, {"rows", rows}};
      write_text(grid, output, as_text(results) + "\n");
    }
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
