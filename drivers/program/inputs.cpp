#include "program/inputs.hpp"

#include <fmt/format.h>

#include <cstring>

#include "grassmann/error.hpp"
#include "io/byte_stream.hpp"
#include "linalg/capacity.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/retraction.hpp"
#include "parallel/collective.hpp"
#include "program/console.hpp"
#include "program/stop_request.hpp"

namespace grassmann::program {

namespace {

/// The entries of a report are kept in memory, at some kilobytes each.
constexpr std::size_t most_solves = 100'000;

bool is_before_by_number(const std::string& a, const std::string& b) {
  return strverscmp(a.c_str(), b.c_str()) < 0;
}

std::vector<std::string> with_slices(const Grid& grid, const std::vector<std::string>& paths) {
  std::vector<std::string> all;
  for (const std::string& path : paths) {
    const Index count = stacked_matrices(grid, path);
    if (std::cmp_greater(all.size() + count, most_solves))
      refuse_file(path, fmt::format("with its {} matrices the sequence is too long; it may have {} at most",
                                    count, most_solves));
    for (Index k = 0; k < count; ++k) all.push_back(count > 1 ? fmt::format("{}:{}", path, k) : path);
  }
  return all;
}

/// Takes S and E from the plants' files, where no option gives them. MATLAB calls the cross term N. Under
/// these names a workspace may also hold a solution or a size, which only the shape gives away.
void add_optional_matrices(const Grid& grid, Arguments& arguments) {
  const std::vector<std::string>& files = arguments.plant_files;
  if (files.empty()) return;
  const FileHeader inputs = open_input(grid, arguments, arguments.plant[1][0], {.member = "B"}).header();
  for (const auto& [name, role] :
       {std::pair("N", plant_names.find('S')), {"S", plant_names.find('S')}, {"E", plant_names.find('E')}}) {
    std::vector<std::string> paths;
    for (const std::string& file : files) {
      const std::optional<FileHeader> found = header_of_member(grid, file, name);
      if (!found) continue;
      const bool is_used = arguments.plant[role].empty() && found->rows == inputs.rows &&
                           found->columns == (plant_names[role] == 'S' ? inputs.columns : inputs.rows);
      if (is_used) paths.push_back(file + ":" + name);
      if (&file != files.data()) continue;
      print_message(is_used ? fmt::format("grassmann: warning: the matrix {} of {} is taken as --{}", name,
                                          file, plant_names[role])
                            : fmt::format("grassmann: warning: the matrix {} of {} is not used, as it has "
                                          "the wrong shape or --{} has another",
                                          name, file, plant_names[role]));
    }
    if (!paths.empty() && paths.size() < files.size())
      throw InputError(fmt::format("only some of the plants' files have a matrix {}", name));
    if (!paths.empty()) arguments.plant[role] = paths;
  }
}

}  // namespace

MatrixFile open_input(const Grid& grid, const Arguments& arguments, const std::string& path,
                      ParseHints hints) {
  hints.decimal_mark = arguments.decimal_mark;
  hints.petsc_single_complex = arguments.petsc_single_complex;
  hints.should_stop = [limit = arguments.time_limit] { return stop_requested(limit); };
  MatrixFile file(grid, path, hints);
  if (hints.square) file.require_square();
  return file;
}

void expand_sequence(const Grid& grid, Arguments& arguments) {
  const std::vector<std::string>& given = arguments.inputs;
  const auto jump = std::ranges::is_sorted_until(given, is_before_by_number);
  if (jump != given.end() && std::ranges::is_sorted(given)) {
    print_message(
        fmt::format("grassmann: warning: {} comes before {}, as a shell's * sorts them, and that order is "
                    "kept; 'ls -v' sorts by number",
                    *(jump - 1), *jump));
  }
  arguments.inputs = with_slices(grid, arguments.inputs);
  for (std::vector<std::string>* paths : {&arguments.masses, &arguments.dampings, &arguments.transfers})
    *paths = with_slices(grid, *paths);
  if (arguments.command != "riccati") return;

  add_optional_matrices(grid, arguments);
  std::size_t count = 0;
  for (auto& paths : arguments.plant) count = std::max(count, (paths = with_slices(grid, paths)).size());
  for (std::size_t k = 0; k < arguments.plant.size(); ++k) {
    if (const std::size_t own = arguments.plant[k].size(); own > 1 && own < count)
      throw InputError(fmt::format("--{} is given {} times for {} plants; give it once, or once for each",
                                   plant_names[k], own, count));
  }
  arguments.inputs.resize(count, arguments.inputs[0]);
}

Index survey_dimension(const Grid& grid, const Arguments& arguments, Index n, Index eigenvalues) {
  Index m = arguments.dimension;
  if (eigenvalues > 0 && m > eigenvalues)
    throw InputError(
        fmt::format("-m {} is more than the {} roots that {} can have", m, eigenvalues, arguments.inputs[0]));
  if (eigenvalues == 0 && m > n)
    throw InputError(
        fmt::format("-m {} is more than n = {}, the size of the space in {}", m, n, arguments.inputs[0]));
  if (!arguments.start.empty()) {
    const FileHeader start = open_input(grid, arguments, arguments.start, {.rows = n}).header();
    if (start.rows != n || start.columns < m) {
      refuse_file(arguments.start,
                  fmt::format("the start is {} x {}, and must have {} rows{}", start.rows, start.columns, n,
                              m > 0 ? fmt::format(" and at least -m = {} columns", m) : ""));
    }
    if (m == 0) m = start.columns;
  }
  // No plan holds fewer. The solver forecasts its own peak once it has the matrix.
  constexpr double least_blocks = 8;
  require_memory(grid,
                 least_blocks * sizeof(double) * static_cast<double>(n) *
                     static_cast<double>(std::min(n, m + 8)) / grid.size(),
                 fmt::format("a subspace of dimension {} in a space of dimension {}", m, n));
  return m;
}

template <class T>
Matrix<T> read_start(const Grid& grid, const Arguments& arguments, Index rows) {
  if (arguments.start.empty()) return {};
  Matrix<T> given = open_input(grid, arguments, arguments.start, {.rows = rows}).dense<T>();
  // Rows in different units make no basis dependent, so the rank is judged without them.
  Matrix<T> even = given;
  normalize_columns(even);
  std::vector<double> factors = row_dots(even, even);
  for (double& factor : factors) factor = factor > 0 ? 1 / std::sqrt(factor) : 1;
  scale_rows(even, factors);
  checked_basis(even, basis_layout(grid, given.rows(), given.columns()), arguments.start + ": the start");
  return given;
}

#define INSTANTIATE(T) template Matrix<T> read_start(const Grid&, const Arguments&, Index);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann::program
