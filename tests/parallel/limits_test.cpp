// The limits of 32-bit counts and of memory, crossed by lowering them.
#include <filesystem>
#include <fstream>

#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/square_subgrid.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"
#include "linalg/sparse/mumps.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "newton/krylov.hpp"
#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"
#include "parallel/node.hpp"
#include "parallel/petsc.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("entries move between layouts in panels of any size") {
  const Index panel = GENERATE(5, 64, 1000);
  const Dense a = oracle::gaussian(23, 17, 1);
  for (const Grid& grid : all_grids(3)) {
    grid.state().panel_entries = panel;
    const Block cyclic = spread(a, grid);
    const Block part = block(cyclic, {4, 18}, {2, 13}, {grid, Distribution::rows, 20});
    const Dense moved = gathered(redistributed(part, {grid, Distribution::cyclic, 2})),
                flipped = gathered(adjoint(cyclic));
    bool same = true;
    for (Index k = 0; k < moved.rows * 13; ++k) {
      const Index i = k % moved.rows, j = k / moved.rows;
      same = same && moved(i, j) == a(4 + i, 2 + j) && flipped(j, i) == a(i, j);
    }
    CHECK(same);

    const SquareSubgrid square(grid, 4);
    Block back = zeros_like<double>(cyclic);
    square.give_back(square.take(cyclic), back);
    CHECK(gathered(back).entries == a.entries);
  }
}

TEST_CASE("a solve does not depend on the size of the panels") {
  const Grid grid(MPI_COMM_WORLD, {.block_size = 4});
  grid.state().panel_entries = 50;
  const Dense a = oracle::symmetric(30, 2);
  judge(a, 3, Which::largest, eigenspace(spread(a, grid), {.dimension = 3}));
}

TEST_CASE("sizes beyond the indices are refused on all ranks, with the ranks that would do") {
  const Grid grid(MPI_COMM_WORLD, {1, world().size(), 1});
  const Index n = 12, share = n * n / grid.size();
  grid.state().largest_index = share;
  const Block fits = spread(oracle::symmetric(n, 1), grid);
  CHECK_THROWS_WITH(Block(grid, n + 1, n),
                    GRASSMANN_CONTAINS("at least " + std::to_string(grid.size() + 1) + " ranks"));
  CHECK_THROWS_WITH(Block(grid, 1, share + 1), GRASSMANN_CONTAINS("rows and columns"));
  CHECK_THROWS_WITH(hermitian_eigen(fits), GRASSMANN_CONTAINS("workspace"));
  grid.state().largest_index = 3 * share;
  CHECK(hermitian_eigen(fits).values.size() == n);
  CHECK_THROWS_AS(fortran::call(fortran::gemv<double>, 'N', Index{1} << 31), std::overflow_error);
}

TEST_CASE("a block or a sparse matrix beyond PETSc's 32-bit indices is refused") {
  const Grid grid(MPI_COMM_WORLD);
  const StepSystem<double> system{spread(oracle::gaussian(10, 3, 1), {grid, Distribution::rows}),
                                  [](const Block& v, Block& image) { copy_into(v, image); },
                                  {},
                                  {}};
  const auto assemble = [&](Index n) { return assemble_sparse(grid, n, std::vector<Entry<double>>()); };
  grid.state().largest_index = 30;
  CHECK(krylov_solve(system, "").x.rows() == 10);
  CHECK_NOTHROW(assemble(30));
  if (sizeof(PetscInt) > sizeof(int)) return;
  grid.state().largest_index = 29;
  CHECK_REFUSED(krylov_solve(system, ""), "64-bit");
  CHECK_REFUSED(assemble(30), "64-bit");
}

TEST_CASE("the memory limit is the tightest of any ancestor, in either version of control groups") {
  const std::string root = scratch_path("root-" + std::to_string(world().rank()));
  const auto put = [&](const std::string& path, const char* text) {
    std::filesystem::create_directories(std::filesystem::path(root + path).parent_path());
    std::ofstream(root + path) << text;
  };
  CHECK(std::isinf(control_group_memory(root)));
  put("/proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/slurm/job:7/step\n0::/job/task\n");
  put("/sys/fs/cgroup/job/task/memory.max", "max\n");
  put("/sys/fs/cgroup/job/memory.max", "9000\n");
  CHECK(control_group_memory(root) == 9000);
  put("/sys/fs/cgroup/memory/slurm/job:7/step/memory.limit_in_bytes", "9223372036854771712\n");
  put("/sys/fs/cgroup/memory/slurm/job:7/memory.limit_in_bytes", "4096\n");
  CHECK(control_group_memory(root) == 4096);
}

TEST_CASE("a grid does not inherit a host's wish to ignore MPI's errors") {
  const auto host = Communicator::duplicate(MPI_COMM_WORLD);
  MPI_Comm_set_errhandler(host.get(), MPI_ERRORS_RETURN);
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  MPI_Comm_get_errhandler(Grid(host.get()).communicator(), &handler);
  CHECK(handler == MPI_ERRORS_ARE_FATAL);
  MPI_Errhandler_free(&handler);
  const int no_such_rank = host.size();
  int value = 0;
  CHECK_THROWS_WITH(require_mpi(MPI_Bcast(&value, 1, MPI_INT, no_such_rank, host.get())),
                    GRASSMANN_CONTAINS("MPI failed"));
}

TEST_CASE("MUMPS's lack of room is not taken for a singular matrix") {
  CHECK(mumps_outcome(-10) == FactorOutcome::singular);
  CHECK(mumps_outcome(-17) == FactorOutcome::needs_workspace);
  CHECK(mumps_outcome(-20) == FactorOutcome::needs_workspace);
  CHECK(mumps_outcome(-19) == FactorOutcome::out_of_memory);
  CHECK_THROWS_WITH(mumps_outcome(-3), GRASSMANN_CONTAINS("INFOG(1) is -3"));
}

TEST_CASE("a sparse solve keeps less where memory is short, and is refused only after that") {
  constexpr Index n = 12000;
  const Grid grid(MPI_COMM_WORLD);
  std::vector<Entry<double>> entries;
  for (Index i = grid.rank(); i < n; i += grid.size()) entries.push_back({i, i, static_cast<double>(i + 1)});
  const Operator<double> a = sparse_operator(grid, n, entries);
  const auto solve_with_room_for = [&](double blocks) {
    grid.state().memory_per_rank =
        reduced(grid, resident_bytes(), MPI_MAX) + blocks * 8 * n * 33 / grid.size();
    return eigenspace(a, {.dimension = 30, .which = Which::smallest});
  };
  CHECK_REFUSED(solve_with_room_for(15), "memory");
  const auto lean = solve_with_room_for(28);
  CHECK((lean.report.verified == true && testing::has_note(lean.report, "memory is short")));
  CHECK(std::abs(lean.eigenvalues[29] - 30) < 1e-8);
}
