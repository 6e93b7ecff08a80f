// A checkpoint is a folder of .npy files and of small records that list them with their checksums: one for
// each finished solve, and one for the solve under way. A manifest says which job they belong to. A record is
// replaced atomically, after its files are written and before old ones are removed. So the folder holds a
// whole state whenever the job is killed, and nothing is written twice.
#pragma once

#include <map>
#include <string>

#include "grassmann/newton/options.hpp"
#include "io/descriptor.hpp"
#include "report/json.hpp"

namespace grassmann::program {

/// The matrices that a solve delivers, by role: "basis", "left", "eigenvectors", "scores", "solution" or
/// "gain"; and for the checkpoint alone, "modes" and "mode-labels".
using Products = std::map<std::string, AnyMatrix>;

/// Every function is collective.
class Checkpoint {
 public:
  /// Opens or creates the folder. Throws InputError if it is damaged, or belongs to other inputs or options.
  /// `matrices` may go on past the saved ones. `companions` are the masses, or a start that selects the
  /// answer.
  Checkpoint(Grid grid, std::string folder, const std::vector<std::string>& matrices,
             const std::vector<std::string>& companions, const Json& options);

  bool is_finished(std::size_t solve) const { return finished_.contains(solve); }
  Json entry(std::size_t solve) const { return finished_.at(solve)["entry"]; }
  Products products(std::size_t solve) const;

  /// The last iterate of a solve that was under way.
  std::optional<AnyMatrix> iterate(std::size_t solve) const;

  void save_iterate(std::size_t solve, const AnyMatrix& iterate);
  void save_finished(std::size_t solve, const Json& entry, const Products& products);

 private:
  std::string path(const std::string& name) const { return folder_ + "/" + name; }
  void lock();
  [[noreturn]] void refuse(const std::string& cause) const;
  /// Throws InputError unless it is whole and of a known format.
  Json read_record(const std::string& name) const;
  void write_record(const std::string& name, const Json& state) const;
  /// The names of the folder's files, as rank 0 sees them.
  std::vector<std::string> names_in_folder() const;
  void resume(const Json& job, const std::vector<std::string>& inputs);
  void require_same_inputs(const Json& saved, const Json& job, const std::vector<std::string>& inputs) const;
  std::vector<Json> listed_files() const;
  void remove_unlisted() const;
  void replace_current(Json current);
  Json store(const AnyMatrix& matrix);
  AnyMatrix load(const Json& file) const;

  Grid grid_;
  std::string folder_;
  std::map<std::size_t, Json> finished_;
  Json current_;
  Index serial_ = 0;                ///< Of the latest matrix file.
  std::optional<Descriptor> lock_;  ///< On rank 0. The system releases it however the job ends.
};

}  // namespace grassmann::program
