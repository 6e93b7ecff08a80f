// How many threads a rank's libraries may start.
#include <dlfcn.h>

#include <cstdlib>

#include "parallel/node.hpp"
#include "problems/judge.hpp"

TEST_CASE("a thread count that was set for OpenBLAS reaches OpenMP too") {
  void* runtime = dlopen("libgomp.so.1", RTLD_NOW | RTLD_GLOBAL);
  REQUIRE(runtime != nullptr);
  const auto threads = reinterpret_cast<int (*)()>(dlsym(runtime, "omp_get_max_threads"));
  unsetenv("OMP_NUM_THREADS");
  for (const int count : {3, 1}) {
    setenv("OPENBLAS_NUM_THREADS", std::to_string(count).c_str(), 1);
    grassmann::fit_blas_threads(MPI_COMM_WORLD);
    CHECK(threads() == count);
  }
}
