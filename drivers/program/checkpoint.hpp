// A checkpoint is a folder of .npy files and a manifest that lists them with their checksums. New files are
// written first, the manifest is then replaced atomically, and only then are old files removed. So the
// manifest describes a whole state whenever the job is killed.
#pragma once

#include <map>
#include <string>

#include "grassmann/newton/options.hpp"
#include "io/descriptor.hpp"
#include "report/json.hpp"

namespace grassmann::program {

/// The matrices that a solve delivers, by role: "basis", "scores", "solution" or "gain"; and for
/// the checkpoint alone, "modes" and "mode-labels".
using Products = std::map<std::string, AnyMatrix>;

/// Every function is collective.
class Checkpoint {
 public:
  /// Opens or creates the folder. Throws InputError if it is damaged, or belongs to other inputs or options.
  /// `matrices` may go on past the saved ones. `companions` are the masses, or a start that selects the
  /// answer.
  Checkpoint(Grid grid, std::string folder, const std::vector<std::string>& matrices,
             const std::vector<std::string>& companions, const Json& options);

  bool is_finished(std::size_t solve) const { return state_["finished"].contains(std::to_string(solve)); }
  Json entry(std::size_t solve) const { return state_["finished"][std::to_string(solve)]["entry"]; }
  Products products(std::size_t solve) const;

  /// The last iterate of a solve that was under way.
  std::optional<AnyMatrix> iterate(std::size_t solve) const;

  void save_iterate(std::size_t solve, const AnyMatrix& iterate);
  void save_finished(std::size_t solve, const Json& entry, const Products& products);

 private:
  std::string path(const std::string& name) const { return folder_ + "/" + name; }
  void lock();
  [[noreturn]] void refuse(const std::string& cause) const;
  void resume(const std::string& manifest, const std::vector<std::string>& inputs);
  void require_same_inputs(const Json& saved, const std::vector<std::string>& inputs) const;
  std::vector<Json> listed_files() const;
  Json store(const AnyMatrix& matrix);
  AnyMatrix load(const Json& file) const;
  void commit();

  Grid grid_;
  std::string folder_;
  Json state_;
  std::optional<Descriptor> lock_;  ///< On rank 0. The system releases it however the job ends.
};

}  // namespace grassmann::program
