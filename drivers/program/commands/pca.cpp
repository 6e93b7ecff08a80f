#include "grassmann/problems/pca.hpp"

#include "program/commands.hpp"
#include "program/inputs.hpp"
#include "program/report.hpp"

namespace grassmann::program {

ExitCode run_pca(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, 1);
  const std::string& path = arguments.inputs[0];
  const ParseHints hints{.samples = true, .header = arguments.header, .chosen_columns = arguments.columns};
  double opening_seconds = 0;
  MatrixFile survey = timed(opening_seconds, [&] { return open_input(grid, arguments, path, hints); });
  if (!arguments.columns.empty() && !survey.header().is_table)
    refuse_file(path, "--columns chooses from a text table, and this is none");
  survey.require_real();
  const bool is_sparse = survey.is_stored_sparse(arguments.storage);
  if (!is_sparse) survey.require_dense_capacity(2);
  const FileHeader& shape = survey.header();
  const Index m = survey_dimension(grid, arguments, shape.columns);
  const Matrix<double> given = read_start<double>(grid, arguments, shape.columns);

  std::vector<std::string> components;
  for (Index j = 1; j <= m; ++j) components.push_back("PC" + std::to_string(j));
  if (!survey.column_names().empty()) session.outputs().label("basis", {survey.column_names(), components});
  if (!survey.row_labels().empty()) session.outputs().label("scores", {survey.row_labels(), components});

  return session.run(m, [&](Task& task) -> Outcome {
    task.read_seconds = opening_seconds;
    task.notes = survey.notes();
    const auto solve = [&](auto table) {
      return blaming(path, [&] {
        return pca(std::move(table),
                   {m, arguments.standardize, task.start(given), survey.column_names(), task.newton});
      });
    };
    Pca result =
        is_sparse
            ? solve(timed(task.read_seconds, [&] { return survey.rectangular<double>(Storage::sparse); }))
            : solve(timed(task.read_seconds, [&] { return survey.dense<double>(); }));

    Json entry = solve_entry(path, shape.columns, m, result.variances, result.report);
    entry["samples"] = shape.rows;
    entry["shares"] = result.shares;
    entry["means"] = result.means;
    entry["scales"] = result.scales;
    entry["columns"] = survey.column_names().empty() ? Json() : Json(survey.column_names());
    return {entry, {{"basis", std::move(result.components)}, {"scores", std::move(result.scores)}}};
  });
}

}  // namespace grassmann::program
