// The JSON report. Fields may be added within a format version, but none is renamed or given another meaning.
#pragma once

#include "program/arguments.hpp"
#include "program/json.hpp"

namespace grassmann::program {

/// The fields that every solve has.
Json solve_entry(const std::string& input, Index n, Index m, const Json& eigenvalues, const Report& report);

/// Writes the report if one was asked for. `results` holds the command's own fields.
void write_report(const Grid& grid, const Arguments& arguments, const Json& results);

}  // namespace grassmann::program
