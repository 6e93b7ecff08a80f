#include "pencil/balancing.hpp"

#include "parallel/collective.hpp"
#include "pencil/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// The median of the ratios that are positive and finite, as a power of two. A few penalties cannot move it.
double median_ratio(const Grid& grid, const RowValues& over, const RowValues& under) {
  constexpr int reach = std::numeric_limits<double>::max_exponent;
  std::vector<Index> counts(2 * reach + 1);
  for (Index i = over.first; over.holds(i); ++i) {
    if (const double ratio = over[i] / under[i]; std::isnormal(ratio)) ++counts[reach + std::ilogb(ratio)];
  }
  all_reduce(grid, counts);
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  if (counts.back() == 0) return 1;
  return std::ldexp(
      1, static_cast<int>(std::ranges::upper_bound(counts, counts.back() / 2) - counts.begin()) - reach);
}

}  // namespace

template <class T>
std::optional<Balanced<T>> balance_matrix(const OperatorBackend<T>& a) {
  const std::optional<RowValues> d = a.has_entries() ? balancing(a) : std::nullopt;
  if (!d) return std::nullopt;
  const RowValues left{d->first, reciprocals(d->values)};
  return Balanced<T>{diagonally_scaled(a, left, *d), std::nullopt, *d, left};
}

template <class T>
std::optional<Balanced<T>> balance_pencil(const OperatorBackend<T>& a, const OperatorBackend<T>& b,
                                          std::optional<double> size, std::optional<Equilibration>& units) {
  const Grid& grid = a.grid();
  const Operator<double> of_a = magnitudes(a, 1, 1), of_b = magnitudes(b, 1, 1);
  const Equilibration none(of_a.backend());
  if (!units || on_any_rank(grid, units->left.values.size() != none.left.values.size())) units = none;
  const auto weight = [&] {
    return size ? *size
                : median_ratio(grid, units->sums(of_a.backend(), Op::plain),
                               units->sums(of_b.backend(), Op::plain));
  };
  const auto is_even = [&, c = weight()](Op op) {
    RowValues sums = units->sums(of_a.backend(), op);
    std::ranges::transform(sums.values, units->sums(of_b.backend(), op).values, sums.values.begin(),
                           [&](double own, double mass) { return own + c * mass; });
    return spread_of(grid, sums) <= widest_even_sums;
  };
  if (!is_even(Op::plain) || !is_even(Op::adjoint)) {
    for (int pass = 0; pass < equilibration_passes; ++pass)
      units->improve(combination(1, of_a.backend(), weight(), of_b.backend()).backend());
  }
  if (!on_any_rank(grid, units->left.values != none.left.values || units->right.values != none.right.values))
    return std::nullopt;
  return Balanced<T>{diagonally_scaled(a, units->left, units->right),
                     diagonally_scaled(b, units->left, units->right), units->right, units->left};
}

#define INSTANTIATE(T)                                                                                     \
  template std::optional<Balanced<T>> balance_matrix(const OperatorBackend<T>&);                           \
  template std::optional<Balanced<T>> balance_pencil(const OperatorBackend<T>&, const OperatorBackend<T>&, \
                                                     std::optional<double>, std::optional<Equilibration>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
