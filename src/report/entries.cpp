#include "report/entries.hpp"

namespace grassmann {

Json empty_report(const Grid& grid, const std::string& command) {
  return {{"format", 1},
          {"version", GRASSMANN_VERSION},
          {"command", command},
          {"ranks", grid.size()},
          {"grid", {grid.rows(), grid.columns()}},
          {"block_size", grid.block_size()},
          {"solves", Json::array()}};
}

Json solve_entry(const std::string& input, Index n, Index m, const Json& eigenvalues, const Report& report) {
  Json history = Json::array();
  for (const StepRecord& step : report.history) {
    history.push_back({{"residual", step.residual}, {"krylov_iterations", step.krylov_iterations}});
    if (step.value) history.back()["value"] = *step.value;
  }
  Json bounds = eigenvalues.is_null() ? Json() : Json::array();
  for (std::size_t j = 0; j < eigenvalues.size(); ++j)
    bounds.push_back(j < report.eigenvalue_error_bounds.size() ? or_null(report.eigenvalue_error_bounds[j])
                                                               : Json());
  Json stages = Json::array();
  for (const StageRecord& stage : report.stages)
    stages.push_back({{"name", stage.name}, {"outcome", stage.outcome}, {"seconds", stage.seconds}});
  Json correlations = Json::array();
  for (const std::optional<double>& correlation : report.correlations)
    correlations.push_back(or_null(correlation));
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
      {"modes", report.modes.empty() ? Json() : Json(report.modes)},
      {"correlations", report.modes.empty() ? Json() : correlations},
      {"residual", report.residual},
      {"verified", or_null(report.verified)},
      {"verification_risk", report.verification_risk},
      {"unique", or_null(report.unique)},
      {"subspace_error_bound", or_null(report.subspace_error_bound)},
      {"newton_steps", report.newton_steps},
      {"krylov_iterations", report.krylov_iterations},
      {"sparse_analyses", report.sparse_analyses},
      {"sparse_factorizations", report.sparse_factorizations},
      {"memory_forecast", or_null(report.memory_forecast)},
      {"interface_share", or_null(report.interface_share)},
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

namespace {

template <class Result>
Json nonsymmetric_entry(const std::string& input, Index n, const Result& result) {
  Json entry =
      solve_entry(input, n, std::ssize(result.eigenvalues), as_pairs(result.eigenvalues), result.report);
  const auto if_any = [](const std::vector<double>& values) {
    return values.empty() ? Json() : Json(values);
  };
  entry["eigenvalue_error_estimates"] = if_any(result.report.eigenvalue_error_estimates);
  entry["condition_numbers"] = if_any(result.condition_numbers);
  return entry;
}

}  // namespace

Json solve_entry(const std::string& input, Index n, const QuadraticModes& result) {
  Json entry = nonsymmetric_entry(input, n, result);
  entry["frequencies"] = result.frequencies;
  entry["damping_ratios"] = result.damping_ratios;
  return entry;
}

template <class T>
Json solve_entry(const std::string& input, Index n, const BasicInvariantSubspace<T>& result) {
  Json entry = nonsymmetric_entry(input, n, result);
  entry["separation"] = or_null(result.separation);
  entry["subspace_error_estimate"] = or_null(result.error_estimate);
  return entry;
}
template Json solve_entry(const std::string&, Index, const BasicInvariantSubspace<double>&);
template Json solve_entry(const std::string&, Index, const BasicInvariantSubspace<Complex>&);

Json solve_entry(const std::string& input, Index n, const RiccatiSolution& result) {
  const std::vector<Complex>& values = result.closed_loop_eigenvalues;
  Json entry = solve_entry(input, n, n, values.empty() ? Json() : as_pairs(values), result.report);
  entry["solution_error_estimate"] = or_null(result.report.solution_error_estimate);
  return entry;
}

std::string to_json(const Report& report) {
  Json entry = solve_entry("", 0, 0, std::vector<double>(report.eigenvalue_error_bounds.size()), report);
  for (const char* field : {"input", "n", "m", "eigenvalues", "reference"}) entry.erase(field);
  entry["eigenvalue_error_estimates"] = report.eigenvalue_error_estimates;
  entry["solution_error_estimate"] = or_null(report.solution_error_estimate);
  return as_text(entry);
}

}  // namespace grassmann
