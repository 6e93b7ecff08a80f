#include "linalg/sparse/subdomains.hpp"

#include "parallel/collective.hpp"

namespace grassmann {
namespace {

template <class Item>
std::vector<Item> from_root(const Grid& grid, std::vector<Item> items) {
  items.resize(reduced<Index>(grid, std::ssize(items), MPI_MAX));
  broadcast(grid, items.data(), std::ssize(items));
  return items;
}

/// The rank whose subdomain has that place, or the number of ranks for the interface.
int subdomain_at(const Elimination& elimination, int place) {
  return static_cast<int>(std::ranges::upper_bound(elimination.first_places, place) -
                          elimination.first_places.begin() - 1);
}

std::vector<Front> fronts_of(const Elimination& elimination, int rank) {
  std::vector<Front> own;
  int place = 0;
  for (const Front& front : elimination.fronts) {
    if (subdomain_at(elimination, std::exchange(place, place + front.width)) == rank) own.push_back(front);
  }
  return own;
}

}  // namespace

Subdomains::Subdomains(const Grid& grid, const CompressedRows& pattern, const Elimination& elimination,
                       bool hermitian)
    : hermitian_(hermitian) {
  Elimination shared;
  shared.places = from_root(grid, elimination.places);
  shared.fronts = from_root(grid, elimination.fronts);
  shared.first_places = from_root(grid, elimination.first_places);
  interface_size = std::ssize(shared.places) - shared.first_places.back();
  deal_out_entries(grid, pattern, shared);
  deal_out_rows(grid, pattern, shared);

  CompressedRows terms{0, std::vector<Index>(interface_size + 1)};
  for_each_term([&](int row, int, Index) { ++terms.starts[row + 1]; });
  std::partial_sum(terms.starts.begin(), terms.starts.end(), terms.starts.begin());
  terms.columns.resize(terms.starts.back());
  std::vector<Index> next = terms.starts;
  for_each_term([&](int row, int column, Index) { terms.columns[next[row]++] = column; });
  interface_pattern = std::make_shared<const CompressedRows>(std::move(terms));
}

void Subdomains::deal_out_entries(const Grid& grid, const CompressedRows& pattern,
                                  const Elimination& elimination) {
  const int first = elimination.first_places[grid.rank()], end = elimination.first_places[grid.rank() + 1],
            interface = elimination.first_places.back();
  std::vector<Place> entries, sent;
  std::vector<int> destinations;
  for (Index i = 0; i < pattern.rows(); ++i) {
    const int row = elimination.places[pattern.first_row + i];
    for (int k = narrow(pattern.starts[i]); k < pattern.starts[i + 1]; ++k) {
      const int column = elimination.places[pattern.columns[k]], earlier = std::min(row, column);
      if (hermitian_ && column < row) continue;
      // The fronts hold the lower triangle, so the mirror image stands for an entry of the upper one.
      const Place place = hermitian_ ? Place{column, row} : Place{row, column};
      if (earlier >= first && earlier < end) {
        staying_.push_back(k);
        entries.push_back(place);
      } else if (earlier >= interface) {
        within_interface.push_back(k);
        interface_places_.push_back({row - interface, column - interface});
      } else {
        leaving_.push_back(k);
        sent.push_back(place);
        destinations.push_back(subdomain_at(elimination, earlier));
      }
    }
  }
  const std::vector<Place> arrived =
      routing_.emplace(grid, destinations).send<Place>(1, [&](Index k, Index) { return sent[k]; });
  entries.insert(entries.end(), arrived.begin(), arrived.end());
  const auto local = [&](int place) {
    return place < interface ? place - first : place - interface + end - first;
  };
  for (Place& entry : entries) entry = {local(entry.row), local(entry.column)};
  structure =
      FrontStructure(fronts_of(elimination, grid.rank()), entries, narrow(end - first + interface_size));
}

void Subdomains::deal_out_rows(const Grid& grid, const CompressedRows& pattern,
                               const Elimination& elimination) {
  const Axis interface = contiguous_layout(grid, interface_size).row_axis(interface_size);
  first_interface_row = structure.own + std::ssize(structure.boundary);
  first_leaving_row = first_interface_row + interface.local_size();
  std::vector<Index> first_interface_rows(grid.size());
  first_interface_rows[grid.rank()] = first_interface_row;
  all_reduce(grid, first_interface_rows);
  const auto in_interface = [&](Index row) {
    const int rank = interface.owner(row);
    return RowAddress{rank, narrow(first_interface_rows[rank] + interface.to_local(row))};
  };

  std::vector<RowAddress> addresses;
  for (const int row : structure.boundary) addresses.push_back(in_interface(row - structure.own));
  boundary_rows = GhostRows(grid, addresses);

  std::vector<std::vector<std::pair<int, Index>>> leaving(grid.size());
  for (Index i = 0; i < pattern.rows(); ++i) {
    const int place = elimination.places[pattern.first_row + i], rank = subdomain_at(elimination, place),
              row = place - elimination.first_places[rank];
    const RowAddress address = rank < grid.size() ? RowAddress{rank, row} : in_interface(row);
    strip_row_of.push_back(address.row);
    if (address.rank != grid.rank()) leaving[address.rank].emplace_back(address.row, i);
  }
  addresses.clear();
  strip_rows = first_leaving_row;
  for (int rank = 0; rank < grid.size(); ++rank) {
    for (const auto& [row, i] : leaving[rank]) {
      addresses.push_back({rank, row});
      strip_row_of[i] = narrow(strip_rows++);
    }
  }
  leaving_rows = GhostRows(grid, addresses);
}

}  // namespace grassmann
