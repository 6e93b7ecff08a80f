#include "program/report.hpp"

#include "io/atomic_output.hpp"
#include "io/stream_output.hpp"

namespace grassmann::program {

void write_report(const Grid& grid, const Arguments& arguments, const Json& results) {
  if (arguments.report.empty()) return;
  Json report = empty_report(grid, arguments.command);
  report.update(results);
  write_text(grid, arguments.report, as_text(report) + "\n");
}

GrowingReport::GrowingReport(const Grid& grid, const Arguments& arguments) {
  if (arguments.report.empty()) return;
  is_stream_ = is_stream(grid, arguments.report);
  // The list of solves comes last, and is left open.
  const std::string empty = as_text(empty_report(grid, arguments.command));
  text_.emplace(grid, arguments.report).append(empty.substr(0, empty.rfind(']')));
}

std::string GrowingReport::tail() const {
  return std::string("\n ],\n \"complete\": ") + (is_complete_ ? "true" : "false") + "\n}\n";
}

void GrowingReport::add(const Json& entry, bool is_complete) {
  if (!text_) return;
  std::string indented = std::exchange(is_empty_, false) ? "" : ",";
  for (const char c : "\n" + as_text(entry)) indented.append(1, c).append(c == '\n' ? 2 : 0, ' ');
  text_->append(indented);
  is_complete_ = is_complete;
  if (!is_stream_) text_->publish(tail());
}

void GrowingReport::finish() {
  if (text_ && (is_stream_ || is_empty_)) text_->publish(tail());
}

}  // namespace grassmann::program
