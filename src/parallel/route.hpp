#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "grassmann/parallel/grid.hpp"
#include "parallel/handles.hpp"
#include "parallel/narrow.hpp"

namespace grassmann {

/// Collective. Sends record k to the rank `destinations[k]`, and returns those that arrive here, by rank of
/// origin and then in their original order. A record is `width` items, of which item(k, j) gives each.
template <class Item, class Items>
std::vector<Item> route_records(const Grid& grid, const std::vector<int>& destinations, std::size_t width,
                                Items item) {
  static_assert(std::is_trivially_copyable_v<Item>);
  const int ranks = grid.size();
  std::vector<int> sent(ranks), received(ranks), sent_from(ranks), received_at(ranks);
  for (const int rank : destinations) ++sent[rank];
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, grid.communicator());
  std::exclusive_scan(sent.begin(), sent.end(), sent_from.begin(), 0);
  std::exclusive_scan(received.begin(), received.end(), received_at.begin(), 0);

  std::vector<Item> outgoing(destinations.size() * width);
  std::vector<int> next = sent_from;
  for (std::size_t k = 0; k < destinations.size(); ++k) {
    const std::size_t first = next[destinations[k]]++ * width;
    for (std::size_t j = 0; j < width; ++j) outgoing[first + j] = item(k, j);
  }
  std::vector<Item> incoming((received_at.back() + received.back()) * width);
  const ByteBlockType type(narrow(width * sizeof(Item)));
  MPI_Alltoallv(outgoing.data(), sent.data(), sent_from.data(), type.get(), incoming.data(), received.data(),
                received_at.data(), type.get(), grid.communicator());
  return incoming;
}

/// The same for single items, each to the rank `destination(item)`.
template <class Item, class Destination>
std::vector<Item> route(const Grid& grid, const std::vector<Item>& items, Destination destination) {
  if (grid.size() == 1) return items;
  std::vector<int> destinations(items.size());
  std::ranges::transform(items, destinations.begin(), destination);
  return route_records<Item>(grid, destinations, 1, [&](std::size_t k, std::size_t) { return items[k]; });
}

}  // namespace grassmann
