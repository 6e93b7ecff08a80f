#include "sequence/predictor.hpp"

#include <numeric>

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "sequence/tuning.hpp"

namespace grassmann {

using namespace tuning;

namespace {

/// The terms to interpolate: the newest, and then the others from the nearest outwards.
std::vector<Index> chosen_nodes(const std::vector<double>& positions) {
  std::vector<Index> others(positions.size() - 1), chosen{0};
  std::iota(others.begin(), others.end(), 1);
  std::ranges::stable_sort(others, {}, [&](Index i) { return std::abs(positions[i]); });
  for (const Index i : others) {
    const auto is_apart = [&](Index j) {
      return std::abs(positions[i] - positions[j]) > least_node_spacing * std::abs(positions[i]);
    };
    if (std::ranges::all_of(chosen, is_apart)) chosen.push_back(i);
  }
  return chosen;
}

}  // namespace

template <class T>
Matrix<T> extrapolation(std::vector<Matrix<T>> given, std::vector<double> positions) {
  const bool is_even = positions.size() < given.size();
  positions.resize(given.size());
  if (is_even) std::iota(positions.begin(), positions.end(), 1.0);
  std::vector<Matrix<T>> terms;
  std::vector<double> nodes;
  for (const Index i : chosen_nodes(positions)) {
    // A sequence may have changed its storage.
    const bool fits = terms.empty() || given[i].layout() == terms[0].layout();
    terms.push_back(fits ? std::move(given[i]) : redistributed(given[i], terms[0].layout()));
    nodes.push_back(positions[i]);
  }

  Matrix<T> change = zeros_like<T>(terms[0]);
  const std::vector<double> lengths = column_norms(terms[0]);
  // After round r, terms[r] is the r-th term of Newton's interpolation formula. With even steps that is the
  // r-th backward difference.
  std::vector<std::vector<double>> sizes;
  for (std::size_t r = 1; r < terms.size(); ++r) {
    for (std::size_t i = terms.size() - 1; i >= r; --i) {
      const double factor = nodes[r - 1] / (nodes[i] - nodes[i - r]);
      add(factor, terms[i - 1], terms[i], -factor);
    }
    sizes.push_back(column_norms(terms[r]));
  }
  std::vector<double> used(change.columns(), 1);
  for (std::size_t r = 0; r < sizes.size(); ++r) {
    for (std::size_t j = 0; j < used.size(); ++j) {
      const bool helps = r + 1 < sizes.size() ? sizes[r + 1][j] < proven_gain * sizes[r][j]
                                              : r == 0 || sizes[r][j] < likely_gain * sizes[r - 1][j];
      if (!helps || !(sizes[r][j] < longest_difference * lengths[j])) used[j] = 0;
    }
    add_scaled_columns(terms[r + 1], used, change);
  }
  return change;
}

template <class T>
Matrix<T> Predictor<T>::change_of(const Matrix<T>& columns, const Matrix<T>& dual,
                                  const std::vector<double>& positions) const {
  std::vector<Matrix<T>> terms{columns};
  for (const Matrix<T>& basis : earlier_) terms.push_back(basis * adjoint_times(basis, dual));
  return extrapolation(std::move(terms), positions);
}

template <class T>
Matrix<T> Predictor<T>::advance(Matrix<T> latest, const Matrix<T>& dual,
                                const std::vector<double>& positions) {
  // The largest residual decides the work, so extrapolation must help nearly every column to be worth it. A
  // sample tells that beforehand, unless the block is hardly wider.
  const Range sample{0, latest.columns() < 2 * sample_columns ? latest.columns() : sample_columns};
  Matrix<T> change = change_of(columns_of(latest, sample), columns_of(dual, sample), positions);
  const auto moves = part_of(column_norms(change), {0, std::min(sample_columns, sample.count)});
  if (2 * std::ranges::count(moves, 0.0) >= std::ssize(moves))
    change = {};
  else if (sample.count < latest.columns())
    change = change_of(latest, dual, positions);
  const bool narrow = is_narrow(latest.columns(), latest.rows());
  record(std::move(latest), narrow ? highest_order_if_narrow : highest_order_if_wide);
  return change;
}

#define INSTANTIATE(T)                                                           \
  template Matrix<T> extrapolation(std::vector<Matrix<T>>, std::vector<double>); \
  template class Predictor<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
