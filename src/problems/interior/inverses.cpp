#include "problems/interior/inverses.hpp"

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/lu.hpp"
#include "problems/interior/tuning.hpp"
#include "sequence/checks.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;
using namespace tuning::interior;

template <class T>
LinearMap<T> solver_at(const Pencil<T>& pencil, double sigma, Precision precision) {
  if (!pencil.is_dense()) {
    const auto use =
        precision == Precision::single ? SparseFactor::Use::preconditioning : SparseFactor::Use::solving;
    const SparseFactor factor = required_factor(pencil.grid(), pencil.sparse_shifted(sigma), use);
    return factor.singular() ? LinearMap<T>() : factor.inverse<T>();
  }
  const auto lu = std::make_shared<const Lu<T>>(pencil.template dense_shifted<T>(sigma));
  if (lu->singular()) return {};
  return [lu](const Matrix<T>& v, Matrix<T>& image) { copy_into(lu->solve(v), image); };
}

/// Applies to each column the resolvent whose shift is nearest to its own.
template <class T>
LinearMap<T> by_nearest_shift(const std::vector<Resolvent<T>>& resolvents,
                              const std::vector<double>& shifts) {
  const std::vector<double> choices = mapped(shifts, [&](double shift) {
    return std::ranges::min_element(resolvents, {},
                                    [&](const Resolvent<T>& r) { return std::abs(r.sigma - shift); }) -
           resolvents.begin();
  });
  const std::vector<Index> order = ascending_order(choices);
  return [=, back = ascending_order(order)](const Matrix<T>& v, Matrix<T>& image) {
    Matrix<T> sorted = columns_at(v, order);
    Range group;
    for (std::size_t k = 0; k < resolvents.size(); ++k) {
      group = {group.first + group.count, std::ranges::count(choices, static_cast<double>(k))};
      if (group.count > 0)
        copy_into(applied(resolvents[k].map, columns_of(sorted, group)), sorted, 0, group.first);
    }
    copy_into(columns_at(sorted, back), image);
  };
}

/// At the centre of the band, or as near to it as keeps clear of the Ritz values.
template <class T>
Resolvent<T> central_resolvent(const Pencil<T>& pencil, const RankedRitz<T>& ritz, const Band& band,
                               Resolvent<T> at_hand, Precision precision) {
  const double clearance =
      shift_clearance * ritz.gap(0) * std::min(1.0, 2.0 * first_block / static_cast<double>(ritz.width()));
  const auto is_clear = [&](double sigma) {
    return std::ranges::none_of(ritz.theta,
                                [&](double theta) { return std::abs(theta - sigma) < clearance; });
  };
  if (pencil.is_dense() || pencil.stiff || ritz.gap(0) < least_single_reach * std::ranges::max(ritz.unit))
    precision = Precision::full;
  if (at_hand.map && is_clear(at_hand.sigma) && precision == Precision::full) return at_hand;
  at_hand = {};
  double sigma = band.centre();
  for (Index k = 0; k < ritz.width() && !is_clear(sigma); ++k) sigma += 2 * clearance;
  return {pencil, sigma, precision};
}

template <class U, class T>
std::pair<Matrix<T>, InteriorInverse<T>> decompose_in(const Pencil<T>& pencil, const Band& band,
                                                      Index width) {
  const Index n = pencil.size();
  HermitianEigen<U> eigen = pencil_eigen<U>(pencil, n);
  const std::vector<double>& values = eigen.values;
  const auto moves_on = [&](double leaving, double entering) {
    return entering < band.centre() || band.distance(entering) < band.distance(leaving);
  };
  Index first = 0;
  while (first + width < n && moves_on(values[first], values[first + width])) ++first;
  Matrix<T> start = converted<T>(block(eigen.vectors, {0, n}, {first, width}, pencil.layout_for(width)));

  const auto aimed_at = [v = std::make_shared<const Matrix<U>>(std::move(eigen.vectors)), values,
                         unit = pencil.unit()](const InteriorAim& aim) {
    // Eigenvectors inside the block count as lying at its edge: one that leaves it is then still corrected.
    return weighted_map<T, U>(v, [=](Index i, Index j) {
      const double value = values[i] * (unit / aim.unit);
      const double gap =
          aim.block.at_distance(std::max(aim.block.distance(value), 0.0), value) - aim.shifts[j];
      return std::copysign(1 / std::max(std::abs(gap), roundings_in_a_gap * epsilon<U>), gap);
    });
  };
  return {std::move(start),
          {aimed_at, eigenbasis_cost * static_cast<double>(n) / static_cast<double>(width), true}};
}

}  // namespace

