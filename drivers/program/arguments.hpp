#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "grassmann/io/matrix_io.hpp"
#include "grassmann/problems/invariant.hpp"
#include "io/parse_hints.hpp"

namespace grassmann::program {

inline constexpr std::string_view plant_names = "ABQRSE";
inline constexpr std::size_t required_plant_matrices = 4;

/// The path for solve k, of an option that is given once, or once for each. Empty if it is not given.
inline std::string path_at(const std::vector<std::string>& paths, std::size_t k) {
  return paths.empty() ? "" : paths[std::min(k, paths.size() - 1)];
}

/// The command line, checked as far as is possible without looking at a file.
struct Arguments {
  std::string command;
  std::vector<std::string> inputs;  ///< One for each solve; for riccati, its A.
  Index dimension = 0;              ///< 0 if not given.
  std::string which;                ///< Empty if not given.
  std::optional<Complex> target;
  std::optional<Interval> interval;
  std::array<std::vector<std::string>, plant_names.size()> plant;  ///< Each is given as `masses` is.
  std::vector<std::string> plant_files;  ///< Those that hold the matrices which no option gives.
  bool discrete = false;
  std::vector<std::string> masses;     ///< None, one for all matrices, or one for each.
  std::vector<std::string> dampings;   ///< Likewise.
  std::vector<std::string> transfers;  ///< None, or one between each two matrices.
  std::string start, near_null_space, coordinates;
  Storage storage = Storage::automatic;
  char decimal_mark = 0;
  std::optional<bool> petsc_single_complex;
  std::optional<bool> header;
  std::vector<std::string> columns;
  Triangle triangle = Triangle::both;
  bool standardize = false;
  bool follow = false;
  bool hertz = false;  ///< The target and the interval have been turned into eigenvalues already.

  std::string basis, left, eigenvectors, scores, solution, gain, eigenvalues, report;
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

  /// What `which` means for a problem that is not Hermitian.
  Selection selection() const;

  /// The inputs; for riccati, all matrices of each plant in turn.
  std::vector<std::string> matrices() const;
};

/// Throws InputError.
Arguments parse_arguments(int count, const char* const* words);

}  // namespace grassmann::program
