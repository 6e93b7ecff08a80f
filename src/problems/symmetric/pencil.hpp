#pragma once

#include "linalg/entrywise.hpp"
#include "linalg/operator_backend.hpp"
#include "parallel/petsc.hpp"

namespace grassmann {

/// The problem in normal form: A and B are scaled to norm 1, and A is negated if the largest eigenvalues are
/// wanted. So the solver always seeks the smallest, and nothing overflows in single precision.
template <class T>
struct Pencil {
  const OperatorBackend<T>& a;
  const OperatorBackend<T>* b;  ///< Null for the identity.
  double a_factor;
  double b_factor;
  double bulk = 0;  ///< A typical eigenvalue.
  mutable Matrix<Single<T>> single_copy{};

  Index size() const { return a.size(); }
  const Grid& grid() const { return a.grid(); }
  bool is_dense() const { return a.dense() != nullptr || (b != nullptr && b->dense() != nullptr); }
  bool is_sparse() const { return a.sparse() != nullptr && (b == nullptr || b->sparse() != nullptr); }

  void apply_a(const Matrix<T>& x, Matrix<T>& y) const { a.apply(a_factor, Op::plain, x, y); }

  bool has_single_form() const { return a.dense() != nullptr && b == nullptr; }

  /// Made when it is first needed.
  const Matrix<Single<T>>& single_a() const {
    if (single_copy.empty()) single_copy = dense_shifted<Single<T>>(0);
    return single_copy;
  }

  /// The same, for a caller that will overwrite it.
  Matrix<Single<T>> take_single_a() const {
    single_a();
    return std::move(single_copy);
  }

  /// Makes room for another matrix of that size.
  void release_single_a() const { single_copy = {}; }

  /// Only if there is a B.
  void apply_b(const Matrix<T>& x, Matrix<T>& y) const { b->apply(b_factor, Op::plain, x, y); }

  double original_eigenvalue(double theta) const { return theta * b_factor / a_factor + 0.0; }

  /// A − σB, block-cyclic, in precision U.
  template <class U>
  Matrix<U> dense_shifted(double sigma) const {
    Matrix<U> result = entries<U>(a, a_factor);
    if (b == nullptr)
      add_to_diagonal(result, -sigma);
    else if (sigma != 0)
      add(-sigma, dense_mass<U>(), result);
    return result;
  }

  template <class U>
  Matrix<U> dense_mass() const {
    return entries<U>(*b, b_factor);
  }

  OwnedMat sparse_shifted(double sigma) const;

  /// Throws InputError if B is shown not to be positive definite.
  void require_definite_mass() const;

 private:
  template <class U>
  static Matrix<U> entries(const OperatorBackend<T>& matrix, double factor) {
    if (matrix.dense() != nullptr) return converted<U>(*matrix.dense(), factor);
    Matrix<T> image;
    matrix.apply(factor, Op::plain, identity<T>(matrix.grid(), matrix.size(), matrix.size()), image);
    return converted<U>(image);
  }
};

[[noreturn]] void refuse_indefinite_mass();

}  // namespace grassmann
