#include "program/checkpoint.hpp"

#include <fmt/format.h>
#include <sys/file.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <set>
#include <sstream>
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

constexpr int format_version = 2;
constexpr const char* manifest_name = "checkpoint.json";
constexpr const char* current_name = "checkpoint-current.json";
constexpr std::string_view solve_prefix = "checkpoint-solve-";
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

/// The number in a name such as checkpoint-12.npy.
std::optional<Index> number_in(std::string_view name, std::string_view prefix, std::string_view suffix) {
  if (!name.starts_with(prefix) || !name.ends_with(suffix)) return std::nullopt;
  const std::string_view digits = name.substr(prefix.size(), name.size() - prefix.size() - suffix.size());
  return digits.find_first_not_of("0123456789") == std::string_view::npos ? parse_count(digits)
                                                                          : std::nullopt;
}

std::string solve_name(std::size_t solve) {
  return fmt::format("{}{}.json", solve_prefix, solve);
}

}  // namespace

Checkpoint::Checkpoint(Grid grid, std::string folder, const std::vector<std::string>& matrices,
                       const std::vector<std::string>& companions, const Json& options)
    : grid_(std::move(grid)), folder_(std::move(folder)) {
  on_root(grid_, [&] {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (error)
      throw InputError(
          fmt::format("--checkpoint {}: the folder cannot be made: {}", folder_, error.message()));
    lock();
  });
  std::vector<std::string> inputs = matrices;
  inputs.insert(inputs.end(), companions.begin(), companions.end());
  const Json job{
      {"inputs", input_checksums(grid_, inputs)}, {"matrices", matrices.size()}, {"options", options}};
  if (std::ranges::count(names_in_folder(), manifest_name) > 0) resume(job, inputs);
  // Records without a manifest are of an unknown job, so they go before there is one.
  remove_unlisted();
  write_record(manifest_name, job);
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

std::vector<std::string> Checkpoint::names_in_folder() const {
  std::string joined;
  on_root(grid_, [&] {
    std::error_code ignored;
    for (const auto& file : fs::directory_iterator(folder_, ignored))
      joined += file.path().filename().string() + '/';
  });
  broadcast(grid_, joined);
  std::vector<std::string> names;
  std::istringstream list(joined);
  for (std::string name; std::getline(list, name, '/');) names.push_back(name);
  return names;
}

Json Checkpoint::read_record(const std::string& name) const {
  std::string text;
  on_root(grid_, [&] { std::getline(std::ifstream(path(name), std::ios::binary), text, '\0'); });
  broadcast(grid_, text);
  const std::string shown = name == manifest_name ? "its manifest" : name;
  Json saved = Json::parse(text, nullptr, false);
  if (!saved.is_object() || !saved["format"].is_number_integer())
    refuse("is damaged: " + shown + " cannot be read");
  if (saved["format"] < 1 || saved["format"] > format_version)
    refuse(fmt::format("has format {}, and this version reads formats 1 to {}", saved["format"].dump(),
                       format_version));
  if (saved["checksum"] != checksum(as_text(saved["state"], -1)))
    refuse("is damaged: " + shown + " fails its checksum");
  return saved["state"];
}

void Checkpoint::write_record(const std::string& name, const Json& state) const {
  // Timings differ between ranks, and only rank 0's record is written.
  const Json record{{"format", format_version}, {"checksum", checksum(as_text(state, -1))}, {"state", state}};
  write_text(grid_, path(name), as_text(record) + "\n");
}

void Checkpoint::resume(const Json& job, const std::vector<std::string>& inputs) {
  Json saved = read_record(manifest_name);
  for (const auto& [name, value] : job["options"].items()) {
    const Json& before = saved["options"][name];
    if (before != value)
      refuse(fmt::format("belongs to other options: {} was {}, and is now {}", name, before.dump(),
                         value.dump()));
  }
  require_same_inputs(saved, job, inputs);
  // Format 1 has the records inside its manifest, which is replaced only once they are all written out.
  if (saved.contains("finished")) {
    for (const auto& [solve, record] : saved["finished"].items())
      write_record(solve_name(std::stoul(solve)), record);
    write_record(current_name, saved["current"]);
  }
  for (const std::string& name : names_in_folder()) {
    if (const auto solve = number_in(name, solve_prefix, ".json")) finished_[*solve] = read_record(name);
    if (name == current_name) current_ = read_record(name);
    serial_ = std::max(serial_, number_in(name, matrix_prefix, ".npy").value_or(0));
  }
  for (const Json& file : listed_files()) {
    const std::string name = file["name"];
    bool present = false;
    on_root(grid_, [&] { present = fs::is_regular_file(path(name)); });
    if (!on_any_rank(grid_, present)) refuse("is damaged: " + name + " is missing");
    if (file["checksum"] != file_checksum(grid_, path(name)))
      refuse("is damaged: " + name + " fails its checksum");
  }
}

void Checkpoint::require_same_inputs(const Json& saved, const Json& job,
                                     const std::vector<std::string>& inputs) const {
  const Json &before = saved["inputs"], &now = job["inputs"];
  const std::size_t matrices = job["matrices"];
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
  if (!current_.is_null()) files.push_back(current_["file"]);
  for (const auto& [solve, record] : finished_)
    files.insert(files.end(), record["files"].begin(), record["files"].end());
  return files;
}

void Checkpoint::remove_unlisted() const {
  std::set<std::string> kept;
  for (const Json& file : listed_files()) kept.insert(file["name"]);
  for (const auto& [solve, record] : finished_) kept.insert(solve_name(solve));
  if (!current_.is_null()) kept.insert(current_name);
  const std::vector<std::string> names = names_in_folder();
  on_root(grid_, [&] {
    std::error_code ignored;
    for (const std::string& name : names) {
      const bool is_ours = number_in(name, matrix_prefix, ".npy") || number_in(name, solve_prefix, ".json") ||
                           name == current_name || is_partial_file(name);
      if (is_ours && !kept.contains(name)) fs::remove(path(name), ignored);
    }
  });
}

Json Checkpoint::store(const AnyMatrix& matrix) {
  const std::string name = fmt::format("{}{}.npy", matrix_prefix, ++serial_);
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

void Checkpoint::replace_current(Json current) {
  if (!current.is_null()) write_record(current_name, current);
  const Json before = std::exchange(current_, std::move(current));
  on_root(grid_, [&] {
    std::error_code ignored;
    if (current_.is_null()) fs::remove(path(current_name), ignored);
    if (!before.is_null()) fs::remove(path(before["file"]["name"]), ignored);
  });
}

Products Checkpoint::products(std::size_t solve) const {
  Products products;
  for (const auto& [role, file] : finished_.at(solve)["files"].items()) products[role] = load(file);
  return products;
}

std::optional<AnyMatrix> Checkpoint::iterate(std::size_t solve) const {
  if (current_.is_null() || current_["solve"] != solve) return std::nullopt;
  return load(current_["file"]);
}

void Checkpoint::save_iterate(std::size_t solve, const AnyMatrix& iterate) {
  const Json file = store(iterate);
  replace_current({{"solve", solve}, {"file", file}});
}

void Checkpoint::save_finished(std::size_t solve, const Json& entry, const Products& products) {
  Json files = Json::object();
  for (const auto& [role, matrix] : products) files[role] = store(matrix);
  write_record(solve_name(solve), finished_[solve] = {{"entry", entry}, {"files", files}});
  replace_current(nullptr);
}

}  // namespace grassmann::program
