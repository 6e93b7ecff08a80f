// The cold starts for a matrix that is not dense. A later stage goes on with the process of the one before.
#pragma once

#include "problems/invariant/plan.hpp"
#include "problems/invariant/shift_invert_arnoldi.hpp"

namespace grassmann {

template <class T>
class ArnoldiStarts {
 public:
  using Stage = invariant::Stage;

  ArnoldiStarts(const GeneralPencil<T>& a, const Ranking& ranking, Index wanted, Journal& journal)
      : a_(a), ranking_(ranking), wanted_(wanted), journal_(journal) {}

  /// Empty if the stage does not apply. Unless its guards are idle, it has about `width` columns at most.
  Matrix<T> start(const Stage& stage, Index width);

  /// If not 0, the choice was made from only so many eigenvalues around one point.
  Index searched() const { return searched_; }

  /// The Ritz values of the plain method, most wanted first, if it has given way to a search around one
  /// point. They are rough, but may be all that tells of a mode far from there.
  std::vector<Complex> unconverged_values() const {
    return arnoldi_ && centre_ ? arnoldi_->ritz_values() : std::vector<Complex>();
  }

 private:
  /// Each returns a matrix without rows where the other applies. The plain method is for an end of the
  /// spectrum where there is a B⁻¹, and for a matrix that cannot be factored.
  Matrix<T> run_plain(double tolerance, Index columns, Index settled);
  Matrix<T> run_inverted(double tolerance, Index columns, Index settled);

  /// For an end that the plain method does not reach.
  Matrix<T> search_around(double centre, double tolerance, Index columns);

  const GeneralPencil<T>& a_;
  Ranking ranking_;
  Index wanted_;
  Journal& journal_;
  std::optional<Arnoldi<T>> arnoldi_;
  ArnoldiProcess<T> shift_invert_;
  std::optional<double> centre_;  ///< Set once the plain method has given up.
  Index searched_ = 0;
};

}  // namespace grassmann
