// The files of a sequence. All are checked before the first solve, so that a bad one cannot end a long job,
// and what that has parsed is kept for its turn as far as the memory allows.
#pragma once

#include <map>

#include "program/inputs.hpp"

namespace grassmann::program {

/// Every function is collective.
class SequenceFiles {
 public:
  SequenceFiles(Grid grid, const Arguments& arguments) : grid_(std::move(grid)), arguments_(arguments) {}

  struct Needs {
    double dense_copies;  ///< Of a dense matrix, for a solve.
    bool is_square = true, may_be_complex = true;
    std::optional<Storage> storage{};  ///< In place of the user's choice.
  };
  /// Checks that the matrices, masses, dampings and transfers fit together, and reads them for their errors.
  void survey(const Needs& needs);
  /// The same for one file, which is not needed at once.
  void check_ahead(MatrixFile file, Storage storage, const std::string& role, double seconds = 0);

  /// The columns of a solve's matrix, and how that is stored.
  Index size(std::size_t position) const { return shapes_[position].first; }
  Storage storage(std::size_t position) const { return shapes_[position].second; }
  bool is_complex() const { return is_complex_; }  ///< True if any matrix is.

  /// A file for its solve. The time that the survey has spent on it is added to `seconds`.
  MatrixFile take(const std::string& path, const ParseHints& hints, double& seconds);
  /// The hints with which the survey has opened it.
  const ParseHints& hints_for(const std::string& path) const { return hints_.at(path); }

 private:
  struct Kept {
    MatrixFile file;
    double seconds;
  };

  void require_counts() const;
  void survey_transfers();

  Grid grid_;
  const Arguments& arguments_;
  std::vector<std::pair<Index, Storage>> shapes_;
  bool is_complex_ = false;
  std::map<std::string, ParseHints> hints_;
  std::map<std::string, Kept> kept_;
  double kept_bytes_ = 0;
  std::map<std::string, std::shared_ptr<const SparsePattern>> patterns_;  ///< The latest, by role.
};

}  // namespace grassmann::program
