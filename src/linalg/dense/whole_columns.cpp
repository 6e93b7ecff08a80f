#include "linalg/dense/whole_columns.hpp"

#include <numeric>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/scalar.hpp"
#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {

template <class T>
void transform_whole_columns(Matrix<T>& x, const std::function<void(Index, std::span<T>)>& work) {
  if (x.leading_dimension() > std::max<Index>(1, x.local_rows()))
    throw Error("transform_whole_columns needs contiguous columns");
  const Grid& grid = x.grid();
  const int ranks = grid.size();
  const Index n = x.rows();
  const Index block = x.layout().block_size;
  const Range own = even_share(x.columns(), grid.rank(), ranks);
  const auto rows_of = [&](int rank) { return Axis{n, block, ranks, rank}; };

  std::vector<int> lent(ranks), lent_from(ranks), borrowed(ranks), borrowed_at(ranks);
  for (int rank = 0; rank < ranks; ++rank) {
    lent[rank] = narrow(x.local_rows() * even_share(x.columns(), rank, ranks).count);
    borrowed[rank] = narrow(rows_of(rank).local_size() * own.count);
  }
  std::exclusive_scan(lent.begin(), lent.end(), lent_from.begin(), 0);
  std::exclusive_scan(borrowed.begin(), borrowed.end(), borrowed_at.begin(), 0);
  T* const pieces = grid.state().incoming.reserve<T>(n * own.count);
  T* const column = grid.state().gathered.reserve<T>(n);

  MPI_Alltoallv(x.data(), lent.data(), lent_from.data(), mpi_type<T>(), pieces, borrowed.data(),
                borrowed_at.data(), mpi_type<T>(), grid.communicator());
  for (Index j = 0; j < own.count; ++j) {
    const auto for_each_run = [&](auto copy) {
      for (Index i = 0; i < n; i += block) {
        const Axis axis = rows_of(x.row_axis().owner(i));
        T* const piece = pieces + borrowed_at[axis.part] + j * axis.local_size() + axis.to_local(i);
        copy(piece, column + i, std::min(block, n - i));
      }
    };
    for_each_run([](T* piece, T* whole, Index count) { std::copy_n(piece, count, whole); });
    work(own.first + j, {column, column + n});
    for_each_run([](T* piece, T* whole, Index count) { std::copy_n(whole, count, piece); });
  }
  MPI_Alltoallv(pieces, borrowed.data(), borrowed_at.data(), mpi_type<T>(), x.data(), lent.data(),
                lent_from.data(), mpi_type<T>(), grid.communicator());
}

#define INSTANTIATE(T) \
  template void transform_whole_columns(Matrix<T>&, const std::function<void(Index, std::span<T>)>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
