#pragma once

#include <optional>
#include <string>
#include <vector>

#include "grassmann/io/matrix_io.hpp"
#include "grassmann/newton/options.hpp"
#include "io/parse_hints.hpp"

namespace grassmann::program {

/// The command line, checked as far as is possible without looking at a file.
struct Arguments {
  std::string command;
  std::vector<std::string> inputs;  ///< For riccati: A, B, Q and R.
  Index dimension = 0;              ///< 0 if not given.
  std::string which;                ///< Empty if not given.
  std::optional<Complex> target;
  std::vector<std::string> masses;  ///< None, one for all matrices, or one for each.
  std::string start;
  Storage storage = Storage::automatic;
  ParseHints reading;  ///< What the options say about all files.
  std::optional<bool> header;
  std::vector<std::string> columns;
  Triangle triangle = Triangle::both;
  bool standardize = false;

  std::string basis, scores, solution, gain, eigenvalues, report;
  NewtonOptions newton;
  GridOptions grid;
  bool quiet = false, verbose = false;
  bool compare = false;
  std::string checkpoint;
  std::optional<double> time_limit;

  std::string workload, output;
  Index size = 0;
  int step = 0;

  std::vector<std::string> petsc;  ///< What follows "--".
  std::string help;                ///< If not empty, all there is to do is to print it.
};

/// Throws InputError.
Arguments parse_arguments(int count, const char* const* words);

}  // namespace grassmann::program
