#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "grassmann/parallel/grid.hpp"
#include "parallel/handles.hpp"
#include "parallel/narrow.hpp"

namespace grassmann {

/// The way of some records to other ranks, which may be taken many times.
class Routing {
 public:
  /// Collective. Record k goes to the rank `destinations[k]`.
  Routing(Grid grid, const std::vector<int>& destinations)
      : grid_(std::move(grid)),
        sent_(grid_.size()),
        received_(sent_),
        sent_from_(sent_),
        received_at_(sent_) {
    for (const int rank : destinations) ++sent_[rank];
    MPI_Alltoall(sent_.data(), 1, MPI_INT, received_.data(), 1, MPI_INT, grid_.communicator());
    std::exclusive_scan(sent_.begin(), sent_.end(), sent_from_.begin(), 0);
    std::exclusive_scan(received_.begin(), received_.end(), received_at_.begin(), 0);
    std::vector<int> next = sent_from_;
    places_.reserve(destinations.size());
    for (const int rank : destinations) places_.push_back(next[rank]++);
  }

  /// Collective. The records that arrive here, by rank of origin and then in their original order. A record
  /// is `width` items, of which item(k, j) gives each.
  template <class Item, class Items>
  std::vector<Item> send(std::size_t width, Items item) const {
    static_assert(std::is_trivially_copyable_v<Item>);
    std::vector<Item> outgoing(places_.size() * width),
        incoming((received_at_.back() + received_.back()) * width);
    for (std::size_t k = 0; k < places_.size(); ++k) {
      for (std::size_t j = 0; j < width; ++j) outgoing[places_[k] * width + j] = item(k, j);
    }
    const ByteBlockType type(narrow(width * sizeof(Item)));
    MPI_Alltoallv(outgoing.data(), sent_.data(), sent_from_.data(), type.get(), incoming.data(),
                  received_.data(), received_at_.data(), type.get(), grid_.communicator());
    return incoming;
  }

  /// How many records arrive here from the ranks before this one.
  int arriving_before(int rank) const { return received_at_[rank]; }

 private:
  Grid grid_;
  std::vector<int> sent_, received_, sent_from_, received_at_;
  std::vector<int> places_;  ///< Of each record among the outgoing ones.
};

/// Collective. Sends each item to the rank `destination(item)`, and returns those that arrive here, by rank
/// of origin and then in their original order. Items that stay are not copied, as they are often nearly all.
template <class Item, class Destination>
std::vector<Item> route(const Grid& grid, std::vector<Item> items, Destination destination) {
  if (grid.size() == 1) return items;
  std::vector<Item> leaving;
  std::vector<int> destinations;
  std::size_t staying = 0;
  for (const Item& item : items) {
    if (const int rank = destination(item); rank == grid.rank()) {
      items[staying++] = item;
    } else {
      leaving.push_back(item);
      destinations.push_back(rank);
    }
  }
  items.resize(staying);
  const Routing routing(grid, destinations);
  const std::vector<Item> arrived =
      routing.send<Item>(1, [&](std::size_t k, std::size_t) { return leaving[k]; });
  const auto from_later_ranks = arrived.begin() + routing.arriving_before(grid.rank());
  items.reserve(staying + arrived.size());
  items.insert(items.begin(), arrived.begin(), from_later_ranks);
  items.insert(items.end(), from_later_ranks, arrived.end());
  return items;
}

}  // namespace grassmann
