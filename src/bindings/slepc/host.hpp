// What the types for EPS, PEP and SVD share: SLEPc's ways with errors, options, tolerances and vectors.
#pragma once

#include <slepcbv.h>
#include <slepcst.h>

#include <optional>

#include "grassmann/error.hpp"
#include "grassmann/newton/options.hpp"
#include "linalg/sparse/petsc_matrix.hpp"

namespace grassmann::slepc {

using Scalar = PetscScalar;
using Block = Matrix<Scalar>;

/// SLEPc's own solvers verify nothing, so an answer that lacks only that is handed over.
inline bool is_usable(const Report& report) {
  return report.converged() || report.status == Status::unverified;
}

template <class Handle>
PetscObject as_object(Handle handle) {
  return reinterpret_cast<PetscObject>(handle);
}

/// No exception may reach SLEPc. After one, `forget` drops the sequence.
template <class Handle, class Work, class Forget>
PetscErrorCode guarded(Handle solver, Work work, Forget forget) {
  try {
    work();
    return petsc_success;
  } catch (const std::exception& error) {
    forget(solver);
    const bool is_input = dynamic_cast<const InputError*>(&error) != nullptr;
    SETERRQ(PetscObjectComm(as_object(solver)), is_input ? PETSC_ERR_SUP : PETSC_ERR_LIB, "grassmann: %s",
            error.what());
  }
}

/// The state that every type has.
class Host {
 public:
  /// `kind` is "eps", "pep" or "svd".
  Host(PetscObject solver, const std::string& kind) : solver_(solver), prefix_(kind + "_grassmann_") {}

  const Grid& grid();
  PetscErrorCode read_options();
  PetscErrorCode view(PetscViewer viewer) const;

  NewtonOptions newton() const;
  /// For SLEPc's tolerance and its limit on the iterations.
  SolveOverrides overrides(double tolerance, PetscInt most_iterations) const;
  /// Asks the next solves for a residual that is so many times smaller. False if that cannot be had.
  bool tighten(double tolerance, double residual, double excess);
  void loosen() { tightening_ = 1; }

  /// Keeps it for `view`. SLEPc has no reason of convergence for an answer in doubt, so that is printed.
  void record(const Report& report);

 private:
  PetscObject solver_;
  std::string prefix_;
  Grid grid_;
  double tightening_ = 1;    ///< What SLEPc's convergence test has asked of this sequence.
  PetscReal tolerance_ = 0;  ///< Ours, if the user has set it.
  PetscBool verify_ = PETSC_TRUE, probes_ = PETSC_TRUE;
  std::optional<Report> report_;
};

bool has_type(ST transform, STType type);
inline bool inverts(ST transform) {
  return has_type(transform, STSINVERT) || has_type(transform, STCAYLEY);
}

/// A transformation only says which eigenvalues are wanted. While this lives, SLEPc sets it up without
/// forming or factoring A − σB. After that it is as the user left it.
class IdleTransform {
 public:
  explicit IdleTransform(ST transform);
  IdleTransform(const IdleTransform&) = delete;
  IdleTransform& operator=(const IdleTransform&) = delete;
  ~IdleTransform();

 private:
  ST transform_;
  STMatMode mode_ = ST_MATMODE_COPY;
  OwnedKsp own_solver_;
};

/// Takes over the vectors that the user has set, which SLEPc marks by a negative count. Empty if there are
/// none. Those that depend on the others are left out.
Block take_vectors(const Grid& grid, PetscInt& count, Vec*& vectors);

/// Collective. Sets the first columns.
void store_columns(const Block& x, BV columns);

/// Eigenvectors as SLEPc stores them. With real scalars, a conjugate pair has the real and the imaginary part
/// of its first.
Block packed(const Matrix<Complex>& vectors, const std::vector<Complex>& eigenvalues);

/// An eigenvalue as SLEPc passes it, in two numbers.
inline std::pair<Scalar, Scalar> parts_of_value(Complex z) {
  return {as_scalar<Scalar>(z), has_complex_petsc ? 0 : z.imag()};
}

/// With its entries, which a small shell gives by its products.
Operator<Scalar> with_entries(const Operator<Scalar>& a);

PetscErrorCode register_eps();
PetscErrorCode register_pep();
PetscErrorCode register_svd();

}  // namespace grassmann::slepc
