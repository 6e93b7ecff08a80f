#include "parallel/ghost_rows.hpp"

#include "parallel/grid_state.hpp"
#include "parallel/requests.hpp"
#include "parallel/route.hpp"

namespace grassmann {
namespace {

/// Each rank gets its run of the outgoing rows. The counts are by rank.
template <class Real>
void exchange_rows(const Grid& grid, const Real* outgoing, const std::vector<int>& outgoing_counts,
                   Real* incoming, const std::vector<int>& incoming_counts, Index width) {
  Requests requests(grid);
  for (int rank = 0; rank < grid.size(); ++rank) {
    if (incoming_counts[rank] > 0) requests.receive(incoming, incoming_counts[rank] * width, rank);
    if (outgoing_counts[rank] > 0) requests.send(outgoing, outgoing_counts[rank] * width, rank);
    incoming += incoming_counts[rank] * width;
    outgoing += outgoing_counts[rank] * width;
  }
}

}  // namespace

GhostRows::GhostRows(Grid grid, const std::vector<RowAddress>& ghosts)
    : grid_(std::move(grid)), shared_counts_(grid_.size()), ghost_counts_(grid_.size()) {
  for (const RowAddress& ghost : ghosts) ++ghost_counts_[ghost.rank];
  MPI_Alltoall(ghost_counts_.data(), 1, MPI_INT, shared_counts_.data(), 1, MPI_INT, grid_.communicator());
  for (const RowAddress& own : route(grid_, ghosts, [](const RowAddress& ghost) { return ghost.rank; }))
    shared_rows_.push_back(own.row);
}

template <class Real>
void GhostRows::fetch(const Real* owned, Real* ghosts, Index width) const {
  Real* const shared = grid_.state().outgoing.reserve<Real>(shared_rows_.size() * width);
  for (Index k = 0; k < std::ssize(shared_rows_); ++k)
    std::copy_n(owned + shared_rows_[k] * width, width, shared + k * width);
  exchange_rows<Real>(grid_, shared, shared_counts_, ghosts, ghost_counts_, width);
}

template <class Real>
void GhostRows::add_to_owners(const Real* ghosts, Real* owned, Index width) const {
  Real* const shared = grid_.state().incoming.reserve<Real>(shared_rows_.size() * width);
  exchange_rows(grid_, ghosts, ghost_counts_, shared, shared_counts_, width);
  for (Index k = 0; k < std::ssize(shared_rows_); ++k) {
    Real* const row = owned + shared_rows_[k] * width;
    for (Index j = 0; j < width; ++j) row[j] += shared[k * width + j];
  }
}

#define INSTANTIATE(Real)                                          \
  template void GhostRows::fetch(const Real*, Real*, Index) const; \
  template void GhostRows::add_to_owners(const Real*, Real*, Index) const;
INSTANTIATE(float)
INSTANTIATE(double)

}  // namespace grassmann
