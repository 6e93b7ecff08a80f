#include "grassmann/parallel/grid.hpp"

#include <fmt/format.h>

#include <array>

#include "grassmann/error.hpp"
#include "parallel/grid_state.hpp"
#include "parallel/node.hpp"

namespace grassmann {
namespace {

constexpr int largest_block_size = 1 << 20;

GridOptions complete(GridOptions options, int ranks) {
  if (options.block_size < 1 || options.block_size > largest_block_size) {
    throw InputError(
        fmt::format("the block size must be from 1 to {}, not {}", largest_block_size, options.block_size));
  }
  if (options.rows == 0 && options.columns == 0) {
    std::array<int, 2> sides{};
    MPI_Dims_create(ranks, 2, sides.data());
    // ScaLAPACK's factorisations are faster on a wide grid than on a tall one.
    options.rows = sides[1];
    options.columns = sides[0];
  }
  if (options.rows < 1 || options.columns < 1 || 1LL * options.rows * options.columns != ranks) {
    throw InputError(fmt::format("a {}x{} grid does not fit {} ranks: rows times columns must be {}",
                                 options.rows, options.columns, ranks, ranks));
  }
  return options;
}

}  // namespace

Grid::State::State(MPI_Comm parent, const GridOptions& options)
    : communicator(Communicator::duplicate(parent)),
      shape(complete(options, communicator.size())),
      rank(communicator.rank()),
      cyclic(communicator.get(), shape.rows, shape.columns),
      rows(communicator.get(), communicator.size(), 1),
      replicated(MPI_COMM_SELF, 1, 1),
      memory_per_rank(least_memory_per_rank(communicator.get())) {}

Grid::Grid(MPI_Comm communicator, const GridOptions& options) {
  ensure_mpi();
  if (communicator == MPI_COMM_NULL) throw InputError("the communicator is MPI_COMM_NULL");
  state_ = std::make_shared<State>(communicator, options);
}

MPI_Comm Grid::communicator() const {
  return state_->communicator.get();
}
int Grid::rank() const {
  return state_->rank;
}
int Grid::rows() const {
  return state_->shape.rows;
}
int Grid::columns() const {
  return state_->shape.columns;
}
int Grid::block_size() const {
  return state_->shape.block_size;
}

}  // namespace grassmann
