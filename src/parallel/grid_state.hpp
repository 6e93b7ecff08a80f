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
    if (bytes_.size() < count * sizeof(T)) bytes_.resize(count * sizeof(T));
    return reinterpret_cast<T*>(bytes_.data());
  }

 private:
  std::vector<std::byte> bytes_;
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
