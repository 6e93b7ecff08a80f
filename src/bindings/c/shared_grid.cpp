#include "bindings/c/shared_grid.hpp"

#include <vector>

#include "parallel/handles.hpp"

namespace grassmann {

std::shared_ptr<const Grid> shared_grid(MPI_Comm communicator, const GridOptions& options) {
  struct Request {
    GridOptions options;
    std::weak_ptr<const Grid> grid;
  };
  // Solvers are made and destroyed collectively, so the ranks of a grid agree on whether it is here.
  static std::vector<Request> earlier;
  ensure_mpi();
  std::erase_if(earlier, [](const Request& request) { return request.grid.expired(); });
  for (const auto& [asked, known] : earlier) {
    auto grid = known.lock();
    int relation = MPI_UNEQUAL;
    require_mpi(MPI_Comm_compare(communicator, grid->communicator(), &relation));
    if (relation == MPI_CONGRUENT && asked.rows == options.rows && asked.block_size == options.block_size)
      return grid;
  }
  auto grid = std::make_shared<const Grid>(communicator, options);
  earlier.push_back({options, grid});
  return grid;
}

}  // namespace grassmann
