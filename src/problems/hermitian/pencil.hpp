#pragma once

#include "linalg/linear_map.hpp"
#include "linalg/norm_estimate.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "problems/hermitian/metric.hpp"
#include "problems/hermitian/scaling.hpp"
#include "problems/hermitian/window.hpp"

namespace grassmann {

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

  Index size() const { return a.size(); }
  const Grid& grid() const { return a.grid(); }
  Layout layout_for(Index columns) const { return a.backend().layout_for(columns); }
  bool is_dense() const { return a.backend().dense() != nullptr; }
  bool is_sparse() const { return a.backend().sparse() != nullptr && metric.is_sparse(); }

  /// True if the metric can bound a residual's length in the metric of B⁻¹, and that bounds the errors.
  bool has_dual_norms() const { return !stiff && metric.is_factored(); }
  bool has_standard_form() const { return is_dense() && has_dual_norms(); }

  /// True if rounding the matrices moves the spectrum no further than their entries. A B would magnify that
  /// by its condition number, too much for a test in single precision.
  bool rounds_harmlessly() const { return metric.is_identity(); }

  /// Of the diagonal W for which xᴴ W x is the unit (see Ritz) of an eigenvalue near θ.
  double weight(Index row, double theta) const {
    return scaling ? std::max({scaling->a[row], std::abs(theta) * scaling->b[row], tiny})
                   : metric.norm_at(theta);
  }

  Matrix<T> times(const Matrix<T>& x) const { return a.backend().times(a_factor, Op::plain, x); }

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

  OwnedMat sparse_shifted(double sigma) const {
    return metric.shifted(a_factor, a.backend().sparse(), sigma);
  }

  /// The factors of the sparse A − σB, if they are affordable.
  std::optional<SparseFactor> factored(double sigma,
                                       SparseFactor::Use use = SparseFactor::Use::solving) const;

  /// How many finite eigenvalues lie under the shift of a factor; negative if it is singular.
  Index count_below(const SparseFactor& factor) const {
    return factor.singular() ? -1 : factor.negative_count() / reals_in<T> - always_negative;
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

/// Brings the pencils of a sequence to normal form, and keeps what it has learnt for the next.
template <class T>
class Normalizer {
 public:
  /// B may be null. The window is the widest that will be used. Throws InputError if the matrices are not
  /// Hermitian, B is indefinite, or fewer eigenvalues are finite than are wanted.
  Pencil<T> operator()(const Operator<T>& given_a, const Operator<T>* given_b, const Window& window);

  /// Whether the last pencil had the coordinates and the storage of the one before; and its B too.
  bool kept_coordinates() const { return kept_coordinates_; }
  bool kept_metric() const { return kept_metric_; }

 private:
  Pencil<T> scaled(const Operator<T>& a, std::optional<Operator<T>> b, const Window& window, bool always);

  NormEstimator<T> norm_, scaled_norm_;
  std::optional<Scaling> scaling_;
  std::shared_ptr<const MassFacts<T>> mass_;
  bool was_dense_ = false, kept_coordinates_ = false, kept_metric_ = false;
};

}  // namespace grassmann
