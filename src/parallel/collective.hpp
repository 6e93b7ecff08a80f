// Reductions, broadcasts, and the way in which a failure on one rank becomes a failure on all.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <string>
#include <type_traits>
#include <vector>

#include "grassmann/parallel/grid.hpp"

namespace grassmann {

template <class T>
MPI_Datatype mpi_type() {
  if constexpr (std::is_same_v<T, float>)
    return MPI_FLOAT;
  else if constexpr (std::is_same_v<T, double>)
    return MPI_DOUBLE;
  else if constexpr (std::is_same_v<T, std::complex<float>>)
    return MPI_C_FLOAT_COMPLEX;
  else if constexpr (std::is_same_v<T, std::complex<double>>)
    return MPI_C_DOUBLE_COMPLEX;
  else if constexpr (std::is_same_v<T, std::int64_t>)
    return MPI_INT64_T;
  else if constexpr (std::is_same_v<T, std::uint64_t>)
    return MPI_UINT64_T;
  else {
    static_assert(std::is_same_v<T, int>);
    return MPI_INT;
  }
}

template <class T>
void all_reduce(const Grid& grid, T* values, std::int64_t count, MPI_Op operation = MPI_SUM) {
  MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), mpi_type<T>(), operation, grid.communicator());
}

template <class T>
void all_reduce(const Grid& grid, std::vector<T>& values, MPI_Op operation = MPI_SUM) {
  all_reduce(grid, values.data(), std::ssize(values), operation);
}

template <class T>
T reduced(const Grid& grid, T value, MPI_Op operation = MPI_SUM) {
  all_reduce(grid, &value, 1, operation);
  return value;
}

inline bool on_any_rank(const Grid& grid, bool holds) {
  return reduced(grid, static_cast<int>(holds), MPI_MAX) != 0;
}

template <class T>
void broadcast(const Grid& grid, T* values, std::int64_t count, int root = 0) {
  static_assert(std::is_trivially_copyable_v<T>);
  MPI_Bcast(values, static_cast<int>(count * sizeof(T)), MPI_BYTE, root, grid.communicator());
}

void broadcast(const Grid& grid, std::string& text, int root = 0);

/// Runs `work` on every rank. If it throws on any, all ranks throw the error of the lowest such rank.
void collectively(const Grid& grid, const std::function<void()>& work);

/// Runs `work` on rank 0; all ranks throw if it does.
void on_root(const Grid& grid, const std::function<void()>& work);

}  // namespace grassmann
