/* The C interface: Hermitian eigenspaces of the caller's ScaLAPACK matrices, used in place.
 * Every function but grassmann_get and grassmann_message is collective. */
#ifndef GRASSMANN_H
#define GRASSMANN_H

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the functions return. These are also the program's exit codes. */
enum { GRASSMANN_SUCCESS = 0, GRASSMANN_FAILURE = 1, GRASSMANN_BAD_INPUT = 2, GRASSMANN_NOT_CONVERGED = 3 };

typedef struct grassmann_solver grassmann_solver; /* NOLINT(modernize-use-using) */

/* The communicator must hold exactly the ranks of the matrices' BLACS grid, in any order. */
int grassmann_create(MPI_Comm communicator, grassmann_solver** solver);
int grassmann_create_f(MPI_Fint communicator, grassmann_solver** solver);
void grassmann_destroy(grassmann_solver* solver);

/* Sets an option, and forgets the sequence so far.
 *   "dimension"  m; required
 *   "smallest"   1 for the smallest eigenvalues, 0 (the default) for the largest
 *   "track"      1 to start each solve from the one before
 *   "start"      1 if x holds a start on entry; when tracking, at the first solve only
 *   "tolerance", "max_steps", "verify", "seed"   1e-12, 100, 1 and 0 by default */
int grassmann_set(grassmann_solver* solver, const char* name, double value);

/* Reads a result of the last solve: "residual", "verified", "verification_risk", "unique",
 * "subspace_error_bound", "newton_steps", "krylov_iterations" or "seconds". What is not known is NaN. */
int grassmann_get(grassmann_solver* solver, const char* name, double* value);

/* Why the last call failed, or the notes of the last solve. It lasts until the next call. */
const char* grassmann_message(const grassmann_solver* solver);

/* Solves A x = lambda B x. A and B share a descriptor, hold both triangles, and are not changed; b may be
 * NULL. The m eigenvalues arrive on every rank, and the eigenvectors in the first m columns of x, also when
 * the result is GRASSMANN_NOT_CONVERGED. Descriptors must have square blocks and start on process (0, 0). */
int grassmann_eigenspace_d(grassmann_solver* solver, const double* a, const double* b, const int* desc_a,
                           double* eigenvalues, double* x, const int* desc_x);

/* The same for double-precision complex arrays. */
int grassmann_eigenspace_z(grassmann_solver* solver, const void* a, const void* b, const int* desc_a,
                           double* eigenvalues, void* x, const int* desc_x);

#ifdef __cplusplus
}
#endif

#endif
