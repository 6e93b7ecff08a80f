#pragma once

#include <numeric>
#include <vector>

#include "grassmann/parallel/grid.hpp"
#include "parallel/handles.hpp"

namespace grassmann {

/// Collective. Sends each item to the rank `destination(item)`, and returns those that arrive here, by rank
/// of origin and then in their original order.
template <class Item, class Destination>
std::vector<Item> route(const Grid& grid, const std::vector<Item>& items, Destination destination) {
  static_assert(std::is_trivially_copyable_v<Item>);
  const int ranks = grid.size();
  if (ranks == 1) return items;
  std::vector<int> targets(items.size()), sent(ranks), received(ranks), sent_from(ranks), received_at(ranks);
  for (std::size_t k = 0; k < items.size(); ++k) ++sent[targets[k] = destination(items[k])];
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, grid.communicator());
  std::exclusive_scan(sent.begin(), sent.end(), sent_from.begin(), 0);
  std::exclusive_scan(received.begin(), received.end(), received_at.begin(), 0);

  std::vector<Item> outgoing(items.size());
  std::vector<int> next = sent_from;
  for (std::size_t k = 0; k < items.size(); ++k) outgoing[next[targets[k]]++] = items[k];
  std::vector<Item> incoming(received_at.back() + received.back());
  const ByteBlockType type(sizeof(Item));
  MPI_Alltoallv(outgoing.data(), sent.data(), sent_from.data(), type.get(), incoming.data(), received.data(),
                received_at.data(), type.get(), grid.communicator());
  return incoming;
}

}  // namespace grassmann
