#include "problems/svd/solver.hpp"
#include "program/commands.hpp"
#include "program/report.hpp"

namespace grassmann::program {
namespace {

template <class T>
ExitCode find_triplets(const Grid& grid, const Arguments& arguments, Index m, Session& session) {
  const Matrix<T> given = read_start<T>(grid, arguments, session.files().size(0));
  const Which which = arguments.which == "smallest" ? Which::smallest : Which::largest;
  std::unique_ptr<SvdSolver<T>> solver;

  return session.run(m, [&](Task& task) -> Outcome {
    const RectangularOperator<T> a =
        task.read(task.path(), [&](MatrixFile& file) { return file.rectangular<T>(task.storage()); });
    task.prepare<T>(solver, given, [&](const Matrix<T>* start) {
      return std::make_unique<SvdSolver<T>>(SvdOptions<T>{m, which, start, task.newton, arguments.follow},
                                            !task.is_last());
    });
    SingularTriplets<T> result = blaming(task.path(), [&] { return solver->solve(a); });

    Json entry = solve_entry(task.path(), task.size(), result);
    entry["storage"] = task.storage() == Storage::sparse ? "sparse" : "dense";
    Outcome outcome{entry, {{"basis", std::move(result.right)}, {"left", std::move(result.left)}}};
    outcome.add_modes(solver->modes());
    return outcome;
  });
}

}  // namespace

ExitCode run_svd(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, arguments.inputs.size());
  SequenceFiles& files = session.files();
  // The Gram matrix of the shorter side is solved as a dense eigenspace is.
  files.survey({.dense_copies = 4.5, .is_square = false});
  const Index m = survey_dimension(grid, arguments, files.size(0));
  return files.is_complex() ? find_triplets<Complex>(grid, arguments, m, session)
                            : find_triplets<double>(grid, arguments, m, session);
}

}  // namespace grassmann::program
