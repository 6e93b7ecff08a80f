#include "sequence/predictor.hpp"

#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "sequence/tuning.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
Matrix<T> extrapolation(std::vector<Matrix<T>> terms) {
  Matrix<T> change = zeros_like<T>(terms[0]);
  const std::vector<double> lengths = column_norms(terms[0]);
  // After round r, terms[i] is the r-th backward difference, i terms ago.
  std::vector<Matrix<T>> differences;
  std::vector<std::vector<double>> sizes;
  while (terms.size() > 1) {
    for (std::size_t i = 0; i + 1 < terms.size(); ++i) add(-1, terms[i + 1], terms[i]);
    terms.pop_back();
    sizes.push_back(column_norms(differences.emplace_back(terms[0])));
  }
  std::vector<double> used(change.columns(), 1);
  for (std::size_t r = 0; r < differences.size(); ++r) {
    for (std::size_t j = 0; j < used.size(); ++j) {
      const bool helps = r + 1 < sizes.size() ? sizes[r + 1][j] < proven_gain * sizes[r][j]
                                              : r == 0 || sizes[r][j] < likely_gain * sizes[r - 1][j];
      if (!helps || !(sizes[r][j] < longest_difference * lengths[j])) used[j] = 0;
    }
    add_scaled_columns(differences[r], used, change);
  }
  return change;
}

template <class T>
Matrix<T> Predictor<T>::change_of(const Matrix<T>& columns, const Matrix<T>& dual) const {
  std::vector<Matrix<T>> terms{columns};
  for (const Matrix<T>& basis : earlier_) terms.push_back(basis * adjoint_times(basis, dual));
  return extrapolation(std::move(terms));
}

template <class T>
Matrix<T> Predictor<T>::advance(Matrix<T> latest, const Matrix<T>& dual) {
  // The largest residual decides the work, so extrapolation must help nearly every column to be worth it. A
  // sample tells that beforehand, unless the block is hardly wider.
  const Range sample{0, latest.columns() < 2 * sample_columns ? latest.columns() : sample_columns};
  Matrix<T> change = change_of(columns_of(latest, sample), columns_of(dual, sample));
  const auto moves = part_of(column_norms(change), {0, std::min(sample_columns, sample.count)});
  if (2 * std::ranges::count(moves, 0.0) >= std::ssize(moves))
    change = {};
  else if (sample.count < latest.columns())
    change = change_of(latest, dual);
  const bool narrow = is_narrow(latest.columns(), latest.rows());
  record(std::move(latest), narrow ? highest_order_if_narrow : highest_order_if_wide);
  return change;
}

#define INSTANTIATE(T)                                      \
  template Matrix<T> extrapolation(std::vector<Matrix<T>>); \
  template class Predictor<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
