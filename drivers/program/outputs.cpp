#include "program/outputs.hpp"

#include <fmt/format.h>

#include <fstream>

#include "io/atomic_output.hpp"
#include "io/byte_stream.hpp"
#include "io/stream_output.hpp"
#include "linalg/scalar.hpp"
#include "parallel/collective.hpp"

namespace grassmann::program {
namespace {

std::string at_position(std::string pattern, std::size_t position) {
  for (std::size_t at = 0; (at = pattern.find("{k}", at)) != std::string::npos;)
    pattern.replace(at, 3, std::to_string(position));
  return pattern;
}

std::vector<std::string> inputs_of(const Arguments& arguments, bool with_start) {
  std::vector<std::string> inputs = arguments.matrices();
  for (const auto& paths : {arguments.masses, arguments.dampings, arguments.transfers})
    inputs.insert(inputs.end(), paths.begin(), paths.end());
  for (const std::string& path : {arguments.near_null_space, arguments.coordinates}) {
    if (!path.empty()) inputs.push_back(path);
  }
  if (with_start && !arguments.start.empty()) inputs.push_back(arguments.start);
  return inputs;
}

template <class T>
Matrix<T> eigenvalue_table(const Grid& grid, const Json& entries, Index columns) {
  Matrix<T> table(grid, std::ssize(entries), columns);
  table.for_each([&](Index i, Index j, T& cell) {
    const Json &values = entries[i]["eigenvalues"], modes = entries[i].value("modes", Json());
    // Where modes are followed, a column belongs to a label.
    if (modes.is_array()) j = std::find(modes.begin(), modes.end(), j + 1) - modes.begin();
    if (entries[i]["status"] != "converged" || j >= std::ssize(values))
      cell = NAN;
    else if constexpr (is_complex<T>)
      cell = {values[j][0].get<double>(), values[j][1].get<double>()};
    else
      cell = values[j].get<double>();
  });
  return table;
}

}  // namespace

void require_report_output(const Grid& grid, const Arguments& arguments) {
  const std::string& path = arguments.report;
  if (path.empty()) return;
  require_writable(grid, path);
  require_distinct(grid, {path}, inputs_of(arguments, true));
  if (is_stream(grid, path)) return;
  on_root(grid, [&] {
    // Every report names its command in its first lines, also when its keys have been sorted.
    std::string head(512, '\0');
    head.resize(std::ifstream(path, std::ios::binary).read(head.data(), std::ssize(head)).gcount());
    if (!head.empty() && !(head.starts_with('{') && head.find("\"command\"") != std::string::npos))
      refuse_file(path,
                  "--report would replace this file, which is not a report; name another, or remove it");
  });
}

Outputs::Outputs(Grid grid, const Arguments& arguments, std::size_t solves)
    : grid_(std::move(grid)), arguments_(arguments), patterns_{{"basis", arguments.basis},
                                                               {"left", arguments.left},
                                                               {"eigenvectors", arguments.eigenvectors},
                                                               {"scores", arguments.scores},
                                                               {"solution", arguments.solution},
                                                               {"gain", arguments.gain}} {
  std::erase_if(patterns_, [](const auto& output) { return output.second.empty(); });
  std::vector<std::string> written, not_starts;
  for (const auto& [role, pattern] : patterns_) {
    if (solves > 1 && pattern.find("{k}") == std::string::npos && !is_stream(grid_, pattern)) {
      throw InputError(fmt::format(
          "--{} needs {{k}} in its path, or each matrix of the sequence would overwrite the one before",
          role));
    }
    for (std::size_t k = 0; k < solves; ++k) written.push_back(at_position(pattern, k));
    // The others may replace the start: that refines a file in place.
    if (role != "basis" && role != "solution") not_starts.push_back(written.back());
  }
  if (!arguments.eigenvalues.empty()) not_starts.push_back(written.emplace_back(arguments.eigenvalues));
  for (const std::string& path : written) require_matrix_output(grid_, path);
  // The report has been checked against the inputs, and may still collide with another output.
  if (!arguments.report.empty()) written.push_back(arguments.report);
  require_distinct(grid_, written, inputs_of(arguments, false));
  require_distinct(grid_, not_starts, inputs_of(arguments, true));
}

void Outputs::write(std::size_t position, const Products& products) const {
  for (const auto& [role, matrix] : products) {
    if (!patterns_.contains(role)) continue;
    const std::string path = at_position(patterns_.at(role), position);
    const Labels labels = labels_.contains(role) ? labels_.at(role) : Labels();
    std::visit([&](const auto& a) { write_labelled(a, path, labels); }, matrix);
  }
}

void Outputs::write_eigenvalues(const Json& entries) const {
  if (arguments_.eigenvalues.empty() || entries.empty()) return;
  Labels labels;
  Index columns = 1;
  for (const Json& entry : entries) {
    labels.rows.push_back(entry["input"]);
    columns = std::max(columns, std::ssize(entry["eigenvalues"]));
    for (const Json& label : entry.value("modes", Json())) columns = std::max(columns, label.get<Index>());
  }
  for (Index j = 1; j <= columns; ++j)
    labels.columns.push_back(fmt::format("{}{}", arguments_.follow ? "mode" : "eigenvalue", j));
  if (arguments_.command == "invariant" || arguments_.command == "quadratic" ||
      arguments_.command == "riccati")
    write_labelled(eigenvalue_table<Complex>(grid_, entries, columns), arguments_.eigenvalues, labels);
  else
    write_labelled(eigenvalue_table<double>(grid_, entries, columns), arguments_.eigenvalues, labels);
}

}  // namespace grassmann::program
