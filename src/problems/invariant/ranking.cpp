#include "problems/invariant/ranking.hpp"

#include "linalg/lists.hpp"

namespace grassmann {

double Ranking::key(Complex z) const {
  switch (which) {
    case Selection::rightmost:
      return -z.real();
    case Selection::leftmost:
      return z.real();
    case Selection::largest_magnitude:
      return -std::abs(z);
    default:
      return std::min(std::abs(z - target), std::abs(std::conj(z) - target));
  }
}

std::vector<Index> Ranking::order(const std::vector<Complex>& eigenvalues) const {
  return ascending_order(eigenvalues, [this](Complex z) { return key(z); });
}

std::vector<bool> Ranking::select(const std::vector<Complex>& eigenvalues, Index count) const {
  const auto positions = order(eigenvalues);
  std::vector<bool> selected(eigenvalues.size());
  for (Index k = 0; k < std::min(count, std::ssize(positions)); ++k) {
    selected[positions[k]] = true;
    if (eigenvalues[positions[k]].imag() > 0) selected[positions[k] + 1] = true;
  }
  return selected;
}

void Ranking::sort(Schur<double>& form, Index count) const {
  for (Index sorted = 0; sorted < count;) {
    const std::vector<Complex> rest(form.eigenvalues.begin() + sorted, form.eigenvalues.end());
    std::vector<bool> selected = select(rest, 1);
    selected.insert(selected.begin(), sorted, true);
    move_to_front(form, selected);
    sorted = whole_pairs(form.eigenvalues, sorted + 1);
  }
}

Index whole_pairs(const std::vector<Complex>& eigenvalues, Index count) {
  count = std::min(count, std::ssize(eigenvalues));
  return count > 0 && eigenvalues[count - 1].imag() > 0 ? count + 1 : count;
}

}  // namespace grassmann
