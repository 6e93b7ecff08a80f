#include "grassmann/error.hpp"
#include "problems/invariant/solver.hpp"
#include "program/commands.hpp"
#include "program/comparison.hpp"
#include "program/inputs.hpp"
#include "program/report.hpp"

namespace grassmann::program {
namespace {

template <class T>
ExitCode find_invariant_subspaces(const Grid& grid, const Arguments& arguments, Index m, Session& session) {
  const Matrix<T> given = read_start<T>(grid, arguments, session.files().size(0));
  const bool refines = arguments.which.empty() && !arguments.start.empty();
  BasicInvariantOptions<T> options{.dimension = m,
                                   .which = refines ? std::nullopt : std::optional(arguments.selection()),
                                   .target = arguments.target.value_or(0),
                                   .follow = arguments.follow,
                                   .left = !arguments.left.empty()};
  OptionMatrix<T> masses("--mass", arguments.masses);
  std::unique_ptr<InvariantSolver<T>> solver;

  return session.run(m, [&](Task& task) -> Outcome {
    const Operator<T> a = task.read_operator<T>(task.path());
    const Operator<T>* b =
        masses.at(task.position, [&](const std::string& name) { return task.read_operator<T>(name); });
    task.prepare<T>(solver, given, [&](const Matrix<T>* start) {
      std::tie(options.start, options.newton) = std::pair(start, task.newton);
      return std::make_unique<InvariantSolver<T>>(options);
    });
    BasicInvariantSubspace<T> result = blaming(masses.with(task.path()), [&] { return solver->solve(a, b); });

    Json entry = solve_entry(task.path(), task.size(), result);
    entry["mass"] = masses.name();
    entry["storage"] = task.storage() == Storage::sparse ? "sparse" : "dense";
    if constexpr (!is_complex<T>) {
      if (task.compares(result.report)) entry["reference"] = compare_with_slepc(a, b, options, result, task);
    }
    Outcome outcome{entry, {{"basis", std::move(result.basis)}}};
    if (!arguments.eigenvectors.empty()) outcome.add("eigenvectors", std::move(result.eigenvectors));
    outcome.add("left", std::move(result.left_eigenvectors));
    outcome.add_modes(solver->modes());
    return outcome;
  });
}

}  // namespace

ExitCode run_invariant(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, arguments.inputs.size());
  SequenceFiles& files = session.files();
  files.survey({arguments.masses.empty() ? 5.0 : 12.0});
  const Index m = survey_dimension(grid, arguments, files.size(0));
  if (files.is_complex() && arguments.compare)
    throw InputError("--compare uses a real SLEPc, which cannot solve a complex nonsymmetric problem");
  if (arguments.which.ends_with("imaginary") && arguments.compare)
    throw InputError("--compare takes no order by imaginary part");
  return files.is_complex() ? find_invariant_subspaces<Complex>(grid, arguments, m, session)
                            : find_invariant_subspaces<double>(grid, arguments, m, session);
}

}  // namespace grassmann::program
