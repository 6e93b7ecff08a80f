#include "problems/predictor.hpp"

#include "linalg/entrywise.hpp"
#include "problems/common.hpp"

namespace grassmann {

template <class T>
Matrix<T> extrapolated(std::vector<Matrix<T>> terms) {
  Matrix<T> next = terms[0];
  // After round r, terms[i] is the r-th backward difference, i terms ago.
  std::vector<Matrix<T>> differences;
  std::vector<std::vector<double>> sizes;
  while (terms.size() > 1) {
    for (std::size_t i = 0; i + 1 < terms.size(); ++i) add(-1, terms[i + 1], terms[i]);
    terms.pop_back();
    sizes.push_back(column_norms(differences.emplace_back(terms[0])));
  }
  constexpr double longest_step = 0.3;
  const std::vector<double> lengths = column_norms(next);
  std::vector<double> used(next.columns(), 1);
  for (std::size_t r = 0; r < differences.size(); ++r) {
    for (std::size_t j = 0; j < used.size(); ++j) {
      // The next difference is the error that this term would have left the last time.
      const bool helps = r + 1 < sizes.size() ? sizes[r + 1][j] < 0.8 * sizes[r][j]
                                              : r == 0 || sizes[r][j] < 0.3 * sizes[r - 1][j];
      if (!helps || !(sizes[r][j] < longest_step * lengths[j])) used[j] = 0;
    }
    add_scaled_columns(differences[r], used, next);
  }
  return next;
}

template <class T>
Matrix<T> Predictor<T>::advance(Matrix<T> latest) {
  // Each order costs two products of n m² flops, which only a narrow block does not feel.
  const std::size_t highest_order = is_narrow(latest.columns(), latest.rows()) ? 6 : 4;
  std::vector<Matrix<T>> terms{latest};
  for (const Matrix<T>& basis : earlier_) terms.push_back(basis * adjoint_times(basis, latest));
  earlier_.push_front(std::move(latest));
  if (earlier_.size() > highest_order) earlier_.pop_back();
  return extrapolated(std::move(terms));
}

#define INSTANTIATE(T)                                     \
  template Matrix<T> extrapolated(std::vector<Matrix<T>>); \
  template class Predictor<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
