#include "linalg/operator_entries.hpp"

#include <array>
#include <bit>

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

/// A Vec in the distribution of a sparse operator, with each value once for each real of its row.
template <class T>
OwnedVec as_vector(const OperatorBackend<T>& a, const RowValues& rows) {
  OwnedVec vector;
  double* entries = nullptr;
  petsc(MatCreateVecs, a.sparse(), vector.out(), nullptr);
  petsc(VecGetArrayWrite, vector, &entries);
  for (Index k = 0; k < reals_in<T> * std::ssize(rows.values); ++k) entries[k] = rows.values[k / reals_in<T>];
  petsc(VecRestoreArrayWrite, vector, &entries);
  return vector;
}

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

}  // namespace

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
  for_each_sparse_entry(a.sparse(), [&](Index i, Index j, double value) {
    if (i == j) rows[i / reals_in<T>] = value;
  });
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
  std::vector<Entry<double>> abroad;
  for_each_sparse_entry(a.sparse(), [&](Index i, Index j, double value) {
    const Entry<double> bidding{i / reals_in<T>, j / reals_in<T>,
                                bid(std::abs(value), rows[i / reals_in<T>])};
    raised.holds(bidding.column) ? offer(bidding.column, bidding.value) : abroad.push_back(bidding);
  });
  const Axis axis = a.layout_for(1).row_axis(a.size());
  for (const auto& [i, k, value] :
       route(a.grid(), abroad, [&](const auto& e) { return axis.owner(e.column); }))
    offer(k, value);
  return raised;
}

template <class T>
Operator<T> congruence(const OperatorBackend<T>& a, const RowValues& d, const RowValues& e) {
  if (a.dense() != nullptr) {
    Matrix<T> result = *a.dense();
    result.for_each(
        [&](Index i, Index j, T& entry) { entry = entry * d[i] * d[j] + (i == j && e.holds(i) ? e[i] : 0); });
    return result;
  }
  OwnedMat result;
  petsc(MatDuplicate, a.sparse(), MAT_COPY_VALUES, result.out());
  const OwnedVec factors = as_vector(a, d);
  petsc(MatDiagonalScale, result, factors, factors);
  if (on_any_rank(a.grid(), !e.values.empty())) petsc(MatDiagonalSet, result, as_vector(a, e), ADD_VALUES);
  return sparse_operator<T>(a.grid(), std::move(result));
}

template <class T>
Operator<T> identity_like(const OperatorBackend<T>& like) {
  if (like.dense() != nullptr) return identity<T>(like.grid(), like.size(), like.size());
  OwnedMat result = assemble_sparse<T>(like.grid(), like.size(), {});
  petsc(MatShift, result, 1.0);
  return sparse_operator<T>(like.grid(), std::move(result));
}

template <class T>
std::uint64_t fingerprint(const OperatorBackend<T>& a) {
  std::uint64_t state = a.dense() != nullptr ? 1 : 2;
  if (const Matrix<T>* dense = a.dense()) {
    for (Index j = 0; j < dense->local_columns() && dense->local_rows() > 0; ++j)
      state = hashed(state, reinterpret_cast<const double*>(&dense->local(0, j)),
                     reals_in<T> * dense->local_rows());
  } else {
    for_each_sparse_entry(a.sparse(), [&](Index i, Index j, double value) {
      state = mix(mix(mix(state, i), j), std::bit_cast<std::uint64_t>(value));
    });
  }
  return state;
}

#define INSTANTIATE(T)                                                                            \
  template RowValues diagonal_of(const OperatorBackend<T>&);                                      \
  template RowValues raised_by_neighbours(const OperatorBackend<T>&, const RowValues&,            \
                                          double (*)(double, double));                            \
  template Operator<T> congruence(const OperatorBackend<T>&, const RowValues&, const RowValues&); \
  template Operator<T> identity_like(const OperatorBackend<T>&);                                  \
  template std::uint64_t fingerprint(const OperatorBackend<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
