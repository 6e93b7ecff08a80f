#include "problems/predictor.hpp"

#include "linalg/entrywise.hpp"

namespace grassmann {

template <class T>
Matrix<T> Predictor<T>::advance(Matrix<T> latest) {
  // Each order costs two products of n m² flops, which only a narrow block does not feel.
  const std::size_t highest_order = 32 * latest.columns() <= latest.rows() ? 6 : 4;
  constexpr double longest_step = 0.3;
  Matrix<T> predicted = latest;
  if (!earlier_.empty()) {
    // After round r, table[i] is the r-th backward difference, i matrices ago.
    std::vector<Matrix<T>> table{latest};
    for (const Matrix<T>& basis : earlier_) table.push_back(basis * adjoint_times(basis, latest));
    std::vector<Matrix<T>> differences;
    std::vector<std::vector<double>> sizes;
    while (table.size() > 1) {
      for (std::size_t i = 0; i + 1 < table.size(); ++i) add(-1, table[i + 1], table[i]);
      table.pop_back();
      sizes.push_back(column_norms(differences.emplace_back(table[0])));
    }
    std::vector<double> used(latest.columns(), 1);
    for (std::size_t r = 0; r < differences.size(); ++r) {
      for (std::size_t j = 0; j < used.size(); ++j) {
        // The next difference is the error that this term would have left the last time.
        const bool helps = r + 1 < sizes.size() ? sizes[r + 1][j] < 0.8 * sizes[r][j]
                                                : r == 0 || sizes[r][j] < 0.3 * sizes[r - 1][j];
        if (!helps || !(sizes[r][j] < longest_step)) used[j] = 0;
      }
      add_scaled_columns(differences[r], used, predicted);
    }
  }
  earlier_.push_front(std::move(latest));
  if (earlier_.size() > highest_order) earlier_.pop_back();
  return predicted;
}

template class Predictor<double>;
template class Predictor<Complex>;

}  // namespace grassmann
