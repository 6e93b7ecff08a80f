#include "parallel/node.hpp"

#include <dlfcn.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

#include "grassmann/parallel/grid.hpp"
#include "parallel/handles.hpp"

namespace grassmann {
namespace {

/// A scheduler may set the limit on any ancestor of the job's group.
double least_limit(const std::string& mount, std::filesystem::path group, const char* name) {
  double least = HUGE_VAL;
  for (;; group = group.parent_path()) {
    std::ifstream file(mount + group.string() + "/" + name);
    if (double limit = 0; file >> limit) least = std::min(least, limit);
    if (!group.has_relative_path()) return least;
  }
}

}  // namespace

double control_group_memory(const std::string& root) {
  double bytes = HUGE_VAL;
  const std::string mounts = root + "/sys/fs/cgroup/";
  std::ifstream groups(root + "/proc/self/cgroup");
  // Each line is "number:controllers:group", and version 2 names no controller.
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    const std::string mount = mounts + controllers;
    if (controllers.empty()) bytes = std::min(bytes, least_limit(mount, group, "memory.max"));
    if (("," + controllers + ",").find(",memory,") != std::string::npos)
      bytes = std::min(bytes, least_limit(mount, group, "memory.limit_in_bytes"));
  }
  return bytes;
}

double resident_bytes() {
  double mapped = 0, resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return resident * static_cast<double>(sysconf(_SC_PAGESIZE));
}

double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * static_cast<double>(usage.ru_maxrss);
}

double least_memory_per_rank(MPI_Comm communicator) {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  double share = std::min(physical, control_group_memory("")) / Communicator::same_node(communicator).size();
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    share = std::min(share, static_cast<double>(limit.rlim_cur));
  MPI_Allreduce(MPI_IN_PLACE, &share, 1, MPI_DOUBLE, MPI_MIN, communicator);
  return share;
}

void set_blas_threads(int count) {
  // An OpenBLAS that was built with OpenMP takes its count from there before each call, and so does MUMPS.
  for (const char* name : {"openblas_set_num_threads", "omp_set_num_threads"}) {
    if (void* setter = dlsym(RTLD_DEFAULT, name)) reinterpret_cast<void (*)(int)>(setter)(count);
  }
}

void fit_blas_threads(MPI_Comm communicator) {
  ensure_mpi();
  const auto node = Communicator::same_node(communicator);
  cpu_set_t mine;
  CPU_ZERO(&mine);
  sched_getaffinity(0, sizeof mine, &mine);
  cpu_set_t all = mine;
  MPI_Allreduce(MPI_IN_PLACE, &all, sizeof all, MPI_BYTE, MPI_BOR, node.get());
  if (std::getenv("OMP_NUM_THREADS") != nullptr) return;
  int count = std::min(CPU_COUNT(&mine), CPU_COUNT(&all) / node.size());
  // OpenMP does not read these two, and would give every rank a thread for each core.
  for (const char* name : {"GOTO_NUM_THREADS", "OPENBLAS_NUM_THREADS"}) {
    if (const char* chosen = std::getenv(name)) count = static_cast<int>(std::strtol(chosen, nullptr, 10));
  }
  set_blas_threads(std::max(1, count));
}

}  // namespace grassmann
