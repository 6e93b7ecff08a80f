// Solving with A − σB, and counting its negative eigenvalues. Starts, preconditioners and certificates all go
// through this interface, so none of them has to know how the matrices are stored.
#pragma once

#include <memory>
#include <optional>

#include "grassmann/problems/eigenspace.hpp"
#include "linalg/dense/inertia.hpp"
#include "pencil/pencil.hpp"

namespace grassmann {

enum class ShiftUse {
  solving,
  solving_and_counting,  ///< The count only guides the choice of the shift, and need not be certain.
  counting,              ///< For a certificate. The uncertainty is measured, and there may be no solve.
};

/// The matrix A − σB + margin W, where W is the pencil's diagonal of weights at σ.
template <class T>
struct Shift {
  double value = 0;
  double imaginary_part = 0;  ///< For a complex pencil that is not Hermitian.
  double margin = 0;
  Precision precision = Precision::full;  ///< A solver may use a higher one.
  ShiftUse use = ShiftUse::solving;
  /// The matrix is expected to be positive definite, apart from the lifted columns.
  bool definite = false;
  /// B X for approximate eigenvectors X that may lie under σ. A solver that can will add B X diag(lifts) Xᴴ
  /// B.
  Matrix<T> lifted{};
  std::vector<double> lifts{};
};

/// The blocks that a solver will be applied to. Their columns belong to the Ritz vectors from `first` on.
struct ColumnShifts {
  Index first = 0;
  std::vector<double> shifts{};  ///< The θⱼ in (A − θⱼ B) wⱼ = rⱼ. Most solvers use their one σ for all.
  Interval reach{-infinity, 0};  ///< The part of the spectrum that the block of Ritz vectors covers.
  Op op = Op::plain;

  /// From the shift of column j up to the edge of the block.
  double gap(Index j) const { return reach.high - shifts[j]; }
};

/// In units of one application to a block, with its products by A and B.
struct SolverCosts {
  double set_up = 0;
  double count = infinity;  ///< Of one certain count by a factorisation, for the same pencil.
};

/// For a dense solver whose set-up takes as long as so many applications to a block of n columns.
inline SolverCosts dense_costs(double set_up, Index n, Index columns) {
  const double blocks = static_cast<double>(n) / static_cast<double>(columns);
  return {set_up * blocks, tuning::dense_count_cost * blocks};
}

/// An exact or approximate inverse of A − σB. It keeps no reference to the pencil, so it may go on as a
/// preconditioner for the next pencils of a sequence.
template <class T>
class ShiftedSolver {
 public:
  ShiftedSolver() = default;
  ShiftedSolver(const ShiftedSolver&) = delete;
  ShiftedSolver& operator=(const ShiftedSolver&) = delete;
  virtual ~ShiftedSolver() = default;

  /// Factors, or does whatever else this kind needs. The other functions need FactorOutcome::factored.
  virtual FactorOutcome set_shift(const Pencil<T>& /*pencil*/, const Shift<T>& /*shift*/) {
    return FactorOutcome::factored;
  }
  /// The solve for a block, as a map that keeps what it needs alive. The pencil may be a later one.
  virtual LinearMap<T> solve(const Pencil<T>& pencil, const ColumnShifts& columns) const = 0;
  /// The same for W ↦ A W − B W S or its adjoint. It may be empty. Most solvers use their one σ for all of S.
  virtual LinearMap<T> solve_sylvester(const Pencil<T>& pencil, const Matrix<T>& /*s*/, Op op) const {
    return solve(pencil, {.op = op});
  }
  /// Of the matrix with the lifts, if `has_lifted`. Empty if this kind or this use gives none.
  virtual std::optional<Inertia> inertia() const { return std::nullopt; }
  virtual SolverCosts costs(Index columns) const = 0;

  virtual bool has_lifted() const { return false; }
  /// True if the solve is known to be Hermitian and positive definite, as conjugate gradients need.
  virtual bool is_definite() const { return false; }
  /// True if each column is solved with its own shift, so that a fresh solver is nearly exact for all.
  virtual bool has_column_shifts() const { return false; }
};

template <class T>
using SharedSolver = std::shared_ptr<ShiftedSolver<T>>;

// The kinds, each in a file of its name.

template <class T>
SharedSolver<T> make_dense_factor_solver();
template <class T>
SharedSolver<T> make_sparse_factor_solver();
template <class T>
SharedSolver<T> make_companion_solver();
template <class T>
SharedSolver<T> make_adjoint_solver();
/// For Sylvester equations of a sparse pencil. It factors at all these, which for a real one lie in the upper
/// half plane.
template <class T>
SharedSolver<T> make_several_poles_solver(std::vector<Complex> poles);
/// For a sparse pencil. The near-null space is in the user's coordinates, and the constant if it is null.
template <class T>
SharedSolver<T> make_multigrid_solver(std::string prefix, const Matrix<double>* near_null_space);
/// The PETSc preconditioner that `-<prefix>pc_type` names, likewise.
template <class T>
SharedSolver<T> make_petsc_solver(std::string prefix);
/// The caller's operator, which is in the user's coordinates and definite by contract.
template <class T>
SharedSolver<T> make_callers_solver(Operator<T> inverse);

/// The factorisation that suits a pencil with entries.
template <class T>
SharedSolver<T> make_factor_solver(const Pencil<T>& pencil) {
  if (pencil.is_dense()) return make_dense_factor_solver<T>();
  if (pencil.adjoint_of != nullptr) return make_adjoint_solver<T>();
  return pencil.companion ? make_companion_solver<T>() : make_sparse_factor_solver<T>();
}

}  // namespace grassmann
