#include <fmt/format.h>

#include <numbers>

#include "grassmann/manifold/manifold.hpp"
#include "io/byte_stream.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/retraction.hpp"
#include "program/commands.hpp"
#include "program/console.hpp"
#include "program/inputs.hpp"
#include "program/report.hpp"

namespace grassmann::program {
namespace {

template <class T>
std::vector<double> angles_between(MatrixFile& x, MatrixFile& y) {
  const Layout layout = basis_layout(x.grid(), x.header().rows, x.header().columns);
  const Matrix<T> first = checked_basis(x.dense<T>(), layout, x.path() + ": the basis");
  return principal_angles(first, checked_basis(y.dense<T>(), layout, y.path() + ": the basis"));
}

}  // namespace

ExitCode run_distance(const Grid& grid, const Arguments& arguments) {
  MatrixFile x = open_input(grid, arguments, arguments.inputs[0], {.header = arguments.header});
  MatrixFile y = open_input(grid, arguments, arguments.inputs[1], {.header = arguments.header});
  const FileHeader& shape = x.header();
  if (y.header().rows != shape.rows || y.header().columns != shape.columns) {
    refuse_file(y.path(),
                fmt::format("the basis is {} x {}, but {} is {} x {}; the sizes must match", y.header().rows,
                            y.header().columns, x.path(), shape.rows, shape.columns));
  }
  for (const MatrixFile* file : {&x, &y}) {
    for (const std::string& note : file->notes()) print_message("grassmann: warning: " + note);
  }
  const auto angles =
      shape.complex || y.header().complex ? angles_between<Complex>(x, y) : angles_between<double>(x, y);
  const double distance = std::numbers::sqrt2 * length(angles);

  std::string text = fmt::format("distance {:.15e}\n\n{:>6}  {:>22}\n", distance, "#", "principal angle");
  for (std::size_t j = 0; j < angles.size(); ++j)
    text += fmt::format("{:>6}  {:>22.15e}\n", j + 1, angles[j]);
  print_result(text);
  const Json entry{{"inputs", arguments.inputs},
                   {"n", shape.rows},
                   {"m", shape.columns},
                   {"distance", distance},
                   {"principal_angles", angles}};
  write_report(grid, arguments, {{"solves", Json::array({entry})}});
  return success;
}

}  // namespace grassmann::program
