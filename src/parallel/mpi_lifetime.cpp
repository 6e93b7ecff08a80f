// Starting MPI for a host that has not, and ending it so that a rank that fails takes the job with it.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "parallel/handles.hpp"

namespace grassmann {
namespace {

using namespace std::chrono_literals;

/// Ranks that fail together, as on bad input, arrive at their exits well within this.
constexpr auto grace = 5s;

/// True if all ranks have arrived here. One that succeeded waits for as long as the others work.
bool all_exit(MPI_Comm farewell, bool failed) {
  const auto deadline = std::chrono::steady_clock::now() + grace;
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(farewell, &barrier);
  for (int done = 0;; std::this_thread::sleep_for(1ms)) {
    MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
    if (done != 0) return true;
    if (failed && std::chrono::steady_clock::now() > deadline) return false;
  }
}

void end_mpi(int status, void* communicator) {
  if (mpi_is_finalized()) return;
  auto* farewell = static_cast<MPI_Comm*>(communicator);
  if (!all_exit(*farewell, status != 0)) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    std::fprintf(stderr, "grassmann: rank %d exited alone, with status %d; ending the job\n", rank, status);
    MPI_Abort(MPI_COMM_WORLD, status);
  }
  MPI_Comm_free(farewell);
  MPI_Finalize();
}

}  // namespace

bool mpi_is_finalized() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  return finalized != 0;
}

void ensure_mpi() {
  int initialized = 0;
  MPI_Initialized(&initialized);
  if (initialized != 0) return;
  MPI_Init(nullptr, nullptr);
  static MPI_Comm farewell = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &farewell);
  on_exit(end_mpi, static_cast<void*>(&farewell));
}

}  // namespace grassmann
