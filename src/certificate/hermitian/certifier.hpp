// The one certificate of Hermitian problems: count the eigenvalues in a band around the wanted Ritz values,
// and compare. Nothing else sets `verified`.
#pragma once

#include "certificate/hermitian/eigenvalue_count.hpp"
#include "certificate/hermitian/error_bounds.hpp"
#include "newton/journal.hpp"

namespace grassmann {

/// What a stage has at hand that may spare a factorisation in double precision.
template <class T>
struct CertificateAids {
  /// The preconditioner for probes; may be null. Unless it `is_kept`, it is freed before any factorisation.
  SharedSolver<T>& solver;
  bool is_kept = false;
  Matrix<Single<T>> single_a{};  ///< May be empty.
  std::optional<double>
      next_eigenvalue{};  ///< From a decomposition: a lower bound on the first unwanted one.
  std::optional<EigenvalueCount> interval{};  ///< The count by which an interval's eigenvalues were numbered.
};

struct Verdict {
  std::optional<Evidence> evidence{};  ///< What a verified answer rests on.
  /// Nothing was decided, because the residuals are too large beside the gaps. Only if that was allowed.
  bool needs_smaller_residuals = false;
};

/// Sets `verified`, `verification_risk` and `unique` in the report, as far as they can be known.
template <class T>
Verdict certify(const Pencil<T>& pencil, const Ritz<T>& ritz, const Window& window, CertificateAids<T>& aids,
                bool may_ask_for_more, Journal& journal);

/// The same for an interval in which a count has found nothing.
template <class T>
void certify_empty(const Pencil<T>& pencil, const EigenvalueCount& count, Journal& journal);

/// How far the Ritz value of column j is likely to lie from its eigenvalue, rounding included.
template <class T>
double likely_distance(const Ritz<T>& ritz, Index j);

}  // namespace grassmann
