#include <cstdio>
#include <map>

#include "grassmann/error.hpp"
#include "parallel/interrupted.hpp"
#include "parallel/petsc.hpp"
#include "program/commands.hpp"
#include "program/console.hpp"
#include "program/report.hpp"
#include "program/stop_request.hpp"
#include "reference/slepc.hpp"

namespace grassmann::program {
namespace {

void warn_of_unused_options(const std::vector<std::string>& words) {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  petsc(PetscOptionsLeftGet, nullptr, &count, &names, &values);
  for (PetscInt k = 0; k < count; ++k) {
    const std::string name = std::string("-") + names[k];
    const bool read_at_exit = name == "-log_view" || name == "-options_left" || name == "-options_view" ||
                              name == "-memory_view" || name == "-citations";
    if (read_at_exit || std::find(words.begin(), words.end(), name) == words.end()) continue;
    print_message("grassmann: warning: the PETSc option " + name +
                  " was not used: it is mistyped, or does not apply to this run");
  }
  petsc(PetscOptionsLeftRestore, nullptr, &count, &names, &values);
  if (!words.empty() && !words[0].starts_with('-'))
    print_message("grassmann: warning: '" + words[0] + "' after -- is not a PETSc option");
}

ExitCode run(int count, const char* const* words) {
  Arguments arguments = parse_arguments(count, words);
  if (!arguments.help.empty()) {
    print_result(arguments.help);
    return success;
  }
  const reference::SlepcSession slepc(arguments.petsc);
  fit_blas_threads(MPI_COMM_WORLD);
  const Grid grid(MPI_COMM_WORLD, arguments.grid);
  if (std::ranges::count(
          std::array{arguments.report, arguments.eigenvalues, arguments.basis, arguments.left,
                     arguments.eigenvectors, arguments.scores, arguments.solution, arguments.gain},
          "-") > 0)
    keep_standard_output_free();
  require_report_output(grid, arguments);
  if (arguments.command != "pca" && arguments.command != "distance" && arguments.command != "generate")
    expand_sequence(grid, arguments);
  const std::map<std::string, ExitCode (*)(const Grid&, const Arguments&)> commands{
      {"eigenspace", run_eigenspace},
      {"lagrangian", run_lagrangian},
      {"invariant", run_invariant},
      {"quadratic", run_quadratic},
      {"svd", run_svd},
      {"riccati", run_riccati},
      {"pca", run_pca},
      {"distance", run_distance},
      {"generate", run_generate}};
  try {
    const ExitCode code = commands.at(arguments.command)(grid, arguments);
    warn_of_unused_options(arguments.petsc);
    return code;
  } catch (const Interrupted& stop) {
    print_message(std::string("grassmann: ") + stop.what());
    write_report(grid, arguments, {{"complete", false}});
    return not_converged;
  }
}

}  // namespace
}  // namespace grassmann::program

int main(int count, char** words) {
  using namespace grassmann;
  program::listen_for_signals();
  ensure_mpi();
  try {
    const program::ExitCode code = program::run(count, words);
    program::require_results_printed();
    return code;
  } catch (const Error& error) {
    program::print_message(std::string("grassmann: error: ") + error.what());
    return dynamic_cast<const InputError*>(&error) != nullptr ? program::bad_input : program::system_failure;
  } catch (const std::exception& error) {
    // Perhaps on this rank alone, so the others cannot be waited for.
    std::fprintf(stderr, "grassmann: internal error: %s\n", error.what());
    MPI_Abort(MPI_COMM_WORLD, program::system_failure);
  }
  return program::system_failure;
}
