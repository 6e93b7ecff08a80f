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
  for (const std::string& path : paths) open_input(grid, arguments, path, false).require_real();
  const MatrixFile dynamics = open_input(grid, arguments, paths[0], true);
  dynamics.require_dense_capacity(35);
  const Index n = dynamics.header().rows;

  return session.run(n, [&](Task& task) -> Outcome {
    const auto general = [&](const std::string& path, bool square) {
      return task.read(grid, arguments, path, square, [](MatrixFile& file) { return file.dense<double>(); });
    };
    const auto symmetric = [&](const std::string& path, const char* advice) {
      return task.read(grid, arguments, path, true, [&](MatrixFile& file) {
        return read_hermitian_matrix<double>(file, advice, task.notes);
      });
    };
    const Matrix<double> a = general(paths[0], true);
    const Matrix<double> b = general(paths[1], false);
    const Matrix<double> q = symmetric(paths[2], "; Q must be symmetric");
    const Matrix<double> r = symmetric(paths[3], "; R must be symmetric");
    const Matrix<double> given = arguments.start.empty() ? Matrix<double>() : general(arguments.start, true);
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
