#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "grassmann/parallel/grid.hpp"
#include "parallel/handles.hpp"

namespace grassmann {

/// Memory that is kept between calls, so that the Krylov loop allocates nothing.
class Scratch {
 public:
  template <class T>
  T* reserve(std::size_t count) {
    if (lines_.size() * sizeof(Line) < count * sizeof(T)) lines_.resize(count * sizeof(T) / sizeof(Line) + 1);
    return reinterpret_cast<T*>(lines_.data());
  }

 private:
  /// A vector that straddles two cache lines takes twice as long to load.
  struct alignas(64) Line {
    std::byte bytes[64];
  };
  std::vector<Line> lines_;
};

struct Grid::State {
  State(MPI_Comm parent, const GridOptions& options);

  Communicator communicator;
  GridOptions shape;
  int rank;
  BlacsContext cyclic;      ///< P×Q
  BlacsContext rows;        ///< PQ×1
  BlacsContext replicated;  ///< this rank alone
  double memory_per_rank;   ///< bytes, on the node that has least
  Scratch gathered, partial, outgoing, incoming;

  // Tests lower these, to cross them with small matrices.
  std::int64_t panel_entries = 1 << 21;  ///< Large enough to hide latency, and far from 2³¹ bytes.
  std::int64_t largest_index = std::numeric_limits<int>::max();  ///< Of ScaLAPACK and LAPACK.
  double affordable_factor_flops = 1e12;  ///< Of a sparse factorisation, for each rank: about a minute.
};

}  // namespace grassmann
