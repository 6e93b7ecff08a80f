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
ExitCode find_eigenspaces(const Grid& grid, const Arguments& arguments, const SequenceShape& shape, Index m,
                          Session& session) {
  const Matrix<T> given = read_start<T>(grid, arguments, shape.n);
  const Matrix<double> near_null_space = read_near_null_space(grid, arguments, shape.n);
  EigenspaceOptions<T> options{.dimension = m,
                               .which = which_of(arguments),
                               .target = arguments.target.value_or(0).real(),
                               .interval = arguments.interval.value_or(Interval()),
                               .follow = arguments.follow,
                               .near_null_space = near_null_space.empty() ? nullptr : &near_null_space};
  MassSequence<T> masses;
  std::unique_ptr<EigenspaceSolver<T>> solver;

  return session.run(m, [&](Task& task) -> Outcome {
    const auto read = [&](const std::string& path, const char* advice) {
      return task.read(grid, arguments, path, square_hints(arguments), [&](MatrixFile& file) {
        return read_hermitian_operator<T>(file, shape.storage, advice, task.notes);
      });
    };
    const std::string& path = arguments.inputs[task.position];
    const Operator<T> a = read(path, "; 'grassmann invariant' takes any matrix");
    const Operator<T>* b = masses.at(arguments, task.position, [&](const std::string& name) {
      return read(name, "; a mass matrix must be");
    });
    if (task.fresh) {
      options.start = task.start(given);
      options.newton = task.newton;
      solver = std::make_unique<EigenspaceSolver<T>>(options, task.position + 1 < arguments.inputs.size());
      task.restore(solver->modes());
    }
    Eigenspace<T> result = blaming(masses.with(path), [&] { return solver->solve(a, b); });

    Json entry = solve_entry(path, shape.n, result);
    entry["mass"] = masses.name();
    entry["storage"] = shape.storage == Storage::sparse ? "sparse" : "dense";
    if (Task::compares(arguments, result.report) && !result.basis.empty())
      entry["reference"] = compare_with_slepc(a, b, options, result, task);
    return with_modes({entry, {{"basis", std::move(result.basis)}}}, solver->modes());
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
  const SequenceShape shape = survey_sequence(grid, arguments, true, copies);
  const Index width = survey_dimension(grid, arguments, shape.n), m = arguments.interval ? 0 : width;
  return shape.complex ? find_eigenspaces<Complex>(grid, arguments, shape, m, session)
                       : find_eigenspaces<double>(grid, arguments, shape, m, session);
}

}  // namespace grassmann::program
