#include "program/sequence_files.hpp"

#include <fmt/format.h>

#include "io/byte_stream.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann::program {
namespace {

/// Later files are kept in up to this share of the memory, which leaves the rest to the solver.
constexpr double kept_memory_share = 0.1;

}  // namespace

void SequenceFiles::require_counts() const {
  const std::size_t solves = arguments_.inputs.size();
  for (const auto& [name, count] :
       {std::pair("--mass", arguments_.masses.size()), {"--damping", arguments_.dampings.size()}}) {
    if (count > 1 && count != solves)
      throw InputError(fmt::format("{} is given {} times for {} matrices; give it once, or once for each",
                                   name, count, solves));
  }
  if (const std::size_t count = arguments_.transfers.size(); count > 0 && count + 1 != solves)
    throw InputError(fmt::format(
        "--transfer is given {} times for {} matrices; give it once between each two", count, solves));
}

void SequenceFiles::check_ahead(MatrixFile file, Storage storage, const std::string& role, double seconds) {
  const FileHeader& header = file.header();
  const bool is_sparse = file.is_stored_sparse(storage);
  const double entries = is_sparse && header.nonzeros >= 0
                             ? static_cast<double>(header.nonzeros)
                             : static_cast<double>(header.rows) * static_cast<double>(header.columns);
  const bool fits = kept_bytes_ + sizeof(Complex) * entries / grid_.size() <=
                    kept_memory_share * grid_.state().memory_per_rank;
  // A raw array has nothing to parse.
  if (header.raw || !fits || (is_sparse && header.rows != header.columns)) return file.check();
  const double begin = MPI_Wtime();
  kept_bytes_ += file.keep(storage, patterns_[role]);
  const std::string path = file.path();
  kept_.emplace(path, Kept{std::move(file), seconds + MPI_Wtime() - begin});
}

void SequenceFiles::survey(const Needs& needs) {
  require_counts();
  std::shared_ptr<const Numbering> numbering;
  std::map<std::string, Index> sizes;
  for (std::size_t k = 0; k < arguments_.inputs.size(); ++k) {
    const std::string& own = arguments_.inputs[k];
    for (const auto& [role, path] : {std::pair("matrix", own),
                                     {"mass", path_at(arguments_.masses, k)},
                                     {"damping", path_at(arguments_.dampings, k)}}) {
      const bool is_first_role = shapes_.size() == k;
      std::optional<MatrixFile> file;
      const double begin = MPI_Wtime();
      if (path.empty()) continue;
      if (!sizes.contains(path)) {
        if (is_first_role && !arguments_.transfers.empty()) numbering.reset();
        hints_[path] = {.square = needs.is_square,
                        .triangle = arguments_.triangle,
                        .numbered_like = numbering,
                        .may_be_remeshed = is_first_role,
                        .header = arguments_.header};
        file = open_input(grid_, arguments_, path, hints_[path]);
        sizes[path] = file->header().columns;
        if (is_first_role) numbering = file->numbering();
      }
      if (is_first_role) {
        const auto earlier = std::ranges::find(shapes_, sizes[path], &std::pair<Index, Storage>::first);
        const bool is_sparse =
            earlier != shapes_.end()
                ? earlier->second == Storage::sparse
                : file && file->is_stored_sparse(needs.storage.value_or(arguments_.storage));
        shapes_.emplace_back(sizes[path], is_sparse ? Storage::sparse : Storage::dense);
      }
      if (sizes[path] != size(k))
        refuse_file(path,
                    fmt::format("the matrix has size {}, but {} has size {}", sizes[path], own, size(k)));
      if (!file) continue;
      if (!needs.may_be_complex) file->require_real();
      is_complex_ = is_complex_ || file->header().complex;
      if (storage(k) == Storage::dense) file->require_dense_capacity(needs.dense_copies);
      if (k > 0)
        check_ahead(std::move(*file), storage(k), role, MPI_Wtime() - begin);
      else
        kept_.emplace(path, Kept{std::move(*file), MPI_Wtime() - begin});
    }
  }
  survey_transfers();
}

void SequenceFiles::survey_transfers() {
  for (std::size_t k = 0; k < arguments_.transfers.size(); ++k) {
    const std::string& path = arguments_.transfers[k];
    MatrixFile file =
        open_input(grid_, arguments_, path, hints_[path] = {.rows = size(k + 1), .columns = size(k)});
    if (file.header().rows != size(k + 1) || file.header().columns != size(k)) {
      refuse_file(path, fmt::format("the transfer is {} x {}, and must be {} x {} to lead from {} to {}",
                                    file.header().rows, file.header().columns, size(k + 1), size(k),
                                    arguments_.inputs[k], arguments_.inputs[k + 1]));
    }
    if (!is_complex_) file.require_real();
    file.check();
  }
}

MatrixFile SequenceFiles::take(const std::string& path, const ParseHints& hints, double& seconds) {
  auto kept = kept_.extract(path);
  if (!kept) return open_input(grid_, arguments_, path, hints);
  seconds += kept.mapped().seconds;
  return std::move(kept.mapped().file);
}

}  // namespace grassmann::program
