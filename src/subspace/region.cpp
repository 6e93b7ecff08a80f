#include "subspace/region.hpp"

#include "linalg/lists.hpp"

namespace grassmann {

Complex Region::direction() const {
  if (which == Selection::rightmost || which == Selection::leftmost)
    return which == Selection::rightmost ? 1 : -1;
  return {0, which == Selection::largest_imaginary    ? 1.0
             : which == Selection::smallest_imaginary ? -1.0
                                                      : 0.0};
}

Region Region::conjugated() const {
  Region other = *this;
  other.height = -height;
  if (direction().imag() != 0 && !has_pairs)
    other.which = direction().imag() > 0 ? Selection::smallest_imaginary : Selection::largest_imaginary;
  return other;
}

double Region::distance(Complex z) const {
  if (horizon < infinity && std::abs(z) > horizon) return std::abs(z);
  if (const Complex to = direction(); to != 0.0)
    return to.imag() == 0 ? -to.real() * z.real() : -to.imag() * (has_pairs ? std::abs(z.imag()) : z.imag());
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
