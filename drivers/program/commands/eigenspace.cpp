#include "io/hermitian_input.hpp"
#include "problems/hermitian/solver.hpp"
#include "program/commands.hpp"
#include "program/comparison.hpp"
#include "program/inputs.hpp"
#include "program/report.hpp"

namespace grassmann::program {
namespace {

template <class T>
ExitCode solve_all(const Grid& grid, const Arguments& arguments, const SequenceShape& shape, Index m,
                   Session& session) {
  const Which which = arguments.which == "smallest" ? Which::smallest : Which::largest;
  const Matrix<T> given = read_start<T>(grid, arguments, shape.n);
  std::optional<Operator<T>> mass;
  std::string mass_path;
  std::optional<EigenspaceSolver<T>> solver;

  return session.run(m, [&](Task& task) -> Outcome {
    const auto read = [&](const std::string& path, const char* advice) {
      return task.read(grid, arguments, path, square_hints(arguments), [&](MatrixFile& file) {
        return read_hermitian_operator<T>(file, shape.storage, advice, task.notes);
      });
    };
    const std::string& path = arguments.inputs[task.position];
    const Operator<T> a = read(path, is_complex<T> ? "" : "; 'grassmann invariant' takes any real matrix");
    const std::vector<std::string>& masses = arguments.masses;
    const std::string wanted_mass = masses.empty() ? "" : masses[std::min(task.position, masses.size() - 1)];
    if (std::exchange(mass_path, wanted_mass) != wanted_mass) {
      mass.reset();
      mass = read(mass_path, "; a mass matrix must be");
    }
    if (task.fresh) {
      const bool more_to_come = task.position + 1 < arguments.inputs.size();
      solver.emplace(
          EigenspaceOptions<T>{
              .dimension = m, .which = which, .start = task.start(given), .newton = task.newton},
          more_to_come);
    }
    const Operator<T>* b = mass ? &*mass : nullptr;
    Eigenspace<T> result =
        blaming(mass ? path + " with --mass " + mass_path : path, [&] { return solver->solve(a, b); });

    Json entry = solve_entry(path, shape.n, m, result.eigenvalues, result.report);
    entry["mass"] = mass ? Json(mass_path) : Json();
    entry["storage"] = shape.storage == Storage::sparse ? "sparse" : "dense";
    if (Task::compares(arguments, result.report))
      entry["reference"] = compare_with_slepc(a, b, which, result, task);
    return {entry, {{"basis", std::move(result.basis)}}};
  });
}

}  // namespace

ExitCode run_eigenspace(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, arguments.inputs.size());
  const double copies = (arguments.inputs.size() > 1 ? 3.5 : 2.5) + (arguments.masses.empty() ? 0 : 2);
  const SequenceShape shape = survey_sequence(grid, arguments, true, copies);
  const Index m = survey_dimension(grid, arguments, shape.n);
  return shape.complex ? solve_all<Complex>(grid, arguments, shape, m, session)
                       : solve_all<double>(grid, arguments, shape, m, session);
}

}  // namespace grassmann::program
