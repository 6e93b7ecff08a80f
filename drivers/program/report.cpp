#include "program/report.hpp"

#include "io/atomic_output.hpp"

namespace grassmann::program {

void write_report(const Grid& grid, const Arguments& arguments, const Json& results) {
  if (arguments.report.empty()) return;
  Json report = empty_report(grid, arguments.command);
  report.update(results);
  write_text(grid, arguments.report, as_text(report) + "\n");
}

}  // namespace grassmann::program
