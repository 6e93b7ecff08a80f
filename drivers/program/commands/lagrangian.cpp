#include "grassmann/problems/lagrangian.hpp"

#include <fmt/format.h>

#include "io/hermitian_input.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "manifold/symplectic.hpp"
#include "program/commands.hpp"
#include "program/comparison.hpp"
#include "program/inputs.hpp"
#include "program/report.hpp"

namespace grassmann::program {
namespace {

/// Removes a defect in the structure that the file's rounding explains. The solver refuses a larger one.
Matrix<double> read_hamiltonian(MatrixFile& file, std::vector<std::string>& notes) {
  Matrix<double> h = read_hermitian_matrix<double>(file, "; a symmetric Hamiltonian matrix is needed", notes);
  if (h.rows() % 2 != 0) return h;
  Matrix<double> jh = times_j(h);
  const double size = largest_magnitude(h);
  const double defect = largest_magnitude(jh - adjoint(jh));
  if (defect == 0 || defect > file.digits().allowance(size, size)) return h;
  notes.push_back(
      fmt::format("{} was made Hamiltonian: its defect was {:.1e}, which is rounding", file.path(), defect));
  symmetrize(jh);
  return -1 * times_j(jh);
}

}  // namespace

ExitCode run_lagrangian(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, arguments.inputs.size());
  SequenceFiles& files = session.files();
  files.survey({.dense_copies = 7, .may_be_complex = false, .storage = Storage::dense});
  const Index n = files.size(0);
  for (std::size_t k = 0; k < arguments.inputs.size(); ++k) {
    if (files.size(k) != n)
      refuse_file(arguments.inputs[k], fmt::format("the matrix has size {}, but {} has size {}",
                                                   files.size(k), arguments.inputs[0], n));
  }
  const Matrix<double> given = read_start<double>(grid, arguments, n);
  std::optional<LagrangianTracker> tracker;

  return session.run(n / 2, [&](Task& task) -> Outcome {
    const std::string& path = arguments.inputs[task.position];
    const Matrix<double> h =
        task.read(path, [&](MatrixFile& file) { return read_hamiltonian(file, task.notes); });
    if (task.fresh) tracker.emplace(LagrangianOptions{task.start(given), task.newton});
    Eigenspace<double> result = blaming(path, [&] { return tracker->next(h); });

    Json entry = solve_entry(path, n, result);
    if (task.compares(result.report))
      entry["reference"] = compare_with_slepc<double>(h, nullptr, {}, result, task);
    return {entry, {{"basis", std::move(result.basis)}}};
  });
}

}  // namespace grassmann::program
