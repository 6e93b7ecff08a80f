// Direct factorisations of sparse matrices, by subdomains where that is stable, and otherwise by MUMPS.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "linalg/sparse/factor_backend.hpp"
#include "linalg/sparse/ordering.hpp"
#include "linalg/sparse/sparse_matrix.hpp"

namespace grassmann {

/// alpha A + beta B + a diagonal matrix + gamma C.
template <class T>
struct SparseSum {
  T alpha;
  const SparseMatrix<T>& a;
  T beta{};
  const SparseMatrix<T>* b = nullptr;  ///< Null for the identity.
  std::function<double(Index row)> diagonal{};
  T gamma{};
  const SparseMatrix<T>* c = nullptr;  ///< Null for zero.
};

/// Collective. By one product with the sum and one with its adjoint.
template <class T>
bool is_hermitian_to_rounding(const SparseSum<T>& matrix);

template <class T>
class SparseFactor;

/// What the factorisations of a sequence share: the pattern, which is the union of all so far and filled up
/// to whole nodes; its ordering; and its analysis by each engine and in each arithmetic that was needed.
template <class T>
class SparseAnalysis {
 public:
  int analyses() const { return analyses_; }
  int factorizations() const { return factorizations_; }
  /// Orders the pattern, if that has not been done. Infinite for what would be refused, and 0 without METIS.
  FactorForecast forecast(const SparseSum<T>& matrix, const FactorRequest& request);
  /// Of all its factors, on the rank that needs most.
  double bytes() const;
  /// Of a factor's entries, those outside the subdomains. Empty before an ordering.
  std::optional<double> interface_share() const {
    return elimination_ ? std::optional(elimination_->interface.entries / elimination_->whole.entries)
                        : std::nullopt;
  }
  /// No factor may take the memory that the rest of the solve needs.
  void reserve(double bytes) { reserved_ = bytes; }
  /// True if the last factorisation was refused for its time or its memory.
  bool was_too_costly() const { return was_too_costly_; }

 private:
  friend class SparseFactor<T>;
  struct Analysed;

  /// The values of the sum in the pattern. Empty if some rank has an entry outside it.
  std::optional<std::vector<T>> values_of(const SparseSum<T>& matrix) const;
  void grow_pattern(const SparseSum<T>& matrix);
  /// The same, in a pattern that has grown if it had to.
  std::vector<T> take_in(const SparseSum<T>& matrix);
  double affordable_bytes() const;
  bool is_affordable(const FactorForecast& forecast) const;
  Analysed& record_of(const FactorBackend<T>& backend);
  /// One that no factor is using. Null if there is no such engine, or the ordering shows that it costs too
  /// much.
  std::shared_ptr<FactorBackend<T>> idle_backend(const FactorRequest& request, bool by_subdomains);

  struct Analysed {
    std::tuple<Precision, bool, bool> kind;
    std::shared_ptr<FactorBackend<T>> backend;
    std::optional<std::uint64_t> factored{};  ///< The fingerprint of the matrix whose factors it holds.
  };
  Layout layout_;  ///< With the size, this says which matrices the pattern is for.
  Index size_ = 0;
  std::shared_ptr<const CompressedRows> pattern_;
  std::optional<Elimination> elimination_;
  std::vector<Analysed> backends_;
  /// How often the subdomains were unstable, less how often they were not.
  int declined_ = 0;
  int analyses_ = 0, factorizations_ = 0;
  bool was_too_costly_ = false;
  double reserved_ = 0;
};

/// The factors of one matrix. Copies share them. Once the last copy is gone, the next factorisation takes
/// over their memory and their analysis; or if it is of the very same matrix, the factors themselves.
template <class T>
class SparseFactor {
 public:
  SparseFactor(SparseAnalysis<T>& analysis, const SparseSum<T>& matrix, const FactorRequest& request);

  /// Never FactorOutcome::needs_workspace. The functions below need FactorOutcome::factored.
  FactorOutcome outcome() const { return outcome_; }
  /// By Sylvester's law of inertia. Empty unless the factors are L D Lᵀ.
  std::optional<Index> negative_eigenvalues() const { return negative_; }
  /// X = op(A)⁻¹ B, for blocks in the contiguous layout.
  void solve(Op op, const Matrix<T>& b, Matrix<T>& x) const;
  FactorForecast forecast() const;

 private:
  void factor(SparseAnalysis<T>& analysis, const std::vector<T>& values, const FactorRequest& request,
              bool by_subdomains);
  /// True if a trial solve has a small backward error.
  bool is_stable(const SparseSum<T>& matrix, const FactorRequest& request) const;

  std::shared_ptr<FactorBackend<T>> backend_;
  FactorOutcome outcome_ = FactorOutcome::too_costly;
  std::optional<Index> negative_;
};

}  // namespace grassmann
