// Results go to standard output, and the rest to standard error. Only rank 0 prints.
#pragma once

#include <string>

#include "program/json.hpp"

namespace grassmann::program {

void print_result(const std::string& text);

/// One line on standard error.
void print_message(const std::string& line);

/// The plan of a solve's entry, with what became of each stage.
std::string format_stages(const Json& entry);

/// A solve's entry in the report, as a table for people.
std::string format_entry(const Json& entry);

}  // namespace grassmann::program
