#include "linalg/redistribution.hpp"

#include <numeric>

#include "linalg/scalar.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

/// Stretches of local indices, for each owner on the other side.
using Stretches = std::vector<std::vector<Range>>;

Stretches by_partner(Range range, const Axis& own, Index own_first, const Axis& other, Index other_first) {
  Stretches result(other.parts);
  for (Index k = range.first, end = range.first + range.count; k < end;) {
    const Index here = own_first + k, there = other_first + k;
    const Index count = std::min({end - k, own.block - here % own.block, other.block - there % other.block});
    if (own.owns(here)) result[other.owner(there)].push_back({own.to_local(here), count});
    k += count;
  }
  return result;
}

/// What one side of a panel exchanges with each rank. Both sides list it by columns, in global order.
template <class T>
class Traffic {
 public:
  template <class U>
  Traffic(const Grid& grid, Range rows, Range columns, const Placement<T>& own, const Placement<U>& other)
      : counts(grid.size()), offsets(grid.size()), own_(own) {
    if (grid.rank() >= own.rows.parts * own.columns.parts) return;
    rows_ = by_partner(rows, own.rows, own.first_row, other.rows, other.first_row);
    columns_ = by_partner(columns, own.columns, own.first_column, other.columns, other.first_column);
    for_each_stretch([&](std::size_t rank, T*, Index count) { counts[rank] += static_cast<int>(count); });
    std::exclusive_scan(counts.begin(), counts.end(), offsets.begin(), 0);
  }

  template <class Work>
  void for_each_stretch(Work work) const {
    for (std::size_t rank = 0; rank < rows_.size() * columns_.size(); ++rank) {
      for (const Range& columns : columns_[rank / rows_.size()]) {
        for (Index j = columns.first; j < columns.first + columns.count; ++j) {
          for (const Range& rows : rows_[rank % rows_.size()])
            work(rank, own_.data + rows.first + j * own_.leading_dimension, rows.count);
        }
      }
    }
  }

  int total() const { return offsets.back() + counts.back(); }

  std::vector<int> counts, offsets;

 private:
  Placement<T> own_;
  Stretches rows_, columns_;
};

}  // namespace

template <class T>
void redistribute(const Grid& grid, Index rows, Index columns, const Placement<const T>& from,
                  const Placement<T>& to) {
  const Index height = std::clamp<Index>(rows, 1, panel_entries(grid)), width = panel_entries(grid) / height;
  std::vector<T> outgoing, incoming;
  for_each_panel(columns, width, [&](Index column, Index column_count) {
    for_each_panel(rows, height, [&](Index row, Index row_count) {
      const Traffic<const T> sent(grid, {row, row_count}, {column, column_count}, from, to);
      const Traffic<T> received(grid, {row, row_count}, {column, column_count}, to, from);
      outgoing.resize(sent.total());
      incoming.resize(received.total());
      T* next = outgoing.data();
      sent.for_each_stretch(
          [&](std::size_t, const T* entries, Index count) { next = std::copy_n(entries, count, next); });
      MPI_Alltoallv(outgoing.data(), sent.counts.data(), sent.offsets.data(), mpi_type<T>(), incoming.data(),
                    received.counts.data(), received.offsets.data(), mpi_type<T>(), grid.communicator());
      next = incoming.data();
      received.for_each_stretch([&](std::size_t, T* entries, Index count) {
        std::copy_n(next, count, entries);
        next += count;
      });
    });
  });
}

#define INSTANTIATE(T) \
  template void redistribute(const Grid&, Index, Index, const Placement<const T>&, const Placement<T>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
