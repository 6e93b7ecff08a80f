#include "pencil/balancing.hpp"

#include "linalg/entrywise.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "pencil/general_tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::general;

EntrySizes sizes_of(const OperatorBackend<double>& a, double weight = 1) {
  return [&a, weight](const auto& visit) {
    const auto offer = [&](Index i, Index j, double entry) { visit(i, j, weight * std::abs(entry)); };
    a.dense() != nullptr ? a.dense()->for_each(offer) : a.sparse()->for_each(offer);
  };
}

/// |A| + c |B|. The c is the median ratio of their rows, which a few penalties cannot move.
EntrySizes joint_sizes(const OperatorBackend<double>& a, const OperatorBackend<double>& b,
                       const Equilibration& units) {
  std::vector<double> ratios = units.sums(a.grid(), sizes_of(a), true);
  std::ranges::transform(ratios, units.sums(a.grid(), sizes_of(b), true), ratios.begin(), std::divides());
  std::erase_if(ratios, [](double ratio) { return !(ratio > 0 && ratio < infinity); });
  const auto median = ratios.begin() + std::ssize(ratios) / 2;
  std::ranges::nth_element(ratios, median);
  return [first = sizes_of(a), second = sizes_of(b, ratios.empty() ? 1 : *median)](const auto& visit) {
    first(visit);
    second(visit);
  };
}

bool are_even(const Grid& grid, const Equilibration& units, const EntrySizes& sizes) {
  return std::ranges::all_of(std::array{true, false}, [&](bool of_rows) {
    const auto [least, largest] = std::ranges::minmax(units.sums(grid, sizes, of_rows));
    return largest <= widest_even_sums * least;
  });
}

Operator<double> in_units(const OperatorBackend<double>& a, const Equilibration& units) {
  if (a.dense() != nullptr) {
    Matrix<double> scaled = *a.dense();
    scale_rows(scaled, units.left);
    scale_columns(scaled, units.right);
    return scaled;
  }
  std::vector<Entry<double>> entries;
  a.sparse()->for_each([&](Index i, Index j, double entry) {
    entries.push_back({i, j, entry * units.left[i] * units.right[j]});
  });
  return sparse_operator(a.grid(), a.size(), entries);
}

}  // namespace

std::optional<Balanced> balance_matrix(const OperatorBackend<double>& a) {
  const std::vector<double> d = a.dense() != nullptr ? balancing(*a.dense()) : std::vector<double>();
  if (d.empty()) return std::nullopt;
  Matrix<double> entries = *a.dense();
  apply_balancing(d, entries);
  return Balanced{std::move(entries), std::nullopt, d};
}

std::optional<Balanced> balance_pencil(const OperatorBackend<double>& a, const OperatorBackend<double>& b,
                                       Equilibration& units) {
  const Equilibration none(a.size());
  if (units.left.size() != none.left.size()) units = none;
  if (!are_even(a.grid(), units, joint_sizes(a, b, units))) {
    for (int pass = 0; pass < equilibration_passes; ++pass) units.improve(a.grid(), joint_sizes(a, b, units));
  }
  if (units.left == none.left && units.right == none.right) return std::nullopt;
  return Balanced{in_units(a, units), in_units(b, units), units.right};
}

}  // namespace grassmann
