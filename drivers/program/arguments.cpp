#include "program/arguments.hpp"

#include <cmath>
#include <numbers>

#include "io/records.hpp"
#include "program/option_types.hpp"
#include "workloads/workloads.hpp"

namespace grassmann::program {
namespace {

constexpr const char* footer = R"(Examples:
  grassmann generate flat -n 1000 -o A.npy
  mpirun -n 4 grassmann eigenspace A.npy -m 10 --which smallest --basis X.npy --report r.json
  mpirun -n 4 grassmann eigenspace A0.npy A1.npy A2.npy -m 10 --basis 'X{k}.npy'
  grassmann invariant A.mtx -m 4 --which nearest --target 1+2i --compare slepc -- -ksp_monitor

'grassmann COMMAND --help' lists a command's options. What follows -- goes to PETSc and SLEPc.
Exit status: 0 success, 1 system failure, 2 bad input, 3 not converged, not verified, not accurate or stopped.)";

CLI::App& add_command(CLI::App& app, const std::string& name, const std::string& description,
                      const std::string& example, Arguments& a) {
  CLI::App& command = *app.add_subcommand(name, description);
  command.footer("Example:\n  " + example);
  command.callback([&a, name] { a.command = name; });
  return command;
}

/// The options that follow are listed under this heading. The common ones come first, under none.
CLI::App& group(CLI::App& command, const std::string& heading) {
  command.option_defaults()->group(heading);
  return command;
}

void add_report_option(CLI::App& command, Arguments& a) {
  add_path(group(command, "Output"), "--report", a.report, "Write the JSON report; - is standard output");
  command.add_flag("--quiet", a.quiet, "Print no progress");
}

void add_layout_options(CLI::App& command, Arguments& a) {
  add_value(group(command, "Layout"), "--grid", "PxQ", "The process grid (default: as square as possible)",
            "of the form PxQ, such as 2x3", [&a](const std::string& text) {
              const std::size_t cross = std::min(text.find_first_of("xX"), text.size());
              const Index rows = parse_count(text.substr(0, cross)).value_or(0);
              const Index columns = parse_count(text.substr(std::min(cross + 1, text.size()))).value_or(0);
              a.grid.rows = static_cast<int>(rows);
              a.grid.columns = static_cast<int>(columns);
              return std::min(rows, columns) > 0 &&
                     std::max(rows, columns) <= std::numeric_limits<int>::max();
            });
  add_count(command, "--block-size", a.grid.block_size, 1, "The side of a block (default 64)");
}

void add_reading_options(CLI::App& command, Arguments& a) {
  add_choice(group(command, "Reading"), "--header", a.header, {{"yes", true}, {"no", false}},
             "Whether a table's first row of numbers names its columns (default: detected)");
  add_choice(command, "--petsc-scalars", a.petsc_single_complex, {{"real", false}, {"complex-single", true}},
             "What the 8-byte values of a PETSc file are");
  add_choice(command, "--decimal", a.decimal_mark, {{"point", '.'}, {"comma", ','}},
             "The decimal mark of text tables (default: detected)");
}

void add_solver_options(CLI::App& command, Arguments& a) {
  add_path(group(command, "Output"), "--eigenvalues", a.eigenvalues,
           "Write the eigenvalues, one row for each matrix");
  add_report_option(command, a);
  command.add_flag("--verbose", a.verbose, "Print the solver's plan, and the stages that ran");

  add_fraction(group(command, "Accuracy"), "--tol", "T", a.newton.tolerance,
               "The tolerance on the relative residual (default 1e-12)");
  command.add_flag_callback(
      "--no-verify", [&a] { a.newton.verify = false; }, "Do not prove that the subspace is the wanted one");

  add_path(group(command, "Long runs"), "--checkpoint", a.checkpoint,
           "Save progress in this folder; the same command resumes from it");
  add_value(command, "--time-limit", "SECONDS", "Stop in good order after this long", "a number of seconds",
            [&a](const std::string& text) { return (a.time_limit = parse_number(text)).value_or(-1) >= 0; });
  add_reading_options(command, a);

  add_path(group(command, "Method"), "--start", a.start,
           "A starting basis; for riccati, an approximate solution");
  add_choice(
      command, "--method", a.newton.method,
      {{"auto", Method::automatic}, {"newton", Method::newton}, {"gauss-newton", Method::gauss_newton}},
      "auto is safeguarded and tuned; the others are the paper's iterations exactly");
  add_choice(command, "--chart", a.newton.chart,
             {{"qr", Chart::qr}, {"cayley", Chart::cayley}, {"exp", Chart::exp}}, "The push-forward chart");
  add_count(command, "--max-steps", a.newton.max_steps, 0,
            "The most Newton steps for one matrix (default 100)");
  add_count(command, "--seed", a.newton.seed, 0, "The seed of the random start");
  add_layout_options(command, a);
}

void add_reduce_option(CLI::App& command, Arguments& a) {
  add_fraction(group(command, "Accuracy"), "--reduce", "R", a.newton.reduce,
               "After the first matrix, stop once the residual is R times that of the answer before");
}

void add_compare_option(CLI::App& command, Arguments& a) {
  add_choice(group(command, "Accuracy"), "--compare", a.compare, {{"slepc", true}},
             "Also solve with SLEPc, and compare");
}

void add_sequence_options(CLI::App& command, Arguments& a) {
  command
      .add_option("matrices", a.inputs,
                  "One matrix, or a sequence in which each starts from the answer before")
      ->required();
  add_path(group(command, "Output"), "--basis", a.basis,
           "Write the basis; {k} stands for the position in a sequence");
  add_solver_options(command, a);
  add_reduce_option(command, a);
}

void add_storage_option(CLI::App& command, Arguments& a) {
  add_choice(group(command, "Reading"), "--storage", a.storage,
             {{"auto", Storage::automatic}, {"dense", Storage::dense}, {"sparse", Storage::sparse}},
             "auto keeps a large sparse file sparse");
}

void add_mass_option(CLI::App& command, Arguments& a) {
  add_paths(command, "--mass", a.masses, "The B of A x = lambda B x; give it once, or once for each matrix");
}

void add_subspace_options(CLI::App& command, Arguments& a, const std::vector<const char*>& ends) {
  add_count(command, "-m", a.dimension, 1, "How many eigenvalues (default: the width of the start)");
  add_name(command, "--which", a.which, ends, "The wanted eigenvalues (default: the first choice)");
  command.add_flag("--follow", a.follow,
                   "In a sequence, label each eigenvalue by its mode, also where they cross");
  add_paths(command, "--transfer", a.transfers,
            "Between each two matrices: maps a vector of the earlier mesh to the later");
  add_sequence_options(command, a);
  add_storage_option(command, a);
  group(command, "Options");
}

void add_triangle_option(CLI::App& command, Arguments& a) {
  add_choice(group(command, "Reading"), "--triangle", a.triangle,
             {{"lower", Triangle::lower}, {"upper", Triangle::upper}},
             "Read only this triangle of each symmetric matrix");
}

/// Two numbers on either side of a mark. What is no number is NaN.
std::pair<double, double> number_pair(const std::string& text, char mark) {
  const std::size_t at = std::min(text.find(mark), text.size());
  return {parse_number(text.substr(0, at)).value_or(NAN),
          parse_number(text.substr(std::min(at + 1, text.size()))).value_or(NAN)};
}

void add_eigenspace(CLI::App& app, Arguments& a) {
  CLI::App& command = add_command(
      app, "eigenspace", "Eigenvalues and eigenvectors of a symmetric or Hermitian matrix or pencil",
      "mpirun -n 4 grassmann eigenspace K.mtx --mass M.mtx -m 12 --which smallest --basis X.npy", a);
  add_subspace_options(command, a, {"largest", "smallest", "nearest", "largest-magnitude"});
  add_mass_option(command, a);
  command.add_flag("--hertz", a.hertz,
                   "The target and the interval are frequencies, sqrt(lambda) / 2 pi, and so is the summary");
  add_value(command, "--target", "T", "The point for --which nearest", "a real number",
            [&a](const std::string& text) {
              return std::isfinite((a.target = parse_number(text).value_or(NAN))->real());
            });
  add_value(command, "--interval", "LOW:HIGH", "All eigenvalues in this interval, in place of -m",
            "two ascending numbers, such as -1:2.5 or -inf:0", [&a](const std::string& text) {
              const auto [low, high] = number_pair(text, ':');
              a.interval = {low, high};
              return low <= high && low < HUGE_VAL && high > -HUGE_VAL;
            });
  group(command, "Accuracy")
      .add_flag_callback(
          "--no-probes", [&a] { a.newton.allow_probes = false; },
          "Verify by a factorisation, never by random probes");
  add_path(group(command, "Method"), "--near-null-space", a.near_null_space,
           "For multigrid: vectors of little energy, as columns");
  add_path(command, "--coordinates", a.coordinates,
           "For multigrid: the nodes of a solid, one a row, which give its rigid-body modes");
  add_triangle_option(command, a);
  add_compare_option(command, a);
}

void add_complex_target(CLI::App& command, Arguments& a) {
  add_value(command, "--target", "Z", "The point for --which nearest", "a number such as 2 or 1+0.5i",
            [&a](const std::string& text) {
              const auto [real, imaginary] = number_pair(text, ',');
              a.target =
                  text.find(',') == std::string::npos ? parse_cell(text, '.') : Complex(real, imaginary);
              return a.target && std::isfinite(std::abs(*a.target));
            });
}

void add_invariant(CLI::App& app, Arguments& a) {
  CLI::App& command = add_command(app, "invariant", "Invariant subspace of any matrix or pencil",
                                  "grassmann invariant A.mtx -m 4 --which nearest --target 1+2i", a);
  add_subspace_options(
      command, a,
      {"rightmost", "leftmost", "largest-magnitude", "nearest", "largest-imaginary", "smallest-imaginary"});
  add_mass_option(command, a);
  add_complex_target(command, a);
  add_path(group(command, "Output"), "--eigenvectors", a.eigenvectors,
           "Write the eigenvectors X, where --basis writes Schur vectors");
  add_path(command, "--left", a.left, "Write the left eigenvectors Y, with Y* B X = I");
  add_compare_option(command, a);
}

void add_quadratic(CLI::App& app, Arguments& a) {
  CLI::App& command =
      add_command(app, "quadratic", "Roots of (lambda^2 M + lambda C + K) x = 0, for the matrices K",
                  "grassmann quadratic K.mtx --damping C.mtx --mass M.mtx -m 12", a);
  add_subspace_options(
      command, a,
      {"nearest", "rightmost", "leftmost", "largest-magnitude", "largest-imaginary", "smallest-imaginary"});
  add_paths(command, "--mass", a.masses, "M; give it once, or once for each K")->required();
  add_paths(command, "--damping", a.dampings, "C, with any gyroscopic term; likewise (default: zero)");
  add_complex_target(command, a);
  command.add_flag("--hertz", a.hertz, "The target is a frequency f, which stands for 2 pi f i");
  add_path(group(command, "Output"), "--left", a.left,
           "Write the left eigenvectors y, with y* (2 lambda M + C) x = 1");
}

void add_svd(CLI::App& app, Arguments& a) {
  CLI::App& command = add_command(app, "svd", "Singular values and vectors of a matrix of any shape",
                                  "grassmann svd A.mtx -m 20 --basis V.npy --left U.npy", a);
  add_subspace_options(command, a, {"largest", "smallest"});
  add_path(group(command, "Output"), "--left", a.left,
           "Write the left singular vectors, where --basis writes the right ones");
}

void add_riccati(CLI::App& app, Arguments& a) {
  CLI::App& command =
      add_command(app, "riccati", "Stabilising solution of a continuous or discrete Riccati equation",
                  "grassmann riccati --A A.npy --B B.npy --Q Q.npy --R R.npy --solution X.npy", a);
  command.add_option(
      "plants", a.inputs,
      ".mat, .npz or HDF5 files, one for each plant, with those of A, B, Q, R, S and E that no option gives");
  constexpr std::array descriptions{
      "The state matrix; give each matrix once, or once for each plant of a sequence",
      "The input matrix",
      "The weight on the states",
      "The weight on the inputs",
      "The cross term (default: zero)",
      "The descriptor matrix (default: the identity)"};
  for (std::size_t k = 0; k < a.plant.size(); ++k)
    add_paths(command, fmt::format("--{}", plant_names[k]), a.plant[k], descriptions[k]);
  command.add_flag("--discrete", a.discrete, "Discrete time");
  add_path(group(command, "Output"), "--solution", a.solution,
           "Write X; {k} stands for the position in a sequence");
  add_path(command, "--gain", a.gain, "Write the gain K of u = -K x");
  add_solver_options(command, a);
  add_reduce_option(command, a);
  add_triangle_option(command, a);
}

void add_commands(CLI::App& app, Arguments& a) {
  add_eigenspace(app, a);
  add_invariant(app, a);
  add_quadratic(app, a);
  add_svd(app, a);
  add_riccati(app, a);

  CLI::App& lagrangian =
      add_command(app, "lagrangian", "Dominant Lagrangian subspace of a symmetric Hamiltonian matrix",
                  "grassmann lagrangian H.npy --basis X.npy", a);
  add_sequence_options(lagrangian, a);
  add_triangle_option(lagrangian, a);
  add_compare_option(lagrangian, a);

  CLI::App& pca = add_command(app, "pca", "Principal components of a table with one sample a row",
                              "grassmann pca table.csv -m 3 --standardize --scores scores.csv", a);
  pca.add_option("table", a.inputs, "The table")->required()->expected(1);
  add_count(pca, "-m", a.dimension, 1, "The number of components");
  add_value(pca, "--columns", "NAME,...",
            "The variables, by name or by position from 1 (default: all but labels)", "a list of columns",
            [&a](const std::string& text) { return !(a.columns = split_cells(text, ',')).empty(); });
  pca.add_flag("--standardize,--standardise", a.standardize, "Scale each column to variance 1");
  add_path(group(pca, "Output"), "--basis", a.basis, "Write the components");
  add_path(pca, "--scores", a.scores, "Write the scores");
  add_solver_options(pca, a);
  add_storage_option(pca, a);

  CLI::App& distance = add_command(app, "distance", "Distance and principal angles between two subspaces",
                                   "grassmann distance X.npy Y.npy", a);
  distance.add_option("bases", a.inputs, "Two bases; they need not be orthonormal")->required()->expected(2);
  add_report_option(distance, a);
  add_reading_options(distance, a);
  add_layout_options(distance, a);

  CLI::App& generate = add_command(app, "generate", "Write a test matrix",
                                   "grassmann generate molecule -n 4096 --step 1 -o A1.npy", a);
  add_name(generate, "workload", a.workload, workload_names, "The kind of matrix")->required();
  add_count(generate, "-n", a.size, 1, "The size")->required();
  add_count(generate, "--step", a.step, 0, "The position in the workload's sequence");
  add_count(generate, "--seed", a.newton.seed, 0, "The seed");
  add_path(generate, "-o", a.output,
           "The file; before the extension, pencil adds _A and _B, and regulator also _Q and _R")
      ->required();
  add_report_option(generate, a);
  add_layout_options(generate, a);
}

/// Takes the matrices that no option gives from the plants' files.
void complete_plant(Arguments& a) {
  for (std::size_t k = 0; k < required_plant_matrices; ++k) {
    if (!a.plant[k].empty()) continue;
    if (a.inputs.empty()) throw InputError(fmt::format("--{} is required; see --help", plant_names[k]));
    for (const std::string& file : a.inputs) a.plant[k].push_back(fmt::format("{}:{}", file, plant_names[k]));
  }
  a.plant_files = std::exchange(a.inputs, a.plant[0]);
}

/// A negative frequency stands for a negative eigenvalue.
void convert_frequencies(Arguments& a) {
  const auto squared = [](double f) { return std::copysign(std::pow(2 * std::numbers::pi * f, 2), f); };
  if (a.target && a.target->imag() != 0) throw InputError("with --hertz, the target is a real frequency");
  if (a.target)
    a.target = a.command == "quadratic" ? Complex(0, 2 * std::numbers::pi * a.target->real())
                                        : squared(a.target->real());
  if (a.interval) a.interval = {squared(a.interval->low), squared(a.interval->high)};
}

void check_combinations(Arguments& a) {
  if (a.interval && (a.dimension > 0 || !a.which.empty() || a.target))
    throw InputError("--interval finds all eigenvalues in it, so it takes no -m, --which or --target");
  if (!a.coordinates.empty() && !a.near_null_space.empty())
    throw InputError("--coordinates gives the near-null space, so it takes no --near-null-space");
  const bool needs_dimension =
      std::ranges::count(std::array{"eigenspace", "invariant", "quadratic", "svd", "pca"}, a.command) > 0;
  if (needs_dimension && a.dimension == 0 && a.start.empty() && !a.interval)
    throw InputError("-m is required, unless --start gives the dimension");
  if (a.command == "quadratic" && !a.target && (a.which.empty() || a.which == "nearest")) a.target = 0;
  if (a.target && a.which.empty()) a.which = "nearest";
  if ((a.which == "nearest") != a.target.has_value())
    throw InputError("--which nearest and --target go together");
}

}  // namespace

