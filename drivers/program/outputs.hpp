// The files that a command writes, and the checks that none of them destroys anything.
#pragma once

#include "io/matrix_writer.hpp"
#include "program/arguments.hpp"
#include "program/checkpoint.hpp"

namespace grassmann::program {

/// Collective. Throws InputError unless the report can be written, and replaces nothing but another report.
void require_report_output(const Grid& grid, const Arguments& arguments);

/// Every function is collective.
class Outputs {
 public:
  /// Throws InputError unless all can be written, and none is an input or another output.
  Outputs(Grid grid, const Arguments& arguments, std::size_t solves);

  /// Names the rows and columns of a product, in the formats that have room for that.
  void label(const std::string& role, Labels labels) { labels_[role] = std::move(labels); }

  void write(std::size_t position, const Products& products) const;

  /// One row for each entry of the report. Those that did not converge hold NaN.
  void write_eigenvalues(const Json& entries) const;

 private:
  Grid grid_;
  const Arguments& arguments_;
  std::map<std::string, std::string> patterns_;  ///< By role.
  std::map<std::string, Labels> labels_;
};

}  // namespace grassmann::program
