// Reductions, broadcasts, and the way in which a failure on one rank becomes a failure on all.
#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <functional>
#include <string>
#include <type_traits>
#include <vector>

#include "grassmann/parallel/grid.hpp"
#include "parallel/narrow.hpp"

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

/// The most entries that one message or library call moves.
std::int64_t panel_entries(const Grid& grid);

/// Calls work(first, count) for consecutive parts of `total`, of at most `size` each.
template <class Work>
void for_each_panel(std::int64_t total, std::int64_t size, Work work) {
  for (std::int64_t first = 0; first < total; first += size) work(first, std::min(size, total - first));
}

template <class T>
void all_reduce(const Grid& grid, T* values, std::int64_t count, MPI_Op operation = MPI_SUM) {
  // The captures are listed, because GCC 12 has put implicit ones in different orders in different files.
  for_each_panel(count, panel_entries(grid),
                 [&grid, values, operation](std::int64_t first, std::int64_t part) {
                   MPI_Allreduce(MPI_IN_PLACE, values + first, narrow(part), mpi_type<T>(), operation,
                                 grid.communicator());
                 });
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
  for_each_panel(count, panel_entries(grid), [&grid, values, root](std::int64_t first, std::int64_t part) {
    MPI_Bcast(values + first, narrow(part * sizeof(T)), MPI_BYTE, root, grid.communicator());
  });
}

void broadcast(const Grid& grid, std::string& text, int root = 0);

/// Runs `work` on every rank. If it throws on any, all ranks throw the error of the lowest such rank.
void collectively(const Grid& grid, const std::function<void()>& work);

/// Runs `work` on rank 0; all ranks throw if it does.
void on_root(const Grid& grid, const std::function<void()>& work);

}  // namespace grassmann
