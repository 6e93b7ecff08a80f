// Which entries and rows of a sparse matrix go to which rank's subdomain, and what is left for the interface.
#pragma once

#include <memory>
#include <optional>

#include "linalg/sparse/front_structure.hpp"
#include "linalg/sparse/ordering.hpp"
#include "parallel/ghost_rows.hpp"
#include "parallel/route.hpp"

namespace grassmann {

/// A rank's strip has the rows of its subdomain, of the boundary, and of its share of the interface. After
/// them come those of its own rows of the user's vectors that belong to other ranks.
class Subdomains {
 public:
  /// Collective. Rank 0 has the elimination. Of a Hermitian matrix, one entry of each pair is used.
  Subdomains(const Grid& grid, const CompressedRows& pattern, const Elimination& elimination, bool hermitian);

  /// Collective. The entries of this rank's fronts, in the structure's order.
  template <class S, class T>
  std::vector<S> front_entries(const std::vector<T>& values) const {
    const auto value = [&](int k) { return static_cast<S>(hermitian_ ? conjugate(values[k]) : values[k]); };
    const std::vector<S> arrived = routing_->send<S>(1, [&](Index k, Index) { return value(leaving_[k]); });
    std::vector<S> entries(staying_.size() + arrived.size());
    std::ranges::copy(arrived, std::transform(staying_.begin(), staying_.end(), entries.begin(), value));
    return entries;
  }

  /// This rank's terms of the Schur complement, in the order of `interface_pattern`.
  template <class T, class S>
  std::vector<T> interface_entries(const std::vector<T>& own, const std::vector<S>& updates) const {
    std::vector<T> entries(interface_pattern->columns.size());
    std::vector<Index> next = interface_pattern->starts;
    for_each_term([&](int row, int /*column*/, Index k) {
      const Index update = k - std::ssize(own);
      entries[next[row]++] =
          update < 0 ? own[k] : T(hermitian_ ? conjugate(updates[update]) : updates[update]);
    });
    return entries;
  }

  FrontStructure structure;
  /// The positions in the pattern of the entries within the interface.
  std::vector<int> within_interface;
  /// It has all rows of the interface on each rank, and entries may come twice.
  std::shared_ptr<const CompressedRows> interface_pattern;
  Index interface_size = 0;

  Index first_interface_row = 0, first_leaving_row = 0, strip_rows = 0;
  std::vector<int> strip_row_of;  ///< Each of this rank's rows of a vector.
  GhostRows leaving_rows, boundary_rows;

 private:
  /// Calls visit(row, column, k) for the entries within the interface, and then for those of the updates.
  template <class Visitor>
  void for_each_term(Visitor visit) const {
    Index k = 0;
    for (const Place& place : interface_places_) visit(place.row, place.column, k++);
    const auto number = [&](int row) { return structure.boundary[row - structure.own] - structure.own; };
    for (const int top : structure.tops) {
      const std::span<const int> rows = structure.update_rows(structure.nodes[top]);
      for (std::size_t j = 0; j < rows.size(); ++j) {
        // MUMPS reads the upper triangle.
        for (std::size_t i = hermitian_ ? j : 0; i < rows.size(); ++i)
          visit(number(rows[hermitian_ ? j : i]), number(rows[hermitian_ ? i : j]), k++);
      }
    }
  }

  void deal_out_entries(const Grid& grid, const CompressedRows& pattern, const Elimination& elimination);
  void deal_out_rows(const Grid& grid, const CompressedRows& pattern, const Elimination& elimination);

  bool hermitian_;
  std::vector<int> staying_, leaving_;  ///< Positions in the pattern.
  std::optional<Routing> routing_;
  std::vector<Place> interface_places_;
};

}  // namespace grassmann
