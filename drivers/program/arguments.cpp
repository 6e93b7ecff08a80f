#include "program/arguments.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cmath>
#include <map>

#include "grassmann/error.hpp"
#include "io/line_reader.hpp"
#include "io/number.hpp"
#include "io/records.hpp"
#include "workloads/workloads.hpp"

namespace grassmann::program {
namespace {

constexpr const char* footer = R"(Examples:
  grassmann generate flat -n 1000 -o A.npy
  mpirun -n 4 grassmann eigenspace A.npy -m 10 --which smallest --basis X.npy --report r.json
  mpirun -n 4 grassmann eigenspace A0.npy A1.npy A2.npy -m 10 --basis 'X{k}.npy'
  grassmann invariant A.mtx -m 4 --which nearest --target 1+2i --compare slepc -- -ksp_monitor

'grassmann COMMAND --help' lists a command's options. What follows -- goes to PETSc and SLEPc.
Exit status: 0 converged, 1 system failure, 2 bad input, 3 not converged, stopped or unsolvable.)";

/// An option whose text `convert` reads; it returns false if the text is not `expected`.
CLI::Option* add_value(CLI::App& app, const std::string& name, const std::string& type,
                       const std::string& description, const std::string& expected,
                       const std::function<bool(const std::string&)>& convert) {
  const auto read = [=](const std::string& text) {
    if (!convert(text))
      throw InputError(fmt::format("{} must be {}, not {}", name, expected, quoted_excerpt(text)));
  };
  return app.add_option_function<std::string>(name, read, description)->type_name(type);
}

template <class Integer>
CLI::Option* add_count(CLI::App& app, const std::string& name, Integer& value, Index least,
                       const std::string& description) {
  constexpr Index most = sizeof(Integer) < 8 ? std::numeric_limits<int>::max() : Index{1} << 53;
  return add_value(app, name, "N", description, fmt::format("a whole number from {} to {}", least, most),
                   [&value, least](const std::string& text) {
                     const auto count = parse_count(text);
                     value = static_cast<Integer>(count.value_or(0));
                     return count && *count >= least && *count <= most;
                   });
}

template <class Value>
CLI::Option* add_choice(CLI::App& app, const std::string& name, Value& value,
                        const std::vector<std::pair<std::string, Value>>& choices,
                        const std::string& description) {
  std::string names;
  for (const auto& choice : choices) names += (names.empty() ? "" : "|") + choice.first;
  return add_value(
      app, name, names, description, "one of " + names, [&value, choices](const std::string& text) {
        const auto found = std::find_if(choices.begin(), choices.end(),
                                        [&](const auto& choice) { return choice.first == text; });
        if (found != choices.end()) value = found->second;
        return found != choices.end();
      });
}

template <class Names>
CLI::Option* add_name(CLI::App& app, const std::string& name, std::string& value, const Names& names,
                      const std::string& description) {
  std::vector<std::pair<std::string, std::string>> choices;
  choices.reserve(std::size(names));
  for (const auto& choice : names) choices.emplace_back(choice, choice);
  return add_choice(app, name, value, choices, description);
}

CLI::Option* add_path(CLI::App& app, const std::string& name, std::string& value,
                      const std::string& description) {
  // An unset shell variable should not silently drop an output.
  return add_value(app, name, "PATH", description, "a path",
                   [&value](const std::string& text) { return !(value = text).empty(); });
}

CLI::App& add_command(CLI::App& app, const std::string& name, const std::string& description,
                      const std::string& example, Arguments& a) {
  CLI::App& command = *app.add_subcommand(name, description);
  command.footer("Example:\n  " + example);
  command.callback([&a, name] { a.command = name; });
  return command;
}

void add_general_options(CLI::App& command, Arguments& a) {
  add_path(command, "--report", a.report, "Write the JSON report; - is standard output");
  command.add_flag("--quiet", a.quiet, "Print no progress");
  add_value(command, "--grid", "PxQ", "The process grid (default: as square as possible)",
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
  add_choice(command, "--header", a.header, {{"yes", true}, {"no", false}},
             "Whether a table's first row of numbers names its columns (default: detected)");
  add_choice(command, "--petsc-scalars", a.reading.petsc_single_complex,
             {{"real", false}, {"complex-single", true}}, "What the 8-byte values of a PETSc file are");
  add_choice(command, "--decimal", a.reading.decimal_mark, {{"point", '.'}, {"comma", ','}},
             "The decimal mark of text tables (default: detected)");
  add_general_options(command, a);
}

void add_solver_options(CLI::App& command, Arguments& a) {
  add_path(command, "--start", a.start, "A starting basis; for riccati, an approximate solution");
  add_path(command, "--eigenvalues", a.eigenvalues, "Write the eigenvalues, one row for each matrix");
  add_value(command, "--tol", "T", "The tolerance on the relative residual (default 1e-12)",
            "a number between 0 and 1", [&a](const std::string& text) {
              a.newton.tolerance = parse_number(text).value_or(0);
              return a.newton.tolerance > 0 && a.newton.tolerance < 1;
            });
  add_choice(
      command, "--method", a.newton.method,
      {{"auto", Method::automatic}, {"newton", Method::newton}, {"gauss-newton", Method::gauss_newton}},
      "auto is safeguarded and tuned; the others are the paper's iterations exactly");
  add_choice(command, "--chart", a.newton.chart,
             {{"qr", Chart::qr}, {"cayley", Chart::cayley}, {"exp", Chart::exp}}, "The push-forward chart");
  add_count(command, "--max-steps", a.newton.max_steps, 0,
            "The most Newton steps for one matrix (default 100)");
  add_count(command, "--seed", a.newton.seed, 0, "The seed of the random start");
  command.add_flag_callback(
      "--no-verify", [&a] { a.newton.verify = false; }, "Do not prove that the subspace is the wanted one");
  command.add_flag("--verbose", a.verbose, "Print the solver's plan, and the stages that ran");
  add_path(command, "--checkpoint", a.checkpoint,
           "Save progress in this folder; the same command resumes from it");
  add_value(command, "--time-limit", "SECONDS", "Stop in good order after this long", "a number of seconds",
            [&a](const std::string& text) { return (a.time_limit = parse_number(text)).value_or(-1) >= 0; });
  add_reading_options(command, a);
}

void add_sequence_options(CLI::App& command, Arguments& a) {
  command
      .add_option("matrices", a.inputs,
                  "One matrix, or a sequence in which each starts from the answer before")
      ->required();
  add_path(command, "--basis", a.basis, "Write the basis; {k} stands for the position in a sequence");
  add_value(command, "--reduce", "R",
            "After the first matrix, stop once the residual is R times that of the answer before",
            "a number between 0 and 1", [&a](const std::string& text) {
              a.newton.reduce = parse_number(text).value_or(0);
              return a.newton.reduce > 0 && a.newton.reduce < 1;
            });
  add_choice(command, "--compare", a.compare, {{"slepc", true}}, "Also solve with SLEPc, and compare");
  add_solver_options(command, a);
}

void add_subspace_options(CLI::App& command, Arguments& a, const std::vector<const char*>& ends) {
  add_count(command, "-m", a.dimension, 1, "The dimension of the subspace (default: the width of the start)");
  add_name(command, "--which", a.which, ends, "The wanted eigenvalues (default: the first choice)");
  add_choice(command, "--storage", a.storage,
             {{"auto", Storage::automatic}, {"dense", Storage::dense}, {"sparse", Storage::sparse}},
             "auto keeps a large sparse file sparse");
}

void add_triangle_option(CLI::App& command, Arguments& a) {
  add_choice(command, "--triangle", a.triangle, {{"lower", Triangle::lower}, {"upper", Triangle::upper}},
             "Read only this triangle of each symmetric matrix");
}

void add_commands(CLI::App& app, Arguments& a, std::array<std::string, 4>& riccati_inputs) {
  CLI::App& eigenspace = add_command(
      app, "eigenspace", "Extreme eigenspace of a symmetric or Hermitian matrix or pencil",
      "mpirun -n 4 grassmann eigenspace K.mtx --mass M.mtx -m 12 --which smallest --basis X.npy", a);
  add_subspace_options(eigenspace, a, {"largest", "smallest"});
  eigenspace
      .add_option("--mass", a.masses,
                  "The semidefinite B of A x = lambda B x; give it once, or once for each matrix")
      ->type_name("PATH")
      ->allow_extra_args(false);
  eigenspace.add_flag("!--no-probes", a.newton.allow_probes,
                      "Verify by a factorisation, never by random probes");
  add_triangle_option(eigenspace, a);
  add_sequence_options(eigenspace, a);

  CLI::App& lagrangian =
      add_command(app, "lagrangian", "Dominant Lagrangian subspace of a symmetric Hamiltonian matrix",
                  "grassmann lagrangian H.npy --basis X.npy", a);
  add_triangle_option(lagrangian, a);
  add_sequence_options(lagrangian, a);

  CLI::App& invariant = add_command(app, "invariant", "Invariant subspace of any real matrix",
                                    "grassmann invariant A.mtx -m 4 --which nearest --target 1+2i", a);
  add_subspace_options(invariant, a, {"rightmost", "leftmost", "largest-magnitude", "nearest"});
  add_value(invariant, "--target", "Z", "The point for --which nearest", "a number such as 2 or 1+0.5i",
            [&a](const std::string& text) {
              const std::size_t comma = text.find(',');
              if (comma == std::string::npos)
                a.target = parse_cell(text, '.');
              else
                a.target = Complex(parse_number(text.substr(0, comma)).value_or(NAN),
                                   parse_number(text.substr(comma + 1)).value_or(NAN));
              return a.target && std::isfinite(std::abs(*a.target));
            });
  add_sequence_options(invariant, a);

  CLI::App& riccati =
      add_command(app, "riccati", "Stabilising solution of A'X + XA - XB inv(R) B'X + Q = 0",
                  "grassmann riccati --A A.npy --B B.npy --Q Q.npy --R R.npy --solution X.npy", a);
  for (std::size_t k = 0; k < riccati_inputs.size(); ++k) {
    add_path(riccati, fmt::format("--{}", "ABQR"[k]), riccati_inputs[k],
             fmt::format("The matrix {}", "ABQR"[k]));
  }
  riccati
      .add_option("file", a.inputs, "A .mat or .npz file with those of A, B, Q and R that no option gives")
      ->expected(1);
  add_triangle_option(riccati, a);
  add_path(riccati, "--solution", a.solution, "Write X");
  add_path(riccati, "--gain", a.gain, "Write inv(R) B'X");
  add_solver_options(riccati, a);

  CLI::App& pca = add_command(app, "pca", "Principal components of a table with one sample a row",
                              "grassmann pca table.csv -m 3 --standardize --scores scores.csv", a);
  pca.add_option("table", a.inputs, "The table")->required()->expected(1);
  add_count(pca, "-m", a.dimension, 1, "The number of components");
  add_value(pca, "--columns", "NAME,...",
            "The variables, by name or by position from 1 (default: all but labels)", "a list of columns",
            [&a](const std::string& text) { return !(a.columns = split_cells(text, ',')).empty(); });
  pca.add_flag("--standardize,--standardise", a.standardize, "Scale each column to variance 1");
  add_path(pca, "--basis", a.basis, "Write the components");
  add_path(pca, "--scores", a.scores, "Write the scores");
  add_solver_options(pca, a);

  CLI::App& distance = add_command(app, "distance", "Distance and principal angles between two subspaces",
                                   "grassmann distance X.npy Y.npy", a);
  distance.add_option("bases", a.inputs, "Two bases; they need not be orthonormal")->required()->expected(2);
  add_reading_options(distance, a);

  CLI::App& generate = add_command(app, "generate", "Write a test matrix",
                                   "grassmann generate molecule -n 4096 --step 1 -o A1.npy", a);
  add_name(generate, "workload", a.workload, workload_names, "The kind of matrix")->required();
  add_count(generate, "-n", a.size, 1, "The size")->required();
  add_count(generate, "--step", a.step, 0, "The position in the workload's sequence");
  add_count(generate, "--seed", a.newton.seed, 0, "The seed");
  add_path(generate, "-o", a.output,
           "The file; before the extension, pencil adds _A and _B, and regulator also _Q and _R")
      ->required();
  add_general_options(generate, a);
}

void check_combinations(Arguments& a) {
  const bool needs_dimension = a.command == "eigenspace" || a.command == "invariant" || a.command == "pca";
  if (needs_dimension && a.dimension == 0 && a.start.empty())
    throw InputError("-m is required, unless --start gives the dimension");
  if (std::ranges::count(a.masses, "") > 0) throw InputError("--mass must be a path, not ''");
  if (a.target && a.which.empty()) a.which = "nearest";
  if ((a.which == "nearest") != a.target.has_value())
    throw InputError("--which nearest and --target go together");
}

}  // namespace

Arguments parse_arguments(int count, const char* const* words) {
  Arguments a;
  const char* const* separator = std::find(words + 1, words + count, std::string_view("--"));
  if (separator != words + count) a.petsc.assign(separator + 1, words + count);

  CLI::App app("Computes, refines and tracks invariant subspaces by Newton's method on Grassmann manifolds.",
               "grassmann");
  app.footer(footer);
  app.set_version_flag("--version", "grassmann " GRASSMANN_VERSION);
  app.require_subcommand(0, 1);
  std::array<std::string, 4> riccati_inputs;
  add_commands(app, a, riccati_inputs);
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
  if (a.command == "riccati") {
    for (std::size_t k = 0; k < riccati_inputs.size(); ++k) {
      if (!riccati_inputs[k].empty()) continue;
      if (a.inputs.empty()) throw InputError(fmt::format("--{} is required; see --help", "ABQR"[k]));
      riccati_inputs[k] = a.inputs[0] + ":" + "ABQR"[k];
    }
    a.inputs.assign(riccati_inputs.begin(), riccati_inputs.end());
  }
  check_combinations(a);
  return a;
}

}  // namespace grassmann::program
