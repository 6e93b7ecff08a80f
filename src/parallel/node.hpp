// What the ranks of one node share: memory and cores.
#pragma once

#include <mpi.h>

#include <string>

namespace grassmann {

/// The tightest limit in bytes of this process's control groups, of version 1 or 2, under the folder `root`.
double control_group_memory(const std::string& root);

/// Collective. Bytes of physical memory for each rank, within any control-group limit and `ulimit -v`.
double least_memory_per_rank(MPI_Comm communicator);

/// For OpenBLAS and for OpenMP, where they are loaded.
void set_blas_threads(int count);

/// What this process holds now, and the most that it has held.
double resident_bytes();
double peak_bytes();

}  // namespace grassmann
