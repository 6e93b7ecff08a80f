#include "program/commands.hpp"
#include "program/comparison.hpp"
#include "program/inputs.hpp"
#include "program/report.hpp"

namespace grassmann::program {
namespace {

std::optional<Selection> selection(const Arguments& arguments) {
  if (arguments.which == "leftmost") return Selection::leftmost;
  if (arguments.which == "largest-magnitude") return Selection::largest_magnitude;
  if (arguments.which == "nearest") return Selection::nearest;
  if (arguments.which.empty() && !arguments.start.empty()) return std::nullopt;
  return Selection::rightmost;
}

}  // namespace

ExitCode run_invariant(const Grid& grid, const Arguments& arguments) {
  Session session(grid, arguments, arguments.inputs.size());
  const SequenceShape shape = survey_sequence(grid, arguments, false, 5);
  const Index m = survey_dimension(grid, arguments, shape.n);
  const Matrix<double> given = read_start<double>(grid, arguments, shape.n);
  InvariantOptions options{
      .dimension = m, .which = selection(arguments), .target = arguments.target.value_or(0)};
  std::optional<InvariantTracker> tracker;

  return session.run(m, [&](Task& task) -> Outcome {
    const std::string& path = arguments.inputs[task.position];
    const Operator<double> a =
        task.read(grid, arguments, path, square_hints(arguments), [&](MatrixFile& file) {
          return shape.storage == Storage::sparse ? file.sparse<double>()
                                                  : Operator<double>(file.dense<double>());
        });
    if (task.fresh) {
      options.start = task.start(given);
      options.newton = task.newton;
      tracker.emplace(options);
    }
    InvariantSubspace result = blaming(path, [&] { return tracker->next(a); });

    Json entry =
        solve_entry(path, shape.n, result.basis.columns(), as_pairs(result.eigenvalues), result.report);
    entry["storage"] = shape.storage == Storage::sparse ? "sparse" : "dense";
    const std::vector<double>& estimates = result.report.eigenvalue_error_estimates;
    entry["eigenvalue_error_estimates"] = estimates.empty() ? Json() : Json(estimates);
    entry["separation"] = or_null(result.separation);
    entry["subspace_error_estimate"] = or_null(result.error_estimate);
    if (Task::compares(arguments, result.report))
      entry["reference"] = compare_with_slepc(a, options, result, task);
    return {entry, {{"basis", std::move(result.basis)}}};
  });
}

}  // namespace grassmann::program
