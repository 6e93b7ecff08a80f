// The certificate of Hermitian problems: count the eigenvalues in a band around the wanted Ritz values, and
// compare.
#pragma once

#include "certificate/hermitian/eigenvalue_count.hpp"
#include "certificate/hermitian/error_bounds.hpp"
#include "certificate/verdict.hpp"
#include "subspace/rayleigh_ritz.hpp"

namespace grassmann {

/// What a solve has at hand that may spare a factorisation in double precision.
struct CertificateAids {
  /// The shifts precondition the probes. Unless they are kept, a dense factorisation frees them first.
  bool keeps_solver = false;
  std::optional<double>
      next_eigenvalue{};  ///< From a decomposition: a lower bound on the first unwanted one.
  std::optional<EigenvalueCount> interval{};  ///< The count by which an interval's eigenvalues were numbered.
};

/// It refers to all that it is given.
template <class T>
class HermitianCertifier final : public Certifier {
 public:
  HermitianCertifier(const Pencil<T>& pencil, const Region& region, RayleighRitz<T>& space,
                     ShiftSet<T>& shifts, const CertificateAids& aids, Journal& journal)
      : pencil_(pencil), region_(region), space_(space), shifts_(shifts), aids_(aids), journal_(journal) {}

  Verdict check(const Stage& stage, bool was_helped) override;
  /// Of the wanted pairs, with whatever the last verdict has shown.
  ErrorBounds errors(const Verdict& last) const;

 private:
  class Count;

  const Pencil<T>& pencil_;
  const Region& region_;
  RayleighRitz<T>& space_;
  ShiftSet<T>& shifts_;
  const CertificateAids& aids_;
  Journal& journal_;
  ErrorBounds verified_errors_;
};

/// For an interval in which a count has found nothing.
template <class T>
Verdict certify_empty(const Pencil<T>& pencil, const EigenvalueCount& count) {
  if (count.count == 0 && count.uncertainty < count.margin && pencil.obstacle_to_verifying.empty())
    return {Verdict::complete, true};
  return {.doubt = "not verified: the count that found the interval empty is not certain"};
}

/// How far the Ritz value of column j is likely to lie from its eigenvalue, rounding included.
template <class T>
double likely_distance(const Ritz<T>& ritz, Index j);

}  // namespace grassmann
