#pragma once

#include "linalg/norm_estimate.hpp"
#include "pencil/pencil.hpp"

namespace grassmann {

/// Brings the Hermitian pencils of a sequence to normal form, and keeps what it has learnt for the next.
template <class T>
class Normalizer {
 public:
  /// B may be null. Throws IndefiniteMass, or InputError if the matrices are not Hermitian or fewer
  /// eigenvalues
  /// are finite than are wanted.
  Pencil<T> operator()(const Operator<T>& given_a, const Operator<T>* given_b, const WantedPart& part,
                       const NewtonOptions& options = {});

  /// True if the last pencil had the coordinates and the storage of the one before.
  bool kept_coordinates() const { return kept_coordinates_; }
  /// True if it had its B too.
  bool kept_metric() const { return kept_metric_; }
  const SparseAnalysis<T>& analysis() const { return *analysis_; }

 private:
  Pencil<T> scaled(const Operator<T>& a, std::optional<Operator<T>> b, const WantedPart& part, bool always,
                   const NewtonOptions& options);

  Pencil<T> normal_form(const Operator<T>& a, const std::optional<Operator<T>>& b, const WantedPart& part,
                        const NewtonOptions& options);
  /// The normal form, without the common null space of A and B.
  Pencil<T> regular_form(Operator<T> a, std::optional<Operator<T>> b, const WantedPart& part,
                         const NewtonOptions& options);

  NormEstimator<T> norm_, scaled_norm_;
  std::optional<Scaling> scaling_;
  std::shared_ptr<const MassFacts<T>> mass_;
  std::shared_ptr<SparseAnalysis<T>> analysis_ = std::make_shared<SparseAnalysis<T>>();
  bool was_dense_ = false, kept_coordinates_ = false, kept_metric_ = false;
};

}  // namespace grassmann
