#include "program/report.hpp"

#include "io/atomic_output.hpp"

namespace grassmann::program {

Json solve_entry(const std::string& input, Index n, Index m, const Json& eigenvalues, const Report& report) {
  Json history = Json::array();
  for (const StepRecord& step : report.history) {
    history.push_back({{"residual", step.residual}, {"krylov_iterations", step.krylov_iterations}});
  }
  Json bounds = eigenvalues.is_null() ? Json() : Json::array();
  for (std::size_t j = 0; j < eigenvalues.size(); ++j)
    bounds.push_back(j < report.eigenvalue_error_bounds.size() ? or_null(report.eigenvalue_error_bounds[j])
                                                               : Json());
  Json stages = Json::array();
  for (const StageRecord& stage : report.stages)
    stages.push_back({{"name", stage.name}, {"outcome", stage.outcome}, {"seconds", stage.seconds}});
  const Timings& time = report.seconds;
  return {
      {"input", input},
      {"n", n},
      {"m", m},
      {"status", to_string(report.status)},
      {"start", report.start},
      {"method", report.method},
      {"eigenvalues", eigenvalues},
      {"eigenvalue_error_bounds", bounds},
      {"residual", report.residual},
      {"verified", or_null(report.verified)},
      {"verification_risk", report.verification_risk},
      {"unique", or_null(report.unique)},
      {"subspace_error_bound", or_null(report.subspace_error_bound)},
      {"newton_steps", report.newton_steps},
      {"krylov_iterations", report.krylov_iterations},
      {"history", history},
      {"plan", report.plan},
      {"stages", stages},
      {"seconds", {{"read", nullptr}, {"solve", time.solve}, {"verify", time.verify}, {"write", nullptr}}},
      {"solve_seconds",
       {{"start", time.start},
        {"evaluate", time.evaluate},
        {"krylov", time.krylov},
        {"retract", time.retract}}},
      {"notes", report.notes},
      {"reference", nullptr}};
}

void write_report(const Grid& grid, const Arguments& arguments, const Json& results) {
  if (arguments.report.empty()) return;
  Json report{{"format", 1},
              {"version", GRASSMANN_VERSION},
              {"command", arguments.command},
              {"ranks", grid.size()},
              {"grid", {grid.rows(), grid.columns()}},
              {"block_size", grid.block_size()},
              {"solves", Json::array()}};
  report.update(results);
  write_text(grid, arguments.report, as_text(report) + "\n");
}

}  // namespace grassmann::program
