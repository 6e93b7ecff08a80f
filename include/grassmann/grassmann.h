/** @file
 * The C interface, on the caller's ScaLAPACK matrices, which are used in place. Their descriptors must have
 * square blocks and start on process (0, 0). Every function is collective, except those that read results. */
#ifndef GRASSMANN_H
#define GRASSMANN_H

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/** What the functions return. These are also the program's exit codes. */
enum {
  GRASSMANN_SUCCESS = 0,      /**< Done; a solve has converged. */
  GRASSMANN_FAILURE = 1,      /**< The system or a library underneath failed. */
  GRASSMANN_BAD_INPUT = 2,    /**< grassmann_message names the cause. */
  GRASSMANN_NOT_CONVERGED = 3 /**< The arrays hold the best result. */
};

/** The values of the option "which". */
enum {
  GRASSMANN_LARGEST = 1,       /**< Hermitian problems and singular values; their default. */
  GRASSMANN_SMALLEST,          /**< Hermitian problems and singular values. */
  GRASSMANN_NEAREST,           /**< To "target", and for a nonsymmetric problem "target_imaginary". */
  GRASSMANN_INTERVAL,          /**< Hermitian problems: all from "low" to "high". */
  GRASSMANN_RIGHTMOST,         /**< Nonsymmetric problems; their default, unless a start is given. */
  GRASSMANN_LEFTMOST,          /**< Nonsymmetric problems. */
  GRASSMANN_LARGEST_MAGNITUDE, /**< Any eigenproblem. */
  GRASSMANN_LARGEST_IMAGINARY, /**< Nonsymmetric problems. A real one is ranked by the size of that part. */
  GRASSMANN_SMALLEST_IMAGINARY /**< Likewise. */
};

/** The options, what a sequence keeps, and the last results. */
typedef struct grassmann_solver grassmann_solver; /* NOLINT(modernize-use-using) */

/** The communicator must hold exactly the ranks of the matrices' BLACS grid, in any order. */
int grassmann_create(MPI_Comm communicator, grassmann_solver** solver);

/** The same for a Fortran handle. */
int grassmann_create_f(MPI_Fint communicator, grassmann_solver** solver);

/** Frees the solver, which may be NULL. */
void grassmann_destroy(grassmann_solver* solver);

/** Sets an option, and forgets the sequence so far.
 *  - "dimension": m; required for eigenvalues. For an interval, the most that the arrays have room for.
 *  - "which": see above. "smallest" = 1 is short for GRASSMANN_SMALLEST.
 *  - "target", "target_imaginary", "low", "high": go with "which".
 *  - "track": 1 to start each solve from the one before.
 *  - "follow": 1 to label the modes while tracking.
 *  - "start": 1 if x holds a start on entry; when tracking, at the first solve only.
 *  - "uplo": 'L' or 'U' if symmetric matrices hold only that triangle, which costs a copy of each; 0 for
 * both.
 *  - "discrete": 1 for a Riccati equation in discrete time.
 *  - "reduce": when tracking, stop at this share of the residual that the answer before has; 0 for never.
 *  - "tolerance", "max_steps", "verify", "probes", "seed": 1e-12, 100, 1, 1 and 0 by default. */
int grassmann_set(grassmann_solver* solver, const char* name, double value);

/** Sets "tolerance", "reduce", "dimension", "max_steps" or "verify", and keeps the sequence. */
int grassmann_adjust(grassmann_solver* solver, const char* name, double value);

/** Called on every rank at each start and after each Newton step. A nonzero result on any rank stops the
 * solve. */
/* NOLINTNEXTLINE(modernize-use-using) */
typedef int (*grassmann_monitor)(int step, double residual, int krylov_iterations, void* context);

/** Sets the monitor, or removes it if that is NULL. It keeps the sequence. */
int grassmann_set_monitor(grassmann_solver* solver, grassmann_monitor monitor, void* context);

