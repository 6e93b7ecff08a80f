#include <filesystem>

#include "io/matrix_writer.hpp"
#include "linalg/entrywise.hpp"
#include "program/commands.hpp"
#include "program/console.hpp"
#include "program/report.hpp"
#include "workloads/workloads.hpp"

namespace grassmann::program {

ExitCode run_generate(const Grid& grid, const Arguments& arguments) {
  require_matrix_output(grid, arguments.output);
  const Workload workload(grid, arguments.workload, arguments.size, arguments.newton.seed);
  Json files = Json::array();
  const auto write = [&](const Matrix<double>& a, const char* suffix) {
    std::filesystem::path path = arguments.output;
    path.replace_filename(path.stem().string() + suffix + path.extension().string());
    write_matrix(a, path);
    files.push_back(path.string());
    print_result(path.string() + "\n");
  };
  if (arguments.workload == "regulator") {
    const Matrix<double> b = workload.input_matrix();
    write(workload.matrix(arguments.step), "_A");
    write(b, "_B");
    write(identity<double>(grid, b.rows(), b.rows()), "_Q");
    write(identity<double>(grid, b.columns(), b.columns()), "_R");
  } else if (arguments.workload == "pencil") {
    write(workload.matrix(arguments.step), "_A");
    write(workload.mass(arguments.step), "_B");
  } else {
    write(workload.matrix(arguments.step), "");
  }
  write_report(grid, arguments, {{"files", files}});
  return success;
}

}  // namespace grassmann::program
