#include "linalg/sparse/front_structure.hpp"

#include <numeric>

namespace grassmann {

FrontStructure::FrontStructure(const std::vector<Front>& fronts, const std::vector<Place>& entries,
                               int unknowns)
    : assembly(entries.size()) {
  std::vector<int> front_of;
  for (const Front& front : fronts) {
    front_of.insert(front_of.end(), front.width, static_cast<int>(nodes.size()));
    nodes.push_back({own, front.width, front.children});
    own += front.width;
  }
  const auto home = [&](const Place& entry) -> Range& {
    return nodes[front_of[std::min(entry.row, entry.column)]].entries;
  };
  for (const Place& entry : entries) ++home(entry).count;
  Index next = 0;
  for (Node& node : nodes) node.entries = {std::exchange(next, next + node.entries.count), 0};
  for (int k = 0; k < std::ssize(entries); ++k) {
    Range& range = home(entries[k]);
    assembly[range.first + range.count++].entry = k;
  }

  std::vector<int> last_front(unknowns, -1), position(unknowns);
  Index squares = 0, triangles = 0;
  const auto stack = [&](const Node& node, Index sign) {
    const Index size = node.rows.count - node.width;
    stacked_squares = std::max(stacked_squares, squares += sign * size * size);
    stacked_triangles = std::max(stacked_triangles, triangles += sign * size * (size + 1) / 2);
  };
  for (int k = 0; k < std::ssize(nodes); ++k) {
    Node& node = nodes[k];
    const std::span<Assembly> assembled(assembly.data() + node.entries.first, node.entries.count);
    const std::span<const int> children = std::span(tops).last(node.children);
    const auto take = [&](int row) {
      if (std::exchange(last_front[row], k) != k) all_rows.push_back(row);
    };
    node.rows.first = std::ssize(all_rows);
    for (int j = 0; j < node.width; ++j) take(node.first + j);
    for (const Assembly& item : assembled)
      take(std::max(entries[item.entry].row, entries[item.entry].column));
    for (const int child : children) {
      const Range rows = nodes[child].rows;
      for (Index i = nodes[child].width; i < rows.count; ++i) take(all_rows[rows.first + i]);
    }
    std::sort(all_rows.begin() + node.rows.first + node.width, all_rows.end());
    const Index height = node.rows.count = std::ssize(all_rows) - node.rows.first;

    for (int i = 0; i < height; ++i) position[all_rows[node.rows.first + i]] = i;
    for (Assembly& item : assembled)
      item.offset = position[entries[item.entry].row] + height * position[entries[item.entry].column];
    parent_places.resize(all_rows.size() + 1);
    for (const int child : children) {
      const Range rows = nodes[child].rows;
      for (Index i = rows.first + nodes[child].width; i < rows.first + rows.count; ++i)
        parent_places[i] = position[all_rows[i]];
      stack(nodes[child], -1);
    }
    stack(node, 1);
    tops.resize(tops.size() - node.children);
    tops.push_back(k);
    for (int done = 0; done < node.width; done += panel_width)
      panel_entries += (height - done) * std::min(panel_width, node.width - done);
    tallest = std::max(tallest, height);
  }

  for (int row = own; row < unknowns; ++row) {
    if (last_front[row] < 0) continue;
    position[row] = own + static_cast<int>(boundary.size());
    boundary.push_back(row);
  }
  for (int& row : all_rows) row = row < own ? row : position[row];
  all_rows.shrink_to_fit();
  parent_places.shrink_to_fit();
}

}  // namespace grassmann
