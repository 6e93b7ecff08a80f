#include "grassmann/problems/riccati.hpp"

#include <fmt/core.h>

#include "io/hermitian_input.hpp"
#include "program/commands.hpp"
#include "program/inputs.hpp"
#include "program/report.hpp"

namespace grassmann::program {

ExitCode run_riccati(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, 1);
  const std::vector<std::string>& paths = arguments.inputs;
  const auto square = [&](const char* member, Triangle triangle) {
    return ParseHints{.square = true, .triangle = triangle, .header = arguments.header, .member = member};
  };
  const auto survey = [&](const std::string& path, const ParseHints& hints, double copies = 1) {
    const MatrixFile file = open_input(grid, arguments, path, hints);
    file.require_real();
    file.require_dense_capacity(copies);
    return file.header().rows;
  };
  const ParseHints a_hints = square("A", Triangle::both), q_hints = square("Q", arguments.triangle),
                   r_hints = square("R", arguments.triangle);
  const Index n = survey(paths[0], a_hints, 35);
  const ParseHints b_hints{
      .rows = n, .columns = survey(paths[3], r_hints), .header = arguments.header, .member = "B"};
  survey(paths[1], b_hints);
  survey(paths[2], q_hints);

  return session.run(n, [&](Task& task) -> Outcome {
    const auto general = [&](const std::string& path, const ParseHints& hints) {
      return task.read(grid, arguments, path, hints, [](MatrixFile& file) { return file.dense<double>(); });
    };
    const auto symmetric = [&](const std::string& path, const ParseHints& hints) {
      return task.read(grid, arguments, path, hints, [&](MatrixFile& file) {
        return read_hermitian_matrix<double>(file, "; " + hints.member + " must be symmetric", task.notes);
      });
    };
    const Matrix<double> a = general(paths[0], a_hints), b = general(paths[1], b_hints);
    const Matrix<double> q = symmetric(paths[2], q_hints), r = symmetric(paths[3], r_hints);
    const Matrix<double> given = arguments.start.empty()
                                     ? Matrix<double>()
                                     : general(arguments.start, {.square = true, .member = "X"});
    RiccatiSolution result =
        blaming(fmt::format("--A {} --B {} --Q {} --R {}", paths[0], paths[1], paths[2], paths[3]), [&] {
          return riccati({a, b, q, r}, {task.start(given), task.newton});
        });

    const Json eigenvalues =
        result.closed_loop_eigenvalues.empty() ? Json() : as_pairs(result.closed_loop_eigenvalues);
    Outcome outcome{solve_entry(paths[0], n, n, eigenvalues, result.report), {}};
    outcome.entry["inputs"] = {{"A", paths[0]}, {"B", paths[1]}, {"Q", paths[2]}, {"R", paths[3]}};
    outcome.entry["solution_error_estimate"] = or_null(result.report.solution_error_estimate);
    if (!result.solution.empty())
      outcome.products = {{"solution", std::move(result.solution)}, {"gain", std::move(result.gain)}};
    return outcome;
  });
}

}  // namespace grassmann::program
