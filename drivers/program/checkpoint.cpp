#include "program/checkpoint.hpp"

#include <fmt/format.h>
#include <sys/file.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <set>
#include <thread>

#include "grassmann/error.hpp"
#include "io/atomic_output.hpp"
#include "io/byte_stream.hpp"
#include "io/matrix_file.hpp"
#include "io/parallel_file.hpp"
#include "parallel/collective.hpp"
#include "program/console.hpp"

namespace grassmann::program {
namespace {

namespace fs = std::filesystem;

constexpr int format_version = 1;
constexpr const char* manifest_name = "checkpoint.json";
constexpr const char* lock_name = "checkpoint.lock";
constexpr std::string_view matrix_prefix = "checkpoint-";

/// A matrix inside a file is known by the whole file and its name there.
std::vector<std::uint32_t> input_checksums(const Grid& grid, const std::vector<std::string>& inputs) {
  std::map<std::string, std::uint32_t> files;
  std::vector<std::uint32_t> sums;
  for (const std::string& input : inputs) {
    const MatrixName name = MatrixName::of(input);
    if (!files.contains(name.file)) files[name.file] = file_checksum(grid, name.file);
    sums.push_back(files[name.file] ^ checksum(name.member));
  }
  return sums;
}

}  // namespace

Checkpoint::Checkpoint(Grid grid, std::string folder, const std::vector<std::string>& matrices,
                       const std::vector<std::string>& companions, const Json& options)
    : grid_(std::move(grid)), folder_(std::move(folder)) {
  std::string manifest;
  bool exists = false;
  on_root(grid_, [&] {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (error)
      throw InputError(
          fmt::format("--checkpoint {}: the folder cannot be made: {}", folder_, error.message()));
    lock();
    exists = fs::exists(path(manifest_name), error);
    std::getline(std::ifstream(path(manifest_name), std::ios::binary), manifest, '\0');
  });
  broadcast(grid_, manifest);
  std::vector<std::string> inputs = matrices;
  inputs.insert(inputs.end(), companions.begin(), companions.end());
  state_ = {{"inputs", input_checksums(grid_, inputs)},
            {"matrices", matrices.size()},
            {"options", options},
            {"serial", 0},
            {"finished", Json::object()},
            {"current", nullptr}};

  if (on_any_rank(grid_, exists)) resume(manifest, inputs);
  commit();
}

void Checkpoint::lock() {
  using namespace std::chrono_literals;
  // Lustre refuses flock unless it is mounted for it, and under `localflock` a lock holds only within one
  // node. The ranks of a job that was just killed may outlive its launcher by a moment.
  const auto deadline = std::chrono::steady_clock::now() + 3s;
  const Descriptor& file = lock_.emplace(path(lock_name), O_RDWR | O_CREAT);
  if (!file) refuse_file(path(lock_name), std::string("cannot be written: ") + std::strerror(errno));
  while (flock(file.get(), LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK)
      return print_message("grassmann: warning: the file system cannot lock " + folder_ +
                           ", so give no other job that checkpoint");
    if (std::chrono::steady_clock::now() > deadline)
      throw InputError(fmt::format(
          "the checkpoint in {} is in use by another job; wait for that, or name another folder", folder_));
    std::this_thread::sleep_for(50ms);
  }
}

void Checkpoint::refuse(const std::string& cause) const {
  throw InputError(fmt::format("the checkpoint in {} {}; remove it to start again, or name another folder",
                               folder_, cause));
}

void Checkpoint::resume(const std::string& manifest, const std::vector<std::string>& inputs) {
  Json saved = Json::parse(manifest, nullptr, false);
  if (!saved.is_object() || !saved["format"].is_number_integer())
    refuse("is damaged: its manifest cannot be read");
  if (saved["format"] != format_version) {
    refuse(fmt::format("has format {}, and this version reads format {}", saved["format"].dump(),
                       format_version));
  }
  Json state = saved["state"];
  if (saved["checksum"] != checksum(as_text(state, -1)))
    refuse("is damaged: its manifest fails its checksum");
  for (const auto& [name, value] : state_["options"].items()) {
    const Json& before = state["options"][name];
    if (before != value)
      refuse(fmt::format("belongs to other options: {} was {}, and is now {}", name, before.dump(),
                         value.dump()));
  }
  require_same_inputs(state, inputs);
  for (const char* key : {"inputs", "matrices"}) state[key] = state_[key];
  state_ = std::move(state);
  for (const Json& file : listed_files()) {
    const std::string name = file["name"];
    bool present = false;
    on_root(grid_, [&] { present = fs::is_regular_file(path(name)); });
    if (!on_any_rank(grid_, present)) refuse("is damaged: " + name + " is missing");
    if (file["checksum"] != file_checksum(grid_, path(name)))
      refuse("is damaged: " + name + " fails its checksum");
  }
}

void Checkpoint::require_same_inputs(const Json& saved, const std::vector<std::string>& inputs) const {
  const Json &before = saved["inputs"], &now = state_["inputs"];
  const std::size_t matrices = state_["matrices"];
  const bool has_companions = inputs.size() > matrices;
  // Without the count, the checkpoint is from a release that knew at most one companion.
  const std::size_t earlier = saved.value("matrices", before.size() - (has_companions ? 1 : 0));
  if (earlier > matrices || (before.size() > earlier) != has_companions)
    refuse("belongs to another list of matrices");
  for (std::size_t k = 0; k < earlier; ++k) {
    if (before[k] != now[k]) refuse("belongs to another matrix than " + inputs[k]);
    const std::size_t companion = std::min(matrices + k, inputs.size() - 1);
    if (has_companions && before[std::min(earlier + k, before.size() - 1)] != now[companion])
      refuse("belongs to another matrix than " + inputs[companion]);
  }
}

std::vector<Json> Checkpoint::listed_files() const {
  std::vector<Json> files;
  if (!state_["current"].is_null()) files.push_back(state_["current"]["file"]);
  for (const Json& solve : state_["finished"])
    files.insert(files.end(), solve["files"].begin(), solve["files"].end());
  return files;
}

Json Checkpoint::store(const AnyMatrix& matrix) {
  state_["serial"] = state_["serial"].get<Index>() + 1;
  const std::string name = fmt::format("{}{}.npy", matrix_prefix, state_["serial"].get<Index>());
  std::visit([&](const auto& a) { write_matrix(a, path(name)); }, matrix);
  Json file{{"name", name}, {"checksum", file_checksum(grid_, path(name))}};
  // The readers refuse a matrix without columns, which is the basis of an empty interval.
  std::visit(
      [&](const auto& a) {
        if (a.empty()) file["empty_rows"] = a.rows();
      },
      matrix);
  return file;
}

AnyMatrix Checkpoint::load(const Json& file) const {
  if (file.contains("empty_rows")) return Matrix<double>(grid_, file["empty_rows"].get<Index>(), 0);
  MatrixFile stored(grid_, path(file["name"]));
  return stored.header().complex ? AnyMatrix(stored.dense<Complex>()) : AnyMatrix(stored.dense<double>());
}

void Checkpoint::commit() {
  const Json manifest{
      {"format", format_version}, {"checksum", checksum(as_text(state_, -1))}, {"state", state_}};
  write_text(grid_, path(manifest_name), as_text(manifest) + "\n");
  on_root(grid_, [&] {
    std::set<std::string> kept;
    for (const Json& file : listed_files()) kept.insert(file["name"]);
    std::error_code ignored;
    for (const auto& file : fs::directory_iterator(folder_, ignored)) {
      const std::string name = file.path().filename();
      const bool numbered = name.starts_with(matrix_prefix) && name.ends_with(".npy") &&
                            name.find_first_not_of("0123456789", matrix_prefix.size()) == name.size() - 4;
      if ((numbered && !kept.contains(name)) || is_partial_file(name)) fs::remove(file.path(), ignored);
    }
  });
}

Products Checkpoint::products(std::size_t solve) const {
  Products products;
  for (const auto& [role, file] : state_["finished"][std::to_string(solve)]["files"].items())
    products[role] = load(file);
  return products;
}

std::optional<AnyMatrix> Checkpoint::iterate(std::size_t solve) const {
  const Json& current = state_["current"];
  if (current.is_null() || current["solve"] != solve) return std::nullopt;
  return load(current["file"]);
}

void Checkpoint::save_iterate(std::size_t solve, const AnyMatrix& iterate) {
  Json file = store(iterate);
  state_["current"] = {{"solve", solve}, {"file", std::move(file)}};
  commit();
}

void Checkpoint::save_finished(std::size_t solve, const Json& entry, const Products& products) {
  Json files = Json::object();
  for (const auto& [role, matrix] : products) files[role] = store(matrix);
  // Timings differ between ranks, and only rank 0's manifest is written.
  state_["finished"][std::to_string(solve)] = {{"entry", entry}, {"files", files}};
  state_["current"] = nullptr;
  commit();
}

}  // namespace grassmann::program
