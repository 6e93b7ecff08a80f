/// @file
/// Eigenspaces of symmetric and Hermitian matrices and pencils: the paper's Algorithm 1.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "grassmann/linalg/rectangular_operator.hpp"
#include "grassmann/newton/options.hpp"

namespace grassmann {

/// The wanted eigenvalues of a Hermitian problem, and their order.
enum class Which {
  largest,            ///< Descending.
  smallest,           ///< Ascending.
  nearest,            ///< By their distance from a target. It needs the entries of the matrices.
  interval,           ///< All in an interval, ascending; perhaps none. It needs the entries too.
  largest_magnitude,  ///< From both ends, by descending size.
};

/// Both ends belong to it.
struct Interval {
  double low = 0;   ///< The lower end.
  double high = 0;  ///< The upper end.
};

/// What is wanted of a Hermitian problem.
template <class T>
struct EigenspaceOptions {
  Index dimension = 0;           ///< m. If 0, the width of the start. An interval takes none.
  Which which = Which::largest;  ///< Which m.

  /// Independent columns; they need not be orthonormal. Columns beyond m serve as guard vectors.
  const Matrix<T>* start = nullptr;

  /// Optional: a positive definite approximation to the inverse of ±(A − σB), for a σ at or just beyond the
  /// wanted end of the spectrum. It replaces the built-in ones, and is what makes a matrix-free solve fast.
  const Operator<T>* preconditioner = nullptr;

  NewtonOptions newton{};  ///< Tolerances and limits.
  double target = 0;       ///< For Which::nearest.
  Interval interval{};     ///< For Which::interval.
  bool follow = false;     ///< In a sequence, label the modes: see Report::modes.

  /// Optional, for multigrid: a few vectors of little energy, such as a solid's `rigid_body_modes`. They must
  /// live as long as the preconditioner.
  const Matrix<double>* near_null_space = nullptr;
};

/// The result of a Hermitian problem.
template <class T>
struct Eigenspace {
  Matrix<T> basis;                  ///< Eigenvectors: orthonormal, or B-orthonormal for a pencil.
  std::vector<double> eigenvalues;  ///< In the order that Which names.
  Report report;                    ///< How the solve went.
};

/// Solves A x = λ x.
Eigenspace<double> eigenspace(const Operator<double>& a, const EigenspaceOptions<double>& options);
/// The same for a complex matrix.
Eigenspace<Complex> eigenspace(const Operator<Complex>& a, const EigenspaceOptions<Complex>& options);

/// Solves A x = λ B x. If B is singular, the finite eigenvalues are meant, and a null space that it shares
/// with A is left out. B may be indefinite if some combination of A and B is definite; xᴴ B x is then 1 or
/// −1.
Eigenspace<double> eigenspace(const Operator<double>& a, const Operator<double>& b,
                              const EigenspaceOptions<double>& options);
/// The same for a complex pencil.
Eigenspace<Complex> eigenspace(const Operator<Complex>& a, const Operator<Complex>& b,
                               const EigenspaceOptions<Complex>& options);

/// The translations and rotations of a solid, whose nodes have these 2 or 3 coordinates, one node a row. The
/// unknowns of each node follow each other.
Matrix<double> rigid_body_modes(const Matrix<double>& coordinates);

/// The matrices of A x = λ B x, or their derivatives along a parameter.
template <class T>
struct MatrixPair {
  Operator<T> a;                   ///< A, or dA.
  std::optional<Operator<T>> b{};  ///< B, or dB. Without one, B is the identity and dB is zero.
};

/// How an eigenspace changes along a parameter.
template <class T>
struct EigenspaceDerivative {
  Matrix<T> basis;  ///< W, with Xᴴ B W = 0. The span of X + h W is right to second order in h.
  std::vector<double> eigenvalues;  ///< One-sided derivatives, which ascend among equal eigenvalues.
  Report report;                    ///< How the solve of the Newton equation went.
};

/// The gradient of a real function f of an eigenspace.
template <class T>
struct EigenspaceGradient {
  Matrix<T> basis{};  ///< With respect to X, for an f that depends on its span alone. Empty for zero.
  std::vector<double> eigenvalues{};  ///< Empty for zero. Equal eigenvalues need equal entries.
};

/// What gives the change of that function for any change of the matrices.
template <class T>
struct EigenspaceAdjoint {
  Matrix<T> multipliers;  ///< The Y with df = Re tr(Yᴴ (dA X − dB X Λ)).
  Report report;          ///< How the solve of the Newton equation went.
};

/// One solve of the Newton equation at the answer to `pencil`, whose B is semidefinite. Eigenvalues may be
/// repeated inside the subspace. Throws InputError if the answer is not unique, or belongs to other matrices.
template <class T>
EigenspaceDerivative<T> derivative(const Eigenspace<T>& at, const MatrixPair<T>& pencil,
                                   const MatrixPair<T>& change);

/// The adjoint of `derivative`: one solve serves any number of parameters.
template <class T>
EigenspaceAdjoint<T> adjoint_derivative(const Eigenspace<T>& at, const MatrixPair<T>& pencil,
                                        const EigenspaceGradient<T>& gradient);

template <class T>
class EigenspaceSolver;

/// Follows the eigenspace through a sequence of matrices of one size. The first call is dearer than
/// `eigenspace`, because it builds a preconditioner for the rest. No matrix is referred to between calls.
template <class T>
class EigenspaceTracker {
 public:
  /// The start must live until the first call has returned, and the preconditioner until the last has.
  explicit EigenspaceTracker(const EigenspaceOptions<T>& options);
  ///@{
  /// A tracker can be moved, and not copied.
  EigenspaceTracker(EigenspaceTracker&&) noexcept;
  EigenspaceTracker& operator=(EigenspaceTracker&&) noexcept;
  ~EigenspaceTracker();
  ///@}

  /// Solves the next problem, from the answers to those before.
  Eigenspace<T> next(const Operator<T>& a);

  /// What has been learnt about B is kept for as long as its entries stay the same, wherever they are stored.
  Eigenspace<T> next(const Operator<T>& a, const Operator<T>& b);

  ///@{
  /// The same, with settings for this matrix alone.
  Eigenspace<T> next(const Operator<T>& a, const SolveOverrides& overrides);
  Eigenspace<T> next(const Operator<T>& a, const Operator<T>& b, const SolveOverrides& overrides);
  ///@}

  /// Before a matrix on another mesh: P maps a vector of the last mesh to one of the next. It carries over
  /// the start and the labels. Without it, a matrix of another size starts cold, and its modes get new
  /// labels.
  void transfer(const RectangularOperator<T>& p);

  ///@{
  /// As the functions of these names, for the last answer, and with the preconditioner that the tracker has
  /// kept.
  EigenspaceDerivative<T> derivative(const Eigenspace<T>& at, const MatrixPair<T>& pencil,
                                     const MatrixPair<T>& change);
  EigenspaceAdjoint<T> adjoint_derivative(const Eigenspace<T>& at, const MatrixPair<T>& pencil,
                                          const EigenspaceGradient<T>& gradient);
  ///@}

 private:
  std::unique_ptr<EigenspaceSolver<T>> solver_;
};

}  // namespace grassmann
