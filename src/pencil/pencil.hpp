#pragma once

#include <string>
#include "linalg/basis.hpp"
#include "linalg/linear_map.hpp"
#include "linalg/norm_estimate.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "parallel/collective.hpp"
#include "pencil/metric.hpp"
#include "pencil/scaling.hpp"
#include "pencil/tuning.hpp"

namespace grassmann {

template <class T>
struct Companion;

/// The problem in normal form: A and B are equilibrated if they need it, and scaled to norm 1, and A has the
/// window's sign. So the solver always seeks the smallest, and nothing overflows in single precision.
template <class T>
struct Pencil {
  Operator<T> a;
  double a_factor = 1;
  Metric<T> metric{};
  std::optional<Scaling> scaling{};  ///< Its weights and quotients are in the units of the normal form.
  double bulk = 0;                   ///< A typical eigenvalue.

  /// True if B is singular or graded, so that some eigenvalues are infinite beside others. The pencil cannot
  /// be reduced to a standard problem then, and the wanted eigenvalues are reached through (A − σB)⁻¹.
  bool stiff = false;

  /// How many eigenvalues are finite, if that is less than a block may want.
  Index finite = 0;

  /// The negative eigenvalues that A − σB has for every σ, on the null space of B.
  Index always_negative = 0;
  /// The rows, ascending, whose unknowns are held at zero to remove a common null space.
  std::vector<Index> held_rows{};
  /// Why no count of this pencil can speak for the one that the user gave; empty if it can.
  std::string obstacle_to_verifying{};
  /// The same for its lowest eigenvalues alone.
  std::string obstacle_at_end{};
  /// If it is set, the weights are A − σB + margin D, where D has those below. See energy_form.hpp.
  struct Energy {
    double sigma, margin;
    LinearMap<T> inverse;
  };
  std::optional<Energy> energy{};
  bool is_lean = false;  ///< Memory is short, so spaces keep less, and take more passes.
  bool hermitian = true;
  /// If it is not: D, where its unknowns are D⁻¹ times the user's; and the size beyond which eigenvalues have
  /// no digits in these units, and were found in others not to be wanted.
  std::optional<RowValues> balance{};
  double horizon = infinity;
  std::optional<RowValues> left_balance{};  ///< The same D for the left eigenvectors.
  /// What its solves factor in its place: a quadratic pencil that it linearises, or its adjoint.
  std::shared_ptr<const Companion<T>> companion{};
  const Pencil* adjoint_of = nullptr;
  /// Kept from one pencil of a sequence to the next.
  std::shared_ptr<SparseAnalysis<T>> analysis = std::make_shared<SparseAnalysis<T>>();
  /// The same for the complex shifts of a real pencil, and the copy that those are for.
  std::shared_ptr<SparseAnalysis<Complex>> complex_analysis{};
  mutable std::shared_ptr<const Pencil<Complex>> complex_copy{};
  std::vector<std::string> notes{};  ///< For the report: what was done to the matrices.

  Index size() const { return a.size(); }
  const Grid& grid() const { return a.grid(); }
  Layout layout_for(Index columns) const { return a.backend().layout_for(columns); }
  /// The wanted eigenvalues, and the rows that they live in, differ by orders of magnitude.
  bool has_graded_block() const { return scaling && scaling->graded_block && always_negative == 0; }
  bool has_mass() const { return !metric.is_identity(); }
  bool is_dense() const { return a.backend().dense() != nullptr; }
  bool is_sparse() const { return a.backend().sparse() != nullptr && metric.is_sparse(); }

  /// True if A − σB can be formed, and so factored.
  bool has_entries() const { return is_dense() || is_sparse(); }
  /// True if ordering, factoring and solving cost less than so many steps of a Krylov method. It orders the
  /// matrix only if they cost more than that.
  bool is_cheaper_to_factor(double products) const;
  /// True if factors in double precision cost less than the passes on so many columns that they spare. It
  /// orders the matrix.
  bool is_cheap_in_double(Index columns) const;
  /// True if the metric can bound a residual's length in the metric of B⁻¹, and that bounds the errors.
  bool has_dual_norms() const { return !stiff && metric.is_factored(); }
  bool has_standard_form() const { return is_dense() && has_dual_norms(); }

  /// True if rounding the matrices moves the spectrum no further than their entries. A B would magnify that
  /// by its condition number, too much for a test in single precision.
  bool rounds_harmlessly() const { return metric.is_identity(); }

