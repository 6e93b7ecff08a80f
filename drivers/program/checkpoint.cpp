#include "program/checkpoint.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <set>

#include "grassmann/error.hpp"
#include "io/atomic_output.hpp"
#include "io/matrix_file.hpp"
#include "io/parallel_file.hpp"
#include "parallel/collective.hpp"

namespace grassmann::program {
namespace {

namespace fs = std::filesystem;

constexpr int format_version = 1;
constexpr const char* manifest_name = "checkpoint.json";
constexpr std::string_view matrix_prefix = "checkpoint-";

}  // namespace

Checkpoint::Checkpoint(Grid grid, std::string folder, const std::vector<std::string>& inputs,
                       const Json& options)
    : grid_(std::move(grid)), folder_(std::move(folder)) {
  std::string manifest;
  bool exists = false;
  on_root(grid_, [&] {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (error)
      throw InputError(
          fmt::format("--checkpoint {}: the folder cannot be made: {}", folder_, error.message()));
    exists = fs::exists(path(manifest_name), error);
    std::getline(std::ifstream(path(manifest_name), std::ios::binary), manifest, '\0');
  });
  broadcast(grid_, manifest);
  state_ = {{"inputs", Json::array()},
            {"options", options},
            {"serial", 0},
            {"finished", Json::object()},
            {"current", nullptr}};
  for (const std::string& input : inputs) state_["inputs"].push_back(file_checksum(grid_, input));
  if (on_any_rank(grid_, exists)) resume(manifest, inputs);
  commit();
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
  if (state["inputs"].size() != inputs.size()) refuse("belongs to another list of matrices");
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    if (state["inputs"][k] != state_["inputs"][k]) refuse("belongs to another matrix than " + inputs[k]);
  }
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
  return {{"name", name}, {"checksum", file_checksum(grid_, path(name))}};
}

AnyMatrix Checkpoint::load(const Json& file) const {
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