/** Reads a result of the last solve: "count" (of the eigenvalues), "residual", "verified",
 * "verification_risk", "unique", "subspace_error_bound", "subspace_error_estimate", "separation",
 * "solution_error_estimate", "newton_steps", "krylov_iterations" or "seconds". What is not known is NaN. If
 * that solve failed, so does this. */
int grassmann_get(grassmann_solver* solver, const char* name, double* value);

/** Reads the first `count` of "eigenvalue_error_bounds", "eigenvalue_error_estimates", "eigenvalues_real",
 * "eigenvalues_imaginary", "frequencies", "damping_ratios", "modes" or "correlations". A Riccati equation's
 * eigenvalues are those of the closed loop. The rest is as above. */
int grassmann_get_array(grassmann_solver* solver, const char* name, double* values, int count);

/** Why the last call failed, or the notes of the last solve. It lasts until the next call. */
const char* grassmann_message(const grassmann_solver* solver);

/** The program's JSON report of the last solve; empty if that failed. It lasts until the next solve. */
const char* grassmann_report(const grassmann_solver* solver);

/** Solves the symmetric A x = lambda B x. A and B share a descriptor, and are not changed; b may be NULL. The
 * m eigenvalues arrive on every rank, and the eigenvectors in the first m columns of x. */
int grassmann_eigenspace_d(grassmann_solver* solver, const double* a, const double* b, const int* desc_a,
                           double* eigenvalues, double* x, const int* desc_x);

/** The same for double-precision complex arrays. */
int grassmann_eigenspace_z(grassmann_solver* solver, const void* a, const void* b, const int* desc_a,
                           double* eigenvalues, void* x, const int* desc_x);

/** The same for any real A and B, with Schur vectors in x. A conjugate pair is never split, so "count" may be
 * m + 1, and the arrays need room for that unless m = n. */
int grassmann_invariant_d(grassmann_solver* solver, const double* a, const double* b, const int* desc_a,
                          double* real, double* imaginary, double* x, const int* desc_x);

/** The same for double-precision complex arrays. There are exactly m eigenvalues. */
int grassmann_invariant_z(grassmann_solver* solver, const void* a, const void* b, const int* desc_a,
                          double* real, double* imaginary, void* x, const int* desc_x);

/** Solves (lambda^2 M + lambda C + K) x = 0, by default nearest to "target". The three share a descriptor,
 * and c may be NULL. The eigenvectors x are double-precision complex. As above, "count" may be m + 1. */
int grassmann_quadratic_d(grassmann_solver* solver, const double* k, const double* c, const double* m,
                          const int* desc_k, double* real, double* imaginary, void* x, const int* desc_x);

/** The same for double-precision complex matrices. There are exactly m roots. */
int grassmann_quadratic_z(grassmann_solver* solver, const void* k, const void* c, const void* m,
                          const int* desc_k, double* real, double* imaginary, void* x, const int* desc_x);

/** The m largest or smallest singular values of any A, with their vectors in the first m columns of u and v.
 */
int grassmann_svd_d(grassmann_solver* solver, const double* a, const int* desc_a, double* values, double* u,
                    const int* desc_u, double* v, const int* desc_v);

/** The same for double-precision complex arrays. */
int grassmann_svd_z(grassmann_solver* solver, const void* a, const int* desc_a, double* values, void* u,
                    const int* desc_u, void* v, const int* desc_v);

/** The stabilising solution x of a Riccati equation, and its k by n gain. A, E, Q and X have the descriptor
 * desc_a, and B and S have desc_b. e, s and gain may be NULL, and desc_gain with it. If there is no solution,
 * x and gain are not changed. */
int grassmann_riccati_d(grassmann_solver* solver, const double* a, const double* e, const double* q,
                        const int* desc_a, const double* b, const double* s, const int* desc_b,
                        const double* r, const int* desc_r, double* x, double* gain, const int* desc_gain);

#ifdef __cplusplus
}
#endif

#endif
