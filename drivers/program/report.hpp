#pragma once

#include "io/growing_text.hpp"
#include "program/arguments.hpp"
#include "report/entries.hpp"

namespace grassmann::program {

/// Writes the report if one was asked for. `results` holds the command's own fields.
void write_report(const Grid& grid, const Arguments& arguments, const Json& results);

/// The report of a sequence. Its file is whole after every solve, so that it survives a kill. A stream gets
/// it once, at the end.
class GrowingReport {
 public:
  GrowingReport(const Grid& grid, const Arguments& arguments);

  void add(const Json& entry, bool is_complete);
  void finish();

 private:
  std::string tail() const;

  std::optional<GrowingText> text_;
  bool is_stream_ = false, is_empty_ = true, is_complete_ = false;
};

}  // namespace grassmann::program
