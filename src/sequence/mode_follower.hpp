// Gives each eigenvalue of a sequence a label that stays with its eigenvector where eigenvalues cross.
// Method: an assignment that maximises the modal assurance criterion |xᴴ B y|² / (xᴴ B x yᴴ B y) between the
// remembered modes and the new ones. Equal eigenvalues have no eigenvectors of their own, so they count as
// one subspace.
#pragma once

#include "grassmann/newton/report.hpp"
#include "linalg/operator_backend.hpp"
#include "sequence/clusters.hpp"

namespace grassmann {

/// The eigenpairs of an answer, and after them its guards, which may be rough.
template <class T>
struct ModeCandidates {
  Matrix<T> vectors;
  std::vector<Disc> values;
  Index answered = 0;
};

template <class T>
class ModeFollower {
 public:
  /// Fills in the report's `modes` and `correlations`, and notes where the step was too large to tell. B is
  /// semidefinite, or null for the identity. Only an answer that has met its tolerance is remembered.
  void follow(const ModeCandidates<T>& found, const OperatorBackend<T>* b, Report& report);

  /// Takes the remembered modes to another mesh. Without that, a change of size gives all modes new labels.
  void transfer(const std::function<Matrix<T>(const Matrix<T>&)>& move) {
    if (!labels_.empty()) vectors_ = move(vectors_);
  }

  /// All that it remembers, as two matrices for a checkpoint. They are empty before the first mode.
  std::pair<Matrix<T>, Matrix<double>> saved() const;
  void restore(Matrix<T> vectors, const Matrix<double>& table);

 private:
  /// The modes of the last answer come first, and then those that have left it, the latest first.
  Matrix<T> vectors_;
  std::vector<Disc> values_;
  std::vector<Index> labels_;
  Index next_label_ = 1;
};

}  // namespace grassmann
