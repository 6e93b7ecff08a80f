#include "problems/invariant/ranking.hpp"

#include "linalg/lists.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

double Ranking::key(Complex z) const {
  if (horizon < infinity && std::abs(z) > horizon) return std::abs(z);
  switch (which) {
    case Selection::rightmost:
      return -z.real();
    case Selection::leftmost:
      return z.real();
    case Selection::largest_magnitude:
      return -std::abs(z);
    default:
      return std::min(std::abs(z - target), has_pairs ? std::abs(std::conj(z) - target) : infinity);
  }
}

double Ranking::far_behind(double key) const {
  if (which == Selection::largest_magnitude) return 0;
  return which == Selection::rightmost ? -key - 1
                                       : key + 1 + (which == Selection::nearest ? target.real() : 0);
}

std::vector<Index> Ranking::order(const std::vector<Complex>& eigenvalues) const {
  return ascending_order(eigenvalues, [this](Complex z) { return key(z); });
}

std::vector<bool> Ranking::select(const std::vector<Complex>& eigenvalues, Index count) const {
  const auto positions = order(eigenvalues);
  std::vector<bool> selected(eigenvalues.size());
  for (Index k = 0; k < std::min(count, std::ssize(positions)); ++k) {
    selected[positions[k]] = true;
    if (has_pairs && eigenvalues[positions[k]].imag() > 0) selected[positions[k] + 1] = true;
  }
  return selected;
}

Index Ranking::usable_width(const std::vector<Complex>& eigenvalues, Index wanted, Index width) const {
  const std::vector<Index> positions = order(eigenvalues);
  for (Index k = wanted; k < std::min(width, std::ssize(positions)); ++k) {
    if (std::abs(eigenvalues[positions[k]]) > tuning::invariant::guard_share_of_horizon * horizon) return k;
  }
  return width;
}

template <class T>
void Ranking::sort(Schur<T>& form, Index count) const {
  for (Index sorted = 0; sorted < count;) {
    const std::vector<Complex> rest(form.eigenvalues.begin() + sorted, form.eigenvalues.end());
    std::vector<bool> selected = select(rest, 1);
    selected.insert(selected.begin(), sorted, true);
    move_to_front(form, selected);
    sorted = whole_pairs<T>(form.eigenvalues, sorted + 1);
  }
}

template void Ranking::sort(Schur<double>&, Index) const;
template void Ranking::sort(Schur<Complex>&, Index) const;

}  // namespace grassmann
