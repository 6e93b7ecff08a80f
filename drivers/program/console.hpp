// Results go to standard output, and the rest to standard error. Only rank 0 prints.
#pragma once

#include <string>

#include "report/json.hpp"

namespace grassmann::program {

void print_result(const std::string& text);
/// Collective. Throws Error if one could not be written. It comes last, so that no output file is lost.
void require_results_printed();

/// One line on standard error.
void print_message(const std::string& line);

/// The plan of a solve's entry, with what became of each stage.
std::string format_stages(const Json& entry);

/// A solve's entry in the report, as a table for people.
std::string format_entry(const Json& entry);

/// One line for a solve of a long sequence.
std::string format_line(const Json& entry, std::size_t position, std::size_t count, double seconds_left);

/// Sends later results to standard error.
void keep_standard_output_free();

}  // namespace grassmann::program
