#include "linalg/operator_entries.hpp"

#include <array>
#include <bit>

#include "linalg/fused.hpp"
#include "linalg/random.hpp"
#include "parallel/collective.hpp"
#include "parallel/route.hpp"

namespace grassmann {
namespace {

template <class T>
RowValues own_rows(const OperatorBackend<T>& a) {
  const Axis axis = a.layout_for(1).row_axis(a.size());
  return {axis.to_global(0), std::vector<double>(axis.local_size())};
}

/// Collective. The values of this rank's rows and of its ghosts, in the local numbering of the columns.
std::vector<double> with_ghosts(const SparsePattern& pattern, const RowValues& rows) {
  std::vector<double> values = rows.values;
  values.resize(pattern.own_rows() + pattern.ghost_rows());
  pattern.fetch_ghosts(values.data(), 1);
  return values;
}

/// Calls visit(local row, local column, position) for each of this rank's entries.
template <class Visitor>
void for_each_place(const SparsePattern& pattern, Visitor visit) {
  const int* const columns = pattern.local_columns().data();
  for (Index i = 0; i < pattern.own_rows(); ++i) {
    for (Index k = pattern.starts()[i], end = pattern.starts()[i + 1]; k < end; ++k) visit(i, columns[k], k);
  }
}

}  // namespace

/// Independent lanes let the multiplications overlap, so that the hash runs at the speed of memory.
std::uint64_t hashed(std::uint64_t state, const double* values, Index count) {
  constexpr Index lane_count = 4;
  std::array<std::uint64_t, lane_count> lanes{};
  Index k = 0;
  for (; k + lane_count <= count; k += lane_count) {
    for (Index lane = 0; lane < lane_count; ++lane)
      lanes[lane] = mix(lanes[lane], std::bit_cast<std::uint64_t>(values[k + lane]));
  }
  for (; k < count; ++k) state = mix(state, std::bit_cast<std::uint64_t>(values[k]));
  for (const std::uint64_t lane : lanes) state = mix(state, lane);
  return state;
}

double spread_of(const Grid& grid, const RowValues& rows) {
  std::vector<double> extremes{-infinity, -infinity};
  for (const double value : rows.values) {
    extremes[0] = std::max(extremes[0], value);
    extremes[1] = std::max(extremes[1], -value);
  }
  all_reduce(grid, extremes, MPI_MAX);
  return extremes[1] < 0 ? extremes[0] / -extremes[1] : infinity;
}

template <class T>
RowValues diagonal_of(const OperatorBackend<T>& a) {
  if (a.dense() != nullptr) return {0, diagonal(*a.dense())};
  RowValues rows = own_rows(a);
  std::ranges::transform(a.sparse()->pattern().diagonal(), rows.values.begin(),
                         [&](Index k) { return std::real(a.sparse()->values()[k]); });
  return rows;
}

template <class T>
RowValues raised_by_neighbours(const OperatorBackend<T>& a, const RowValues& rows,
                               double (*bid)(double, double)) {
  RowValues raised = rows;
  const auto offer = [&](Index k, double value) { raised[k] = std::max(raised[k], value); };
  if (a.dense() != nullptr) {
    a.dense()->for_each([&](Index i, Index k, T entry) { offer(k, bid(std::abs(entry), rows[i])); });
    all_reduce(a.grid(), raised.values, MPI_MAX);
    return raised;
  }
  const std::vector<double> neighbours = with_ghosts(a.sparse()->pattern(), rows);
  for_each_place(a.sparse()->pattern(), [&, &values = a.sparse()->values()](Index i, Index j, Index k) {
    offer(rows.first + i, bid(magnitude(values[k]), neighbours[j]));
  });
  return raised;
}

template <class T>
Operator<T> congruence(const OperatorBackend<T>& a, const RowValues& d, const RowValues& e) {
  return diagonally_scaled(a, d, d, e);
}

template <class T>
RowValues diagonal_magnitudes(const OperatorBackend<T>& a) {
  RowValues sizes = own_rows(a);
  for (std::size_t i = 0; i < sizes.values.size(); ++i)
    sizes.values[i] = magnitude(a.sparse()->values()[a.sparse()->pattern().diagonal()[i]]);
  return sizes;
}

template <class T>
double largest_entry(const OperatorBackend<T>& a) {
  if (a.dense() != nullptr) return largest_magnitude(*a.dense());
  double largest = 0;
  for (const T value : a.sparse()->values()) {
    const double size = magnitude(value);
    largest = std::isnan(size) ? infinity : std::max(largest, size);
  }
  return reduced(a.grid(), largest, MPI_MAX);
}

template <class T>
Operator<double> magnitudes(const OperatorBackend<T>& a, double unit, int power) {
  const auto size_of = [&](T entry) {
    const double size = magnitude(entry) / unit;
    return power == 1 ? size : size * size;
  };
  if (a.sparse() != nullptr) {
    std::vector<double> sizes(a.sparse()->values().size());
    std::ranges::transform(a.sparse()->values(), sizes.begin(), size_of);
    return a.sparse()->with_values(std::move(sizes));
  }
  Matrix<double> sizes = zeros_like<double>(*a.dense());
  double* next = sizes.data();
  a.dense()->for_each([&](Index, Index, T entry) { *next++ = size_of(entry); });
  return sizes;
}

RowValues times_values(const OperatorBackend<double>& a, Op op, const RowValues& x) {
  Matrix<double> column(a.layout_for(1), a.size(), 1);
  column.for_each([&](Index i, Index, double& entry) { entry = x[i]; });
  column = a.times(1, op, column);
  if (a.dense() != nullptr) column = redistributed(column, {a.grid(), Distribution::replicated});
  return {x.first, {column.data(), column.data() + column.local_rows()}};
}

template <class T>
Operator<T> diagonally_scaled(const OperatorBackend<T>& a, const RowValues& left, const RowValues& right,
                              const RowValues& e) {
  if (a.dense() != nullptr) {
    Matrix<T> result = *a.dense();
    result.for_each([&](Index i, Index j, T& entry) {
      entry = entry * left[i] * right[j] + (i == j && e.holds(i) ? e[i] : 0);
    });
    return result;
  }
  const std::vector<double> factors = with_ghosts(a.sparse()->pattern(), right);
  std::vector<T> values = a.sparse()->values();
  for_each_place(a.sparse()->pattern(),
                 [&](Index i, Index j, Index k) { values[k] = values[k] * left.values[i] * factors[j]; });
  for (std::size_t i = 0; i < e.values.size(); ++i)
    values[a.sparse()->pattern().diagonal()[i]] += e.values[i];
  return a.sparse()->with_values(std::move(values));
}

template <class T>
Operator<T> combination(double alpha, const OperatorBackend<T>& a, double beta, const OperatorBackend<T>& b) {
  if (a.dense() == nullptr) return sparse_combination(alpha, *a.sparse(), beta, *b.sparse());
  Matrix<T> sum = redistributed(*b.dense(), a.dense()->layout());
  for (Index j = 0; j < sum.local_columns(); ++j) {
    for (Index i = 0; i < sum.local_rows(); ++i)
      sum.local(i, j) = fused(beta, sum.local(i, j), alpha * a.dense()->local(i, j));
  }
  return sum;
}

template <class T>
void clear_held_columns(Operator<T>& a, std::optional<Operator<T>>& b) {
  std::vector<Operator<T>*> both{&a};
  if (b) both.push_back(&*b);
  if (std::ranges::any_of(both, [](const Operator<T>* each) { return each->backend().sparse() == nullptr; }))
    return;
  RowValues is_free = own_rows(a.backend());
  for (const Operator<T>* each : both) {
    const SparseMatrix<T>& matrix = *each->backend().sparse();
    for_each_place(matrix.pattern(), [&](Index i, Index j, Index k) {
      if (i != j && matrix.values()[k] != T{}) is_free.values[i] = 1;
    });
  }
  if (spread_of(a.grid(), is_free) == 1) return;
  for (Operator<T>* each : both) {
    const SparseMatrix<T>& matrix = *each->backend().sparse();
    const std::vector<double> keeps = with_ghosts(matrix.pattern(), is_free);
    std::vector<T> values = matrix.values();
    for_each_place(matrix.pattern(), [&](Index i, Index j, Index k) { values[k] *= i == j ? 1 : keeps[j]; });
    *each = matrix.with_values(std::move(values));
  }
}

template <class T>
Operator<T> identity_like(const OperatorBackend<T>& like) {
  if (like.dense() != nullptr) return identity<T>(like.grid(), like.size(), like.size());
  const Operator<T> zero = assemble_sparse<T>(like.grid(), like.size(), {});
  return zero.backend().sparse()->with_values(std::vector<T>(zero.backend().sparse()->values().size(), 1));
}

template <class T>
std::uint64_t fingerprint(const OperatorBackend<T>& a) {
  std::uint64_t state = a.dense() != nullptr ? 1 : 2;
  if (const Matrix<T>* dense = a.dense()) {
    for (Index j = 0; j < dense->local_columns() && dense->local_rows() > 0; ++j)
      state = hashed(state, reinterpret_cast<const double*>(&dense->local(0, j)),
                     reals_in<T> * dense->local_rows());
  } else {
    const SparsePattern& pattern = a.sparse()->pattern();
    std::uint64_t places = 0;
    for_each_place(pattern, [&](Index, Index, Index k) { places += mix(k, pattern.global_column(k)); });
    state = hashed(mix(state, places), reinterpret_cast<const double*>(a.sparse()->values().data()),
                   reals_in<T> * std::ssize(a.sparse()->values()));
  }
  return state;
}

#define INSTANTIATE(T)                                                                                    \
  template void clear_held_columns(Operator<T>&, std::optional<Operator<T>>&);                            \
  template Operator<T> diagonally_scaled(const OperatorBackend<T>&, const RowValues&, const RowValues&,   \
                                         const RowValues&);                                               \
  template RowValues diagonal_magnitudes(const OperatorBackend<T>&);                                      \
  template double largest_entry(const OperatorBackend<T>&);                                               \
  template Operator<double> magnitudes(const OperatorBackend<T>&, double, int);                           \
  template RowValues diagonal_of(const OperatorBackend<T>&);                                              \
  template RowValues raised_by_neighbours(const OperatorBackend<T>&, const RowValues&,                    \
                                          double (*)(double, double));                                    \
  template Operator<T> congruence(const OperatorBackend<T>&, const RowValues&, const RowValues&);         \
  template Operator<T> combination(double, const OperatorBackend<T>&, double, const OperatorBackend<T>&); \
  template Operator<T> identity_like(const OperatorBackend<T>&);                                          \
  template std::uint64_t fingerprint(const OperatorBackend<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
