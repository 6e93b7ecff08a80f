#pragma once

#include <mpi.h>

#include <memory>

namespace grassmann {

/// The shape of a Grid.
struct GridOptions {
  int rows = 0;         ///< Process rows P. With P = Q = 0 the grid is as square as possible.
  int columns = 0;      ///< Process columns Q.
  int block_size = 64;  ///< Side of the square blocks that are dealt out to the ranks.
};

/// A P×Q process grid on a private copy of a communicator. Rank r sits in row r % P and column r / P.
/// Copies are cheap and refer to the same grid. One thread at a time may use it.
class Grid {
 public:
  struct State;

  /// A placeholder that may only be assigned to.
  Grid() = default;

  /// Collective. Initialises MPI if the host has not, and then finalises it at exit.
  explicit Grid(MPI_Comm communicator, const GridOptions& options = {});

  MPI_Comm communicator() const;                   ///< The private copy.
  int rank() const;                                ///< This rank, in that communicator.
  int size() const { return rows() * columns(); }  ///< P Q.
  int rows() const;                                ///< P.
  int columns() const;                             ///< Q.
  int row() const { return rank() % rows(); }      ///< This rank's row.
  int column() const { return rank() / rows(); }   ///< This rank's column.
  int block_size() const;                          ///< That of the options.

  bool operator==(const Grid&) const = default;  ///< True for copies of one grid.

  /// For the library's own use.
  State& state() const { return *state_; }

 private:
  std::shared_ptr<State> state_;
};

/// Collective. Gives each rank its share of the node's cores as OpenBLAS and OpenMP threads, unless the
/// environment sets a thread count. The library never calls this by itself.
void fit_blas_threads(MPI_Comm communicator);

}  // namespace grassmann
