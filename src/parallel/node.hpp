// What the ranks of one node share: memory and cores.
#pragma once

#include <mpi.h>

namespace grassmann {

/// Collective. Bytes of physical memory for each rank, within any control-group limit.
double least_memory_per_rank(MPI_Comm communicator);

/// Does nothing unless the BLAS is OpenBLAS.
void set_blas_threads(int count);

}  // namespace grassmann
