// The stages of an interior plan, carried out on one pencil.
#pragma once

#include "problems/interior/certificate.hpp"
#include "problems/interior/plan.hpp"
#include "sequence/kept_inverse.hpp"

namespace grassmann {

/// What is wanted: so many eigenvalues nearest to a band, which for an interval has been counted.
template <class T>
struct InteriorRequest {
  Band band;
  Index wanted = 0;
  std::optional<Census<T>> census{};
  bool tracking = false;
};

template <class T>
class InteriorSolve final : public StagedSolve<interior::Stage> {
 public:
  using Stage = interior::Stage;

  /// `warm` is the start at hand, and may be empty. `inverse` is the one to keep, and is replaced by each
  /// that a stage builds.
  InteriorSolve(const Pencil<T>& pencil, const InteriorRequest<T>& request, Matrix<T> warm,
                KeptInverse<T, InteriorAim>& inverse, Journal& journal)
      : pencil_(pencil), request_(request), warm_(std::move(warm)), inverse_(inverse), journal_(journal) {}

  bool start(const Stage& stage, std::optional<Status> before) override;
  Status refine(const Stage& stage) override;
  bool verify(const Stage& stage) override;

  const RankedRitz<T>& ritz() const { return ritz_; }

  /// The wanted eigenpairs in their order, with their bounds and notes in the report.
  Eigenspace<T> conclude();

 private:
  /// False if B is not definite on X, or X is too narrow.
  bool move_to(Matrix<T> x);

  /// Frees, for a factorisation, what only the steps and the probes use. A sequence keeps its inverse.
  void make_room();

  /// The count of a band around the wanted columns: by probes if they pay and decide, else by factorisations.
  Census<T> count(const Band& band, double tolerable);

  /// The columns whose eigenvalues lie in the interval as it was given, ascending.
  std::vector<Index> inside_interval();

  const Pencil<T>& pencil_;
  const InteriorRequest<T>& request_;
  Matrix<T> warm_;
  KeptInverse<T, InteriorAim>& inverse_;
  Journal& journal_;
  RankedRitz<T> ritz_;
  Matrix<Single<T>> single_a_;  ///< Empty for products in double.
  std::optional<Census<T>> evidence_;
  std::optional<double> bisected_;
};

}  // namespace grassmann
