#include "problems/quadratic/solver.hpp"
#include "program/commands.hpp"
#include "program/report.hpp"

namespace grassmann::program {
namespace {

template <class T>
ExitCode find_roots(const Grid& grid, const Arguments& arguments, Index m, Session& session) {
  const Matrix<Complex> given =
      arguments.start.empty()
          ? Matrix<Complex>()
          : open_input(grid, arguments, arguments.start, {.rows = session.files().size(0)}).dense<Complex>();
  OptionMatrix<T> masses("--mass", arguments.masses), dampings("--damping", arguments.dampings);
  std::unique_ptr<QuadraticSolver<T>> solver;

  return session.run(m, [&](Task& task) -> Outcome {
    const auto read = [&](const std::string& name) { return task.read_operator<T>(name); };
    QuadraticPencil<T> pencil{read(task.path()), std::nullopt, *masses.at(task.position, read)};
    if (const Operator<T>* damping = dampings.at(task.position, read)) pencil.damping = *damping;
    task.prepare<T>(solver, given, [&](const Matrix<Complex>* start) {
      return std::make_unique<QuadraticSolver<T>>(
          QuadraticOptions{m, arguments.selection(), arguments.target.value_or(0), start, task.newton,
                           arguments.follow, !arguments.left.empty()});
    });
    QuadraticModes result =
        blaming(dampings.with(masses.with(task.path())), [&] { return solver->solve(pencil); });

    const Json entry = solve_entry(task.path(), task.size(), result);
    Outcome outcome{entry, {{"basis", std::move(result.eigenvectors)}}};
    outcome.entry["mass"] = masses.name();
    outcome.entry["damping"] = dampings.name();
    outcome.add("left", std::move(result.left_eigenvectors));
    outcome.add_modes(solver->modes());
    return outcome;
  });
}

}  // namespace

ExitCode run_quadratic(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, arguments.inputs.size());
  SequenceFiles& files = session.files();
  files.survey({.dense_copies = 0, .storage = Storage::sparse});
  const Index m = survey_dimension(grid, arguments, files.size(0), 2 * files.size(0));
  return files.is_complex() ? find_roots<Complex>(grid, arguments, m, session)
                            : find_roots<double>(grid, arguments, m, session);
}

}  // namespace grassmann::program
