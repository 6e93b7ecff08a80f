#pragma once

#include "program/arguments.hpp"
#include "report/entries.hpp"

namespace grassmann::program {

/// Writes the report if one was asked for. `results` holds the command's own fields.
void write_report(const Grid& grid, const Arguments& arguments, const Json& results);

}  // namespace grassmann::program