  /// Of the diagonal W for which xᴴ W x is the sensitivity (see Ritz) of an eigenvalue near θ.
  double weight(Index row, double theta) const {
    return scaling ? std::max({scaling->a[row], std::abs(theta) * scaling->b[row], tiny})
                   : metric.norm_at(theta);
  }

  /// Those of this rank's rows.
  std::vector<double> local_weights(const Axis& rows, double theta) const {
    if (!scaling) return std::vector(rows.local_size(), metric.norm_at(theta));
    std::vector<double> weights = scaling->a.on_rows(rows);
    std::ranges::transform(weights, scaling->b.on_rows(rows), weights.begin(), [&](double own, double mass) {
      return std::max({own, std::abs(theta) * mass, tiny});
    });
    return weights;
  }
  /// The diagonal of |A| + |σ| B.
  RowValues shifted_diagonal(double sigma) const;
  /// W V or W⁻¹ V times a factor, for the power 1 or −1.
  Matrix<T> weighted(Matrix<T> v, double theta, int power, double factor = 1) const;
  /// The least Rayleigh quotient of a coordinate vector, and that vector's unit; and a number that is known
  /// to lie under all eigenvalues, if there is one.
  struct DiagonalSurvey {
    double least_quotient, unit, lower_bound;
  };
  DiagonalSurvey survey_diagonal() const;

  Matrix<T> times(const Matrix<T>& x) const { return a.backend().times(a_factor, Op::plain, x); }

  void apply(Op op, const Matrix<T>& x, Matrix<T>& y) const { a.backend().apply(a_factor, op, x, y); }
  /// A X and B X. The second is left as it is for the identity.
  void apply_both(const Matrix<T>& x, Matrix<T>& ax, Matrix<T>& bx) const;
  /// op(B) X, also where B is the identity.
  Matrix<T> mass_times(Op op, const Matrix<T>& x) const {
    return metric.is_identity() ? x : metric.times(x, op);
  }
  /// Vᴴ A W beside Vᴴ B W, for some columns W of the basis V, which is read once for both.
  Matrix<T> project(const Basis<T>& basis, Range fresh) const;
  /// The same sparse pencil, for complex shifts and blocks. It lives as long as this.
  const Pencil<Complex>& as_complex() const;
  /// Aᴴ − λBᴴ, in the same units. It refers to this pencil.
  Pencil adjoint() const;
  /// The same pencil with entries, whose products are formed in doubled precision.
  Pencil with_doubled_products() const;

  /// V ↦ A V − B V diag(shifts), in single unless `single_a` is empty. The map refers to that and to this.
  LinearMap<T> shifted_product(std::vector<double> shifts, const Matrix<Single<T>>& single_a = {}) const;

  /// The same for blocks that are in single precision themselves.
  LinearMap<Single<T>> single_shifted_product(std::vector<double> shifts,
                                              const Matrix<Single<T>>& single_a) const;

  /// A − σB, block-cyclic, in precision U.
  template <class U>
  Matrix<U> dense_shifted(double sigma) const {
    Matrix<U> result = dense_copy<U>(a.backend(), a_factor);
    metric.add_to(-sigma, result);
    return result;
  }

  /// The same for a sparse pencil. It refers to the matrices.
  SparseSum<T> sparse_shifted(T sigma) const {
    return {a_factor, *a.backend().sparse(), -sigma / metric.facts().norm,
            metric.is_identity() ? nullptr : metric.matrix()->sparse()};
  }

  /// The same as a matrix of its own.
  Operator<T> assembled(double sigma) const {
    const Operator<T> one = identity_like(a.backend());
    const OperatorBackend<T>& b = metric.is_identity() ? one.backend() : *metric.matrix();
    return sparse_combination(a_factor, *a.backend().sparse(), -sigma / metric.facts().norm, *b.sparse());
  }
  /// An eigenvalue of the user's pencil over that of the normal form.
  double unit() const { return 1 / (metric.facts().norm * a_factor); }

  /// A basis of the user's in the coordinates and the layout of the normal form, and back.
  Matrix<T> from_user(const Matrix<T>& x) const;
  Matrix<T> to_user(Matrix<T> x) const;

  /// The user's eigenvalues, of which none is −0.
  std::vector<double> to_user(std::vector<double> theta) const {
    return mapped(std::move(theta), [&](double value) { return value * unit() + 0.0; });
  }
};

}  // namespace grassmann
