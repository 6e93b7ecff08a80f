#include <fmt/format.h>
#include "io/hermitian_input.hpp"
#include "linalg/scalar.hpp"
#include "problems/hermitian/solver.hpp"
#include "program/commands.hpp"
#include "program/comparison.hpp"
#include "program/inputs.hpp"
#include "program/report.hpp"

namespace grassmann::program {
namespace {

Which which_of(const Arguments& arguments) {
  if (arguments.interval) return Which::interval;
  if (arguments.which == "largest-magnitude") return Which::largest_magnitude;
  return arguments.target ? Which::nearest : arguments.which == "smallest" ? Which::smallest : Which::largest;
}

/// Empty if none is given.
Matrix<double> read_near_null_space(const Grid& grid, const Arguments& arguments, Index n) {
  const std::string& path = arguments.coordinates.empty() ? arguments.near_null_space : arguments.coordinates;
  if (path.empty()) return {};
  Matrix<double> modes = open_input(grid, arguments, path, {}).dense<double>();
  if (!arguments.coordinates.empty()) modes = blaming(path, [&] { return rigid_body_modes(modes); });
  if (modes.rows() != n)
    refuse_file(path, fmt::format("it is for {} unknowns, and the matrix has {}", modes.rows(), n));
  return modes;
}

template <class T>
ExitCode find_eigenspaces(const Grid& grid, const Arguments& arguments, Index m, Session& session) {
  const Index n = session.files().size(0);
  const Matrix<T> given = read_start<T>(grid, arguments, n);
  const Matrix<double> near_null_space = read_near_null_space(grid, arguments, n);
  EigenspaceOptions<T> options{.dimension = m,
                               .which = which_of(arguments),
                               .target = arguments.target.value_or(0).real(),
                               .interval = arguments.interval.value_or(Interval()),
                               .follow = arguments.follow,
                               .near_null_space = near_null_space.empty() ? nullptr : &near_null_space};
  OptionMatrix<T> masses("--mass", arguments.masses);
  std::unique_ptr<EigenspaceSolver<T>> solver;

  return session.run(m, [&](Task& task) -> Outcome {
    const auto read = [&](const std::string& path, const char* advice) {
      return task.read(path, [&](MatrixFile& file) {
        return read_hermitian_operator<T>(file, task.storage(), advice, task.notes);
      });
    };
    const Operator<T> a = read(task.path(), "; 'grassmann invariant' takes any matrix");
    const Operator<T>* b = masses.at(
        task.position, [&](const std::string& name) { return read(name, "; a mass matrix must be"); });
    task.prepare<T>(solver, given, [&](const Matrix<T>* start) {
      std::tie(options.start, options.newton) = std::pair(start, task.newton);
      return std::make_unique<EigenspaceSolver<T>>(options, !task.is_last());
    });
    Eigenspace<T> result = blaming(masses.with(task.path()), [&] { return solver->solve(a, b); });

    Json entry = solve_entry(task.path(), task.size(), result);
    entry["mass"] = masses.name();
    entry["storage"] = task.storage() == Storage::sparse ? "sparse" : "dense";
    if (task.compares(result.report) && !result.basis.empty())
      entry["reference"] = compare_with_slepc(a, b, options, result, task);
    Outcome outcome{entry, {{"basis", std::move(result.basis)}}};
    outcome.add_modes(solver->modes());
    return outcome;
  });
}

}  // namespace

ExitCode run_eigenspace(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, arguments.inputs.size());
  const bool interior = arguments.target || arguments.interval;
  const double copies = (interior                      ? 4.5
                         : arguments.inputs.size() > 1 ? 3.5
                                                       : 2.5) +
                        (arguments.masses.empty() ? 0 : 2);
  if (arguments.compare && arguments.which == "largest-magnitude")
    throw InputError("--compare takes an end, a target or an interval");
  SequenceFiles& files = session.files();
  files.survey({copies});
  const Index width = survey_dimension(grid, arguments, files.size(0)), m = arguments.interval ? 0 : width;
  return files.is_complex() ? find_eigenspaces<Complex>(grid, arguments, m, session)
                            : find_eigenspaces<double>(grid, arguments, m, session);
}

}  // namespace grassmann::program
