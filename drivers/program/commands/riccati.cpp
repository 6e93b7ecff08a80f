#include "grassmann/problems/riccati.hpp"

#include <fmt/format.h>

#include "io/hermitian_input.hpp"
#include "program/commands.hpp"
#include "program/inputs.hpp"
#include "program/report.hpp"

namespace grassmann::program {

namespace {

enum Role : std::size_t { a, b, q, r, s, e };

struct Sizes {
  Index states = 0, inputs = 0;
};

ParseHints hints_for(std::size_t role, const Arguments& arguments, Sizes sizes) {
  ParseHints hints{.header = arguments.header, .member = std::string(1, plant_names[role])};
  hints.square = role != b && role != s;
  if (role == q || role == r) hints.triangle = arguments.triangle;
  if (!hints.square) std::tie(hints.rows, hints.columns) = std::pair(sizes.states, sizes.inputs);
  return hints;
}

/// Checks every file before the long work begins. The first A and R give the sizes.
Sizes survey_plants(const Grid& grid, const Arguments& arguments, SequenceFiles& files) {
  // The sign iteration keeps its inverses, and discrete time solves with a matrix of more than twice the
  // size.
  const double copies = arguments.discrete ? 45 : 35;
  Sizes sizes;
  for (const Role role : {a, r, b, q, s, e}) {
    for (std::size_t k = 0; k < arguments.plant[role].size(); ++k) {
      const std::string& path = arguments.plant[role][k];
      MatrixFile file = open_input(grid, arguments, path, hints_for(role, arguments, sizes));
      file.require_real();
      file.require_dense_capacity(role == a ? copies : 1);
      if (k == 0 && role == a) sizes.states = file.header().rows;
      if (k == 0 && role == r) sizes.inputs = file.header().rows;
      if (k == 0) continue;
      const Index rows = role == r ? sizes.inputs : sizes.states,
                  columns = role == a || role == q || role == e ? sizes.states : sizes.inputs;
      if (file.header().rows != rows || file.header().columns != columns) {
        refuse_file(
            path, fmt::format("the sizes do not match: {} is {} x {}, and must be {} x {}", plant_names[role],
                              file.header().rows, file.header().columns, rows, columns));
      }
      files.check_ahead(std::move(file), Storage::dense, "plant");
    }
  }
  return sizes;
}

}  // namespace

ExitCode run_riccati(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, arguments.inputs.size());
  const Sizes sizes = survey_plants(grid, arguments, session.files());
  std::array<Matrix<double>, plant_names.size()> matrices;
  std::array<std::string, plant_names.size()> paths;
  std::optional<RiccatiTracker> tracker;

  return session.run(sizes.states, [&](Task& task) -> Outcome {
    const auto read = [&](const std::string& path, const ParseHints& hints, bool symmetric) {
      return task.read(path, hints, [&](MatrixFile& file) {
        return symmetric ? read_hermitian_matrix<double>(file, "; " + hints.member + " must be symmetric",
                                                         task.notes)
                         : file.dense<double>();
      });
    };
    Json inputs;
    std::string blame;
    for (std::size_t role = 0; role < paths.size(); ++role) {
      const std::string path = path_at(arguments.plant[role], task.position);
      if (path.empty()) continue;
      if (std::exchange(paths[role], path) != path)
        matrices[role] = read(path, hints_for(role, arguments, sizes), role == q || role == r);
      inputs[std::string(1, plant_names[role])] = path;
      blame += fmt::format("{}--{} {}", blame.empty() ? "" : " ", plant_names[role], path);
    }
    const Matrix<double> given = task.fresh && !arguments.start.empty()
                                     ? read(arguments.start, {.square = true, .member = "X"}, false)
                                     : Matrix<double>();
    if (task.fresh) tracker.emplace(RiccatiOptions{task.start(given), task.newton});
    const auto if_given = [&](Role role) { return paths[role].empty() ? nullptr : &matrices[role]; };
    RiccatiSolution result = blaming(blame, [&] {
      return tracker->next(
          {matrices[a], matrices[b], matrices[q], matrices[r], if_given(s), if_given(e), arguments.discrete});
    });

    Outcome outcome{solve_entry(paths[a], sizes.states, result), {}};
    outcome.entry["inputs"] = inputs;
    outcome.entry["discrete"] = arguments.discrete;
    if (!result.solution.empty()) outcome.products["solution"] = std::move(result.solution);
    if (!result.gain.empty()) outcome.products["gain"] = std::move(result.gain);
    return outcome;
  });
}

}  // namespace grassmann::program
