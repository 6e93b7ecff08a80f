#include "grassmann/error.hpp"
#include "problems/invariant/solver.hpp"
#include "program/commands.hpp"
#include "program/comparison.hpp"
#include "program/inputs.hpp"
#include "program/report.hpp"

namespace grassmann::program {
namespace {

std::optional<Selection> selection(const Arguments& arguments) {
  if (arguments.which == "leftmost") return Selection::leftmost;
  if (arguments.which == "largest-magnitude") return Selection::largest_magnitude;
  if (arguments.which == "nearest") return Selection::nearest;
  if (arguments.which.empty() && !arguments.start.empty()) return std::nullopt;
  return Selection::rightmost;
}

template <class T>
ExitCode find_invariant_subspaces(const Grid& grid, const Arguments& arguments, const SequenceShape& shape,
                                  Index m, Session& session) {
  const Matrix<T> given = read_start<T>(grid, arguments, shape.n);
  BasicInvariantOptions<T> options{.dimension = m,
                                   .which = selection(arguments),
                                   .target = arguments.target.value_or(0),
                                   .follow = arguments.follow};
  MassSequence<T> masses;
  std::optional<InvariantSolver<T>> solver;

  return session.run(m, [&](Task& task) -> Outcome {
    const std::string& path = arguments.inputs[task.position];
    const auto read = [&](const std::string& name) {
      return task.read(grid, arguments, name, square_hints(arguments), [&](MatrixFile& file) {
        return shape.storage == Storage::sparse ? file.sparse<T>() : Operator<T>(file.dense<T>());
      });
    };
    const Operator<T> a = read(path);
    const Operator<T>* b = masses.at(arguments, task.position, read);
    if (task.fresh) {
      options.start = task.start(given);
      options.newton = task.newton;
      task.restore(solver.emplace(options).modes());
    }
    BasicInvariantSubspace<T> result = blaming(masses.with(path), [&] { return solver->solve(a, b); });

    Json entry = solve_entry(path, shape.n, result);
    entry["mass"] = masses.name();
    entry["storage"] = shape.storage == Storage::sparse ? "sparse" : "dense";
    if constexpr (!is_complex<T>) {
      if (Task::compares(arguments, result.report))
        entry["reference"] = compare_with_slepc(a, b, options, result, task);
    }
    return with_modes({entry, {{"basis", std::move(result.basis)}}}, solver->modes());
  });
}

}  // namespace

ExitCode run_invariant(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, arguments.inputs.size());
  const SequenceShape shape = survey_sequence(grid, arguments, true, arguments.masses.empty() ? 5 : 12);
  const Index m = survey_dimension(grid, arguments, shape.n);
  if (shape.complex && arguments.compare)
    throw InputError("--compare uses a real SLEPc, which cannot solve a complex nonsymmetric problem");
  return shape.complex ? find_invariant_subspaces<Complex>(grid, arguments, shape, m, session)
                       : find_invariant_subspaces<double>(grid, arguments, shape, m, session);
}

}  // namespace grassmann::program
