#include "io/hermitian_input.hpp"

#include <fmt/format.h>

#include "io/byte_stream.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/operator_backend.hpp"
#include "linalg/operator_entries.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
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
    if (i != j && entry != T{}) (i > j ? has_lower_ : has_upper_) = true;
    const double difference = std::abs(entry - mirrored);
    worst_ = std::max(worst_, difference);
    // Rounding is relative to the whole matrix only in rows of about its size: a penalty elsewhere excuses
    // nothing.
    constexpr double same_size = 1e4;
    // So many roundings are allowed in any file, which spares most entries a closer look.
    constexpr double plain_rounding = 10;
    const double scale = std::min(largest_, same_size * rows_[i] * rows_[j]);
    if (difference > plain_rounding * epsilon<T> * scale && complaint_.empty())
      examine(i, j, difference, std::max(std::abs(entry), std::abs(mirrored)), scale);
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
  void examine(Index i, Index j, double difference, double size, double scale) {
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
  if (given.backend().sparse()->is_exactly_hermitian()) return given;
  const SparseMatrix<T>& a = *given.backend().sparse();
  Mirrored<T> mirror = a.mirrored();
  std::vector<double> rows(given.size());
  const std::vector<Index>& starts = a.pattern().starts();
  for (Index row = 0; row < a.pattern().own_rows(); ++row) {
    double largest = 0;
    for (Index k = starts[row]; k < starts[row + 1]; ++k)
      largest = std::max(largest, std::abs(0.5 * a.values()[k] + 0.5 * mirror.values[k]));
    rows[a.pattern().first_row() + row] = largest;
  }
  // The judge meets each of these as an entry whose mirror image is zero.
  for (Entry<T>& stray : mirror.strays) {
    stray.value *= 0.5;
    rows[stray.row] = std::max(rows[stray.row], std::abs(stray.value));
  }
  all_reduce(source.grid, rows, MPI_MAX);
  AsymmetryJudge judge(source, std::move(rows));
  T* other = mirror.values.data();
  a.for_each([&](Index i, Index j, T value) {
    judge.observe(i, j, value, *other);
    *other = 0.5 * value + 0.5 * *other;
    ++other;
  });
  return judge.conclude(advice, notes) ? a.with_values(std::move(mirror)) : given;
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
  const Operator<T> given = file.sparse<T>();
  return symmetrized(given, provenance_of(file), advice, notes);
}

#define INSTANTIATE(T)                                                                                  \
  template Operator<T> symmetrized(const Operator<T>&, const Provenance&, const std::string&,           \
                                   std::vector<std::string>&);                                          \
  template Matrix<T> read_hermitian_matrix(MatrixFile&, const std::string&, std::vector<std::string>&); \
  template Operator<T> read_hermitian_operator(MatrixFile&, Storage, const std::string&,                \
                                               std::vector<std::string>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