SparseFactor required_factor(const Grid& grid, Mat matrix, SparseFactor::Use use) {
  const auto factor = SparseFactor::if_affordable(grid, matrix, SparseFactor::Kind::symmetric, use);
  if (!factor)
    throw Error(
        "interior eigenvalues need a sparse factorisation by MUMPS, which is missing or would cost too much");
  return *factor;
}

template <class T>
Resolvent<T>::Resolvent(const Pencil<T>& pencil, double shift, Precision precision)
    : sigma(shift), map(solver_at(pencil, shift, precision)) {
  double move =
      roundings_under * epsilon<T> * std::max(std::abs(shift), pencil.scaling ? pencil.scaling->sigma : 1);
  for (int moves = 0; !map && moves < most_shift_moves; ++moves, move /= shift_move)
    map = solver_at(pencil, sigma = shift + move, Precision::full);
  if (!map) refuse_singular_pencil();
}

template <class T>
InteriorInverse<T> resolvent_inverse(const Pencil<T>& pencil, const RankedRitz<T>& ritz, Index wanted,
                                     const Band& band, Resolvent<T> at_hand, Precision precision) {
  const double cost = pencil.is_dense() ? cholesky_cost * static_cast<double>(pencil.size()) /
                                              static_cast<double>(ritz.width())
                                        : sparse_cost;
  const Index inside =
      first_in_shell(mapped(ritz.distance, [&](double d) { return d + (band.high - band.low) / 2; }));
  if (inside >= wanted)
    return InteriorInverse<T>::fixed(central_resolvent(pencil, ritz, band, std::move(at_hand), precision).map,
                                     cost);

  std::vector<Resolvent<T>> resolvents;
  if (inside > 0) resolvents.push_back(central_resolvent(pencil, ritz, band, at_hand, Precision::full));
  at_hand = {};
  for (const bool below : {true, false}) {
    const auto edge = std::find_if(ritz.theta.begin() + inside, ritz.theta.end(),
                                   [&](double theta) { return band.is_below(theta) == below; });
    if (edge != ritz.theta.end())
      resolvents.emplace_back(pencil, *edge + (below ? gap_inset : -gap_inset) * ritz.gap(inside));
  }
  return {[resolvents](const InteriorAim& aim) { return by_nearest_shift(resolvents, aim.shifts); },
          cost * static_cast<double>(resolvents.size())};
}

template <class T>
std::pair<Matrix<T>, InteriorInverse<T>> decompose_around(const Pencil<T>& pencil, const Band& band,
                                                          Index width, Precision precision) {
  return precision == Precision::single ? decompose_in<Single<T>>(pencil, band, width)
                                        : decompose_in<T>(pencil, band, width);
}

#define INSTANTIATE(T)                                                                                      \
  template struct Resolvent<T>;                                                                             \
  template InteriorInverse<T> resolvent_inverse(const Pencil<T>&, const RankedRitz<T>&, Index, const Band&, \
                                                Resolvent<T>, Precision);                                   \
  template std::pair<Matrix<T>, InteriorInverse<T>> decompose_around(const Pencil<T>&, const Band&, Index,  \
                                                                     Precision);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
