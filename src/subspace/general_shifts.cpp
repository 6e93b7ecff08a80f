// Where a ShiftSet factors a pencil that is not Hermitian: at a point, unless an eigenvalue lies too near it.
#include "linalg/random.hpp"
#include "pencil/refusals.hpp"
#include "subspace/shift_set.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
bool ShiftSet<T>::place_at(const Pencil<T>& pencil, T sigma) {
  if (has_factors() && poles_[0].shift == sigma * pencil.unit()) return true;
  clear();
  return add_factor(pencil, {std::real(sigma), std::imag(sigma)}) == FactorOutcome::factored;
}

template <class T>
Index ShiftSet<T>::place_amid(const Pencil<T>& pencil, const Region& region,
                              const std::vector<Complex>& eigenvalues) {
  const Index width = std::ssize(eigenvalues);
  const Complex mean = std::reduce(eigenvalues.begin(), eigenvalues.end()) / static_cast<double>(width);
  // A pole serves what lies nearer to it than the spectrum outside the block does.
  double spread = 0;
  for (Index j = 0; j < region.wanted; ++j) spread = std::max(spread, std::abs(eigenvalues[j] - mean));
  const double depth = region.distance(eigenvalues.back()) - region.distance(eigenvalues[0]),
               radius = std::max(depth, spread / most_poles);
  if (spread <= 2 * depth || spread <= least_tie_width) {
    // The offset keeps the shift off the one eigenvalue of a block of one column.
    if (empty()) place_at(pencil, as_scalar<T>(mean) + least_tie_width);
    return width;
  }
  std::vector<Complex> poles;
  Index served = 0;
  for (; served < width; ++served) {
    const Complex z = eigenvalues[served], upper = is_complex<T> ? z : Complex(z.real(), std::abs(z.imag()));
    if (std::ranges::any_of(poles, [&](Complex pole) { return std::abs(pole - upper) <= radius; })) continue;
    if (served >= region.wanted) break;
    if (std::ssize(poles) < most_poles)
      poles.push_back(upper + shift_inset * radius * (region.direction() == 0.0 ? 1 : region.direction()));
  }
  if (empty()) {
    const SharedSolver<T> solver = make_several_poles_solver<T>(poles);
    if (solver->set_shift(pencil, {}) == FactorOutcome::factored) adopt(solver);
  }
  return whole_pairs<T>(eigenvalues, served);
}

template <class T>
double ShiftSet<T>::growth(const Pencil<T>& pencil) {
  if (empty()) return infinity;
  if (!record_.growth)
    record_.growth =
        norm(applied(solve(pencil, {}), random_matrix<T>(pencil.layout_for(1), pencil.size(), 1, 0)));
  return std::isnan(*record_.growth) ? infinity : *record_.growth;
}

template <class T>
bool ShiftSet<T>::place_regularly(const Pencil<T>& pencil, T target) {
  const auto is_settled_at = [&](T sigma) {
    return place_at(pencil, sigma), is_too_costly_ || growth(pencil) < singular_growth;
  };
  // On a Jordan block the inverse grows as a power of the distance.
  for (const double move : {0.0, blind_shift_move, shift_move}) {
    if (is_settled_at(target + move)) return !empty();
  }
  const auto is_regular_at = [&](double size) {
    return std::ranges::any_of(generic_shifts, [&](double sigma) { return is_settled_at(size * sigma); });
  };
  if (pencil.has_mass() && std::ranges::none_of(generic_shift_sizes, is_regular_at)) refuse_singular_pencil();
  return place_at(pencil, target) || place_at(pencil, target + blind_shift_move);
}

template <class T>
bool ShiftSet<T>::place_beside(const Pencil<T>& pencil, T target, double reach) {
  // Only a Jordan block needs the second move.
  for (const double move : {shift_move, std::sqrt(shift_move)}) {
    place_at(pencil, target + move * reach);
    if (is_too_costly_ || sees_as_far_as(pencil, reach)) break;
  }
  return !empty();
}

template <class T>
bool ShiftSet<T>::place_clear_of(const Pencil<T>& pencil, T target, double reach) {
  if (!has_factors() || std::abs(shift(pencil) - target) > shift_inset * reach) place_at(pencil, target);
  return !is_too_costly_ && (sees_as_far_as(pencil, reach) || place_beside(pencil, target, reach));
}

#define INSTANTIATE(T)                                                                                  \
  template bool ShiftSet<T>::place_at(const Pencil<T>&, T);                                             \
  template Index ShiftSet<T>::place_amid(const Pencil<T>&, const Region&, const std::vector<Complex>&); \
  template double ShiftSet<T>::growth(const Pencil<T>&);                                                \
  template bool ShiftSet<T>::place_regularly(const Pencil<T>&, T);                                      \
  template bool ShiftSet<T>::place_beside(const Pencil<T>&, T, double);                                 \
  template bool ShiftSet<T>::place_clear_of(const Pencil<T>&, T, double);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
