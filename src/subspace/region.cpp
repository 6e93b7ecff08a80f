#include "subspace/region.hpp"

#include "linalg/lists.hpp"

namespace grassmann {

double Region::distance(Complex z) const {
  if (horizon < infinity && std::abs(z) > horizon) return std::abs(z);
  if (is_half_plane()) return which == Selection::leftmost ? z.real() : -z.real();
  if (which == Selection::largest_magnitude) return -std::abs(z);
  const double along = std::max(band.low - z.real(), z.real() - band.high),
               across = has_pairs ? std::abs(z.imag()) - std::abs(height) : z.imag() - height;
  return across == 0 ? along : std::hypot(along, across);
}

std::vector<Index> Region::order(const std::vector<Complex>& eigenvalues) const {
  return ascending_order(eigenvalues, [this](Complex z) { return distance(z); });
}

std::vector<bool> Region::select(const std::vector<Complex>& eigenvalues, Index count) const {
  const auto positions = order(eigenvalues);
  std::vector<bool> selected(eigenvalues.size());
  for (Index k = 0; k < std::min(count, std::ssize(positions)); ++k) {
    selected[positions[k]] = true;
    if (has_pairs && eigenvalues[positions[k]].imag() > 0) selected[positions[k] + 1] = true;
  }
  return selected;
}

Index Region::usable_width(const std::vector<Complex>& eigenvalues, Index columns) const {
  const std::vector<Index> positions = order(eigenvalues);
  for (Index k = wanted; k < std::min(columns, std::ssize(positions)); ++k) {
    if (std::abs(eigenvalues[positions[k]]) > tuning::guard_share_of_horizon * horizon) return k;
  }
  return columns;
}

}  // namespace grassmann
