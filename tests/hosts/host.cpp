// Hosts that need a process of their own. The argument names the one to play.
#include <petscvec.h>

#include <cstdlib>
#include <string_view>

#include "grassmann/grassmann.hpp"

int main(int count, char** words) {
  const std::string_view role = count > 1 ? words[1] : "";
  const grassmann::Grid grid(MPI_COMM_WORLD);
  if (role == "dies" && grid.rank() == 1) std::exit(7);

  grassmann::Matrix<double> a(grid, 40, 40);
  a.for_each([](grassmann::Index i, grassmann::Index j, double& entry) {
    entry = 1.0 / static_cast<double>(1 + std::abs(i - j));
  });
  if (grassmann::eigenspace(a, {.dimension = 2}).report.krylov_iterations == 0) return 1;

  // The solve has initialised PETSc, and the host does so only now.
  Vec vector = nullptr;
  PetscInt size = 0;
  PetscCall(PetscInitialize(&count, &words, nullptr, nullptr));
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, 1, PETSC_DETERMINE, &vector));
  PetscCall(VecGetSize(vector, &size));
  PetscCall(VecDestroy(&vector));
  PetscCall(PetscFinalize());
  return size == grid.size() ? 0 : 1;
}
