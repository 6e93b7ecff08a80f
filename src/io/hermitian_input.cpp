#include "io/hermitian_input.hpp"

#include <fmt/format.h>

#include "io/byte_stream.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/operator_backend.hpp"
#include "linalg/operator_entries.hpp"
#include "linalg/sparse/adjoint_sum.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

class AsymmetryJudge {
 public:
  /// `rows` has the largest magnitude in each row.
  AsymmetryJudge(const Provenance& source, std::vector<double> rows)
      : source_(source), rows_(std::move(rows)), largest_(std::ranges::max(rows_)) {
    if (!std::isfinite(largest_)) refuse_file(source.name, "duplicate entries add up to Inf");
    for (double& size : rows_) size = std::sqrt(size);
  }

  template <class T>
  void observe(Index i, Index j, T entry, T mirrored) {
    const double difference = magnitude(entry - mirrored);
    // Nearly all pairs tell nothing new.
    if (difference > std::min(worst_, plain_rounding * magnitude(entry)) || !has_lower_ || !has_upper_)
      record(i, j, difference, magnitude(entry), magnitude(mirrored));
  }

  /// Collective. True if there is asymmetry to remove.
  bool conclude(const std::string& advice, std::vector<std::string>& notes) const {
    const bool lower = on_any_rank(source_.grid, has_lower_), upper = on_any_rank(source_.grid, has_upper_);
    const std::string triangle =
        fmt::format("; if the file holds one triangle of it, give --triangle {}", lower ? "lower" : "upper");
    const std::string remedy = lower == upper || !source_.is_file ? advice : triangle + advice;
    collectively(source_.grid, [&] {
      if (complaint_.empty()) return;
      refuse_file(source_.name,
                  fmt::format("the matrix is not {}: {}{}",
                              source_.is_complex ? "Hermitian (conjugate symmetric)" : "symmetric",
                              complaint_, remedy));
    });
    const double worst = reduced(source_.grid, worst_, MPI_MAX);
    if (worst > 0) {
      notes.push_back(
          fmt::format("{} was symmetrised: it differed from its transpose by up to {:.1e}, which is rounding",
                      source_.name, worst));
    }
    return worst > 0;
  }

 private:
  /// So many roundings are allowed in any file, which spares most entries a closer look.
  static constexpr double plain_rounding = 10 * epsilon<double>;

  [[gnu::noinline]] void record(Index i, Index j, double difference, double entry, double mirrored) {
    if (i != j && entry > 0) (i > j ? has_lower_ : has_upper_) = true;
    if (i != j && mirrored > 0) (i > j ? has_upper_ : has_lower_) = true;
    worst_ = std::max(worst_, difference);
    // Rounding is relative to the whole matrix only in rows of about its size: a penalty elsewhere excuses
    // nothing.
    constexpr double same_size = 1e4;
    const double scale = std::min(largest_, same_size * rows_[i] * rows_[j]),
                 size = std::max(entry, mirrored);
    if (difference <= plain_rounding * scale || !complaint_.empty()) return;
    if (difference <= source_.digits.allowance(0, scale) ||
        difference <= source_.digits.allowance(size, scale))
      return;
    complaint_ = i == j ? fmt::format("the diagonal entry {} is not real", i + 1)
                        : fmt::format(
                              "entries ({0}, {1}) and ({1}, {0}) differ by {2:.3g}, more than its "
                              "rounding explains",
                              i + 1, j + 1, difference);
  }

  const Provenance& source_;
  std::vector<double> rows_;  ///< The root of each row's largest entry.
  double largest_;
  double worst_ = 0;
  bool has_lower_ = false, has_upper_ = false;
  std::string complaint_;
};

/// Empty if A is Hermitian as it stands.
template <class T>
std::optional<Matrix<T>> symmetrized_dense(const Matrix<T>& a, const Provenance& source,
                                           const std::string& advice, std::vector<std::string>& notes) {
  Matrix<T> mirrored = adjoint(a);
  std::vector<double> rows(a.rows());
  a.for_each([&](Index i, Index, T entry) { rows[i] = std::max(rows[i], std::abs(entry)); });
  all_reduce(a.grid(), rows, MPI_MAX);
  AsymmetryJudge judge(source, std::move(rows));
  const T* other = mirrored.data();
  a.for_each([&](Index i, Index j, T entry) { judge.observe(i, j, entry, *other++); });
  if (!judge.conclude(advice, notes)) return std::nullopt;
  add(0.5, a, mirrored, 0.5);
  return mirrored;
}

template <class T>
Operator<T> symmetrized_sparse(SparseRows<T> a, const Provenance& source, const std::string& advice,
                               std::vector<std::string>& notes) {
  const SparsePattern& places = *a.pattern;
  std::vector<double> rows(places.size());
  for (Index i = 0; i < places.own_rows(); ++i) {
    rows[places.first_row() + i] = std::transform_reduce(
        a.values.begin() + places.starts()[i], a.values.begin() + places.starts()[i + 1], 0.0,
        [](double x, double y) { return std::max(x, y); }, [](T entry) { return magnitude(entry); });
  }
  all_reduce(source.grid, rows, MPI_MAX);
  AsymmetryJudge judge(source, std::move(rows));
  a = sum_with_adjoint(0.5, std::move(a), 0.5,
                       [&](Index i, Index j, T entry, T mirrored) { judge.observe(i, j, entry, mirrored); });
  judge.conclude(advice, notes);
  return sparse_of(std::move(a));
}

Provenance provenance_of(const MatrixFile& file) {
  return {file.grid(), file.path(), file.digits(), file.header().complex, true};
}

}  // namespace

template <class T>
Operator<T> symmetrized(const Operator<T>& given, const Provenance& source, const std::string& advice,
                        std::vector<std::string>& notes) {
  if (const Matrix<T>* dense = given.backend().dense()) {
    std::optional<Matrix<T>> mean = symmetrized_dense(*dense, source, advice, notes);
    return mean ? Operator<T>(std::move(*mean)) : given;
  }
  return symmetrized_sparse(given.backend().sparse()->rows(), source, advice, notes);
}

template <class T>
Matrix<T> read_hermitian_matrix(MatrixFile& file, const std::string& advice,
                                std::vector<std::string>& notes) {
  file.require_square();
  Matrix<T> a = file.dense<T>();
  std::optional<Matrix<T>> mean = symmetrized_dense(a, provenance_of(file), advice, notes);
  return mean ? std::move(*mean) : std::move(a);
}

template <class T>
Operator<T> read_hermitian_operator(MatrixFile& file, Storage storage, const std::string& advice,
                                    std::vector<std::string>& notes) {
  if (!file.is_stored_sparse(storage)) return read_hermitian_matrix<T>(file, advice, notes);
  SparseRows<T> given = file.sparse_rows<T>();
  return symmetrized_sparse(std::move(given), provenance_of(file), advice, notes);
}

#define INSTANTIATE(T)                                                                                  \
  template Operator<T> symmetrized(const Operator<T>&, const Provenance&, const std::string&,           \
                                   std::vector<std::string>&);                                          \
  template Matrix<T> read_hermitian_matrix(MatrixFile&, const std::string&, std::vector<std::string>&); \
  template Operator<T> read_hermitian_operator(MatrixFile&, Storage, const std::string&,                \
                                               std::vector<std::string>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
