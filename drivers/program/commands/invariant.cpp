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
  const SequenceShape shape = survey_sequence(grid, arguments, false, arguments.masses.empty() ? 5 : 12);
  const Index m = survey_dimension(grid, arguments, shape.n);
  const Matrix<double> given = read_start<double>(grid, arguments, shape.n);
  InvariantOptions options{
      .dimension = m, .which = selection(arguments), .target = arguments.target.value_or(0)};
  MassSequence<double> masses;
  std::optional<InvariantTracker> tracker;

  return session.run(m, [&](Task& task) -> Outcome {
    const std::string& path = arguments.inputs[task.position];
    const auto read = [&](const std::string& name) {
      return task.read(grid, arguments, name, square_hints(arguments), [&](MatrixFile& file) {
        return shape.storage == Storage::sparse ? file.sparse<double>()
                                                : Operator<double>(file.dense<double>());
      });
    };
    const Operator<double> a = read(path);
    const Operator<double>* b = masses.at(arguments, task.position, read);
    if (task.fresh) {
      options.start = task.start(given);
      options.newton = task.newton;
      tracker.emplace(options);
    }
    InvariantSubspace result =
        blaming(masses.with(path), [&] { return b ? tracker->next(a, *b) : tracker->next(a); });

    Json entry = solve_entry(path, shape.n, result);
    entry["mass"] = masses.name();
    entry["storage"] = shape.storage == Storage::sparse ? "sparse" : "dense";
    if (Task::compares(arguments, result.report))
      entry["reference"] = compare_with_slepc(a, b, options, result, task);
    return {entry, {{"basis", std::move(result.basis)}}};
  });
}

}  // namespace grassmann::program
