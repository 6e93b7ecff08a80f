#include "linalg/sparse/sparse_pattern.hpp"

#include <algorithm>

#include "parallel/grid_state.hpp"
#include "parallel/requests.hpp"
#include "parallel/route.hpp"

namespace grassmann {

Layout contiguous_layout(const Grid& grid, Index n) {
  constexpr Index node = 6;
  const Index nodes = (n + node - 1) / node;
  return {grid, Distribution::rows, node * std::max<Index>(1, (nodes + grid.size() - 1) / grid.size())};
}

SparsePattern::SparsePattern(const Grid& grid, Index n, Index width, std::vector<Index> starts,
                             const std::vector<Index>& columns)
    : layout_(contiguous_layout(grid, n)),
      size_(n),
      first_row_(std::min(n, layout_.row_axis(n).to_global(0))),
      first_column_(std::min(width, contiguous_layout(grid, width).row_axis(width).to_global(0))),
      own_columns_(contiguous_layout(grid, width).row_axis(width).local_size()),
      starts_(std::move(starts)),
      sent_counts_(grid.size()),
      received_counts_(grid.size()) {
  const auto is_own = [&](Index row) { return row >= first_column_ && row < first_column_ + own_columns_; };
  std::ranges::remove_copy_if(columns, std::back_inserter(ghosts_), is_own);
  std::ranges::sort(ghosts_);
  ghosts_.erase(std::unique(ghosts_.begin(), ghosts_.end()), ghosts_.end());
  ghosts_.shrink_to_fit();

  columns_.reserve(columns.size());
  for (const Index column : columns) {
    const Index local = is_own(column)
                            ? column - first_column_
                            : own_columns_ + (std::ranges::lower_bound(ghosts_, column) - ghosts_.begin());
    columns_.push_back(static_cast<int>(local));
  }

  for (Index i = 0; i < own_rows() && width == n; ++i)
    diagonal_.push_back(
        std::lower_bound(&columns[starts_[i]], columns.data() + starts_[i + 1], first_row_ + i) -
        columns.data());

  const Axis axis = contiguous_layout(grid, width).row_axis(width);
  for (const Index ghost : ghosts_) ++received_counts_[axis.owner(ghost)];
  MPI_Alltoall(received_counts_.data(), 1, MPI_INT, sent_counts_.data(), 1, MPI_INT, grid.communicator());
  for (const Index row : route(grid, ghosts_, [&](Index ghost) { return axis.owner(ghost); }))
    sent_rows_.push_back(static_cast<int>(row - first_column_));
}

void SparsePattern::exchange(const double* outgoing, const std::vector<int>& outgoing_counts,
                             double* incoming, const std::vector<int>& incoming_counts, Index width) const {
  Requests requests(layout_.grid);
  for (int rank = 0; rank < layout_.grid.size(); ++rank) {
    if (incoming_counts[rank] > 0) requests.receive(incoming, incoming_counts[rank] * width, rank);
    if (outgoing_counts[rank] > 0) requests.send(outgoing, outgoing_counts[rank] * width, rank);
    incoming += incoming_counts[rank] * width;
    outgoing += outgoing_counts[rank] * width;
  }
}

void SparsePattern::fetch_ghosts(double* rows, Index width) const {
  double* const shared = layout_.grid.state().outgoing.reserve<double>(sent_rows_.size() * width);
  for (Index k = 0; k < std::ssize(sent_rows_); ++k)
    std::copy_n(rows + sent_rows_[k] * width, width, shared + k * width);
  exchange(shared, sent_counts_, rows + own_columns_ * width, received_counts_, width);
}

void SparsePattern::add_ghosts_to_owners(double* rows, Index width) const {
  double* const shared = layout_.grid.state().incoming.reserve<double>(sent_rows_.size() * width);
  exchange(rows + own_columns_ * width, received_counts_, shared, sent_counts_, width);
  for (Index k = 0; k < std::ssize(sent_rows_); ++k) {
    for (Index j = 0; j < width; ++j) rows[sent_rows_[k] * width + j] += shared[k * width + j];
  }
}

}  // namespace grassmann
