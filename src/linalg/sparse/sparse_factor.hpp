// Direct factorisations of sparse matrices, by the MUMPS that PETSc was built with.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "linalg/sparse/ordering.hpp"
#include "linalg/sparse/sparse_matrix.hpp"

namespace grassmann {

enum class FactorOutcome {
  factored,
  singular,
  indefinite,  ///< It was expected to be definite, and this kind of factorisation cannot go on otherwise.
  needs_workspace,
  out_of_memory,
  too_costly,  ///< In time or in memory.
};

/// What MUMPS's INFOG(1) means. Throws Error for a code that is neither about the matrix nor about memory.
FactorOutcome mumps_outcome(Index code);

/// What an analysis foresees. All are infinite if it ran out of memory.
struct FactorForecast {
  double flops = infinity;    ///< Of all ranks together.
  double entries = infinity;  ///< Of the factors, on all ranks together.
  double bytes = infinity;    ///< On the rank that needs most.
};

/// alpha A + beta B + a diagonal matrix.
template <class T>
struct SparseSum {
  T alpha;
  const SparseMatrix<T>& a;
  T beta{};
  const SparseMatrix<T>* b = nullptr;  ///< Null for the identity.
  std::function<double(Index row)> diagonal{};
};

enum class Pivoting {
  none,     ///< For a matrix that is expected to be definite. The inertia tells whether it was.
  usual,    ///< MUMPS's default.
  careful,  ///< Slower, with less growth of the entries. For counts.
};

struct FactorRequest {
  Precision precision = Precision::full;
  bool symmetric = false;  ///< L D Lᵀ of a Hermitian matrix, which gives the inertia. Otherwise L U.
  Pivoting pivoting = Pivoting::usual;
};

template <class T>
class MumpsInstance;

template <class T>
class SparseFactor;

/// What the factorisations of a sequence share: the pattern, which is the union of all so far and filled up
/// to whole nodes; its ordering; and MUMPS's analysis of it in each arithmetic that was needed.
template <class T>
class SparseAnalysis {
 public:
  int analyses() const { return analyses_; }
  int factorizations() const { return factorizations_; }
  /// True if the last factorisation was refused for its time or its memory.
  bool was_too_costly() const { return was_too_costly_; }

 private:
  friend class SparseFactor<T>;

  /// The values of the sum in the pattern. Empty if some rank has an entry outside it.
  std::optional<std::vector<T>> values_of(const SparseSum<T>& matrix) const;
  void grow_pattern(const SparseSum<T>& matrix);
  /// An instance that no factor is using. Null if there is no MUMPS.
  std::shared_ptr<MumpsInstance<T>> idle_instance(const Grid& grid, Index n, const FactorRequest& request);

  struct Analysed {
    Precision precision;
    bool symmetric;
    std::shared_ptr<MumpsInstance<T>> instance;
  };
  Layout layout_;  ///< With the size, this says which matrices the pattern is for.
  Index size_ = 0;
  std::shared_ptr<const CompressedRows> pattern_;
  std::vector<int> places_;
  std::vector<Analysed> instances_;
  int analyses_ = 0, factorizations_ = 0;
  bool was_too_costly_ = false;
};

/// The factors of one matrix. Copies share them. Once the last copy is gone, the next factorisation takes
/// over their memory and their analysis.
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
  std::shared_ptr<MumpsInstance<T>> mumps_;
  FactorOutcome outcome_ = FactorOutcome::too_costly;
  std::optional<Index> negative_;
};

}  // namespace grassmann
