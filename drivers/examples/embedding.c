/* A host that has its own ScaLAPACK matrices. The even and the odd ranks each track a sequence of their own,
 * on a sub-communicator: the 1-D Laplacian plus a growing shift. */
#include <grassmann/grassmann.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int Csys2blacs_handle(MPI_Comm communicator);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridinfo(int context, int* rows, int* columns, int* row, int* column);
void Cblacs_gridexit(int context);
int numroc_(const int* size, const int* block, const int* part, const int* first, const int* parts);

enum { N = 150, M = 4, BLOCK = 16 };

static int local_size(int size, int part, int parts) {
  const int block = BLOCK, first = 0;
  return numroc_(&size, &block, &part, &first, &parts);
}

static int global_index(int local, int part, int parts) {
  return (local / BLOCK * parts + part) * BLOCK + local % BLOCK;
}

static int track(MPI_Comm team, int context, double drift) {
  int rows = 0, columns = 0, row = 0, column = 0;
  Cblacs_gridinfo(context, &rows, &columns, &row, &column);
  const int height = local_size(N, row, rows), width = local_size(N, column, columns);
  const int stride = height + 1;
  const int desc_a[9] = {1, context, N, N, BLOCK, BLOCK, 0, 0, stride};
  const int desc_x[9] = {1, context, N, M, BLOCK, BLOCK, 0, 0, stride};
  double* a = calloc((size_t)stride * (width + 1), sizeof(double));
  double* x = calloc((size_t)stride * M, sizeof(double));
  double eigenvalues[M];

  grassmann_solver* solver = NULL;
  int failed = grassmann_create(team, &solver) || grassmann_set(solver, "dimension", M) ||
               grassmann_set(solver, "which", GRASSMANN_SMALLEST) || grassmann_set(solver, "track", 1);
  for (int step = 0; step < 3 && !failed; ++step) {
    for (int j = 0; j < width; ++j) {
      for (int i = 0; i < height; ++i) {
        const int apart = abs(global_index(i, row, rows) - global_index(j, column, columns));
        a[i + j * stride] = apart == 0 ? 2 + drift * step : apart == 1 ? -1 : 0;
      }
    }
    const double exact = 4 * pow(sin(acos(0.0) / (N + 1)), 2) + drift * step;
    failed = grassmann_eigenspace_d(solver, a, NULL, desc_a, eigenvalues, x, desc_x) ||
             fabs(eigenvalues[0] - exact) > 1e-12;
    if (row == 0 && column == 0) printf("drift %.2f, step %d: %s\n", drift, step, grassmann_message(solver));
  }
  grassmann_destroy(solver);
  free(a);
  free(x);
  return failed;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0, size = 0, sides[2] = {0, 0};
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm team = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &team);
  MPI_Comm_size(team, &size);
  MPI_Dims_create(size, 2, sides);
  int context = Csys2blacs_handle(team);
  Cblacs_gridinit(&context, "Row", sides[0], sides[1]);

  const int failed = track(team, context, 0.01 * (1 + rank % 2));
  Cblacs_gridexit(context);
  MPI_Comm_free(&team);
  MPI_Finalize();
  return failed;
}