Selection Arguments::selection() const {
  const std::map<std::string, Selection> selections{{"", Selection::rightmost},
                                                    {"rightmost", Selection::rightmost},
                                                    {"leftmost", Selection::leftmost},
                                                    {"largest-magnitude", Selection::largest_magnitude},
                                                    {"nearest", Selection::nearest},
                                                    {"largest-imaginary", Selection::largest_imaginary},
                                                    {"smallest-imaginary", Selection::smallest_imaginary}};
  return selections.at(which);
}

std::vector<std::string> Arguments::matrices() const {
  if (command != "riccati") return inputs;
  std::vector<std::string> paths;
  for (std::size_t k = 0; k < std::ranges::max(plant, {}, &std::vector<std::string>::size).size(); ++k) {
    for (const std::vector<std::string>& given : plant) {
      if (!given.empty()) paths.push_back(path_at(given, k));
    }
  }
  return paths;
}

Arguments parse_arguments(int count, const char* const* words) {
  Arguments a;
  const char* const* separator = std::find(words + 1, words + count, std::string_view("--"));
  if (separator != words + count) a.petsc.assign(separator + 1, words + count);

  CLI::App app("Computes, refines and tracks invariant subspaces by Newton's method on Grassmann manifolds.",
               "grassmann");
  app.footer(footer);
  app.set_version_flag("--version", "grassmann " GRASSMANN_VERSION);
  app.require_subcommand(0, 1);
  add_commands(app, a);
  try {
    app.parse(static_cast<int>(separator - words), words);
  } catch (const CLI::CallForVersion& version) {
    a.help = std::string(version.what()) + "\n";
  } catch (const CLI::CallForHelp&) {
    a.help = app.help();
  } catch (const CLI::ParseError& error) {
    throw InputError(std::string(error.what()) + "; see --help");
  }
  if (!a.help.empty()) return a;
  if (a.command.empty()) throw InputError("a command is required; see --help");
  if (a.command == "riccati") complete_plant(a);
  check_combinations(a);
  if (a.hertz) convert_frequencies(a);
  return a;
}

}  // namespace grassmann::program
