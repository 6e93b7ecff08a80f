#include "problems/invariant/arnoldi_starts.hpp"

#include "grassmann/error.hpp"
#include "pencil/refusals.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;

template <class T>
Matrix<T> ArnoldiStarts<T>::search_around(double centre, double tolerance, Index columns) {
  searched_ = std::max({searched_, least_searched, search_factor * columns});
  for (int doublings = 0;; ++doublings, searched_ *= 2) {
    searched_ = std::min(searched_, a_.size());
    const ArnoldiProcess<T> process = shift_invert_arnoldi<T>(a_, centre, searched_, {}, journal_);
    if (!process) throw Error("the pencil needs a sparse factorisation, which would cost too much");
    Matrix<T> found = process(searched_, tolerance, arnoldi_restarts);
    if (found.columns() < searched_ || searched_ == a_.size() || journal_.stop_requested()) return found;
    const auto values = Linearization(a_, found, ranking_).eigenvalues;
    const auto distance = [&](Complex z) { return std::abs(z - centre); };
    const bool is_inside =
        distance(values[0]) <= searched_rim * distance(std::ranges::max(values, {}, distance));
    if (is_inside || doublings == most_search_doublings) return found;
  }
}

template <class T>
Matrix<T> ArnoldiStarts<T>::run_inverted(double tolerance, Index columns, Index settled) {
  if (centre_) return search_around(*centre_, tolerance, columns);
  if (ranking_.which != Selection::nearest) return {};
  if (!shift_invert_) shift_invert_ = shift_invert_arnoldi<T>(a_, ranking_.target, columns, {}, journal_);
  return shift_invert_ ? shift_invert_(settled, tolerance, arnoldi_restarts) : Matrix<T>();
}

template <class T>
Matrix<T> ArnoldiStarts<T>::run_plain(double tolerance, Index columns, Index settled) {
  if (shift_invert_ || centre_) return {};
  if (arnoldi_) {
    // The stage before has failed, and may have lacked the guards.
    arnoldi_->settle_for(0);
    return arnoldi_->run(settled, tolerance, arnoldi_restarts, journal_);
  }
  const LinearMap<T> map = a_.reduced();
  if (!map && ranking_.which == Selection::nearest)
    throw Error("the pencil needs a sparse factorisation, which would cost too much");
  if (!map) return centre_ = 0, Matrix<T>();
  arnoldi_.emplace(map, ranking_, a_.layout_for(1), a_.size(), columns, journal_.options().seed);
  arnoldi_->settle_for(wanted_);
  if (ranking_.is_by_real_part() && a_.has_sparse_factors()) {
    // A stiff or a lightly damped spectrum hides its end from polynomials.
    Matrix<T> found = arnoldi_->run(settled, tolerance, restarts_before_factoring, journal_);
    if (arnoldi_->has_converged() || journal_.stop_requested()) return found;
    const double end = arnoldi_->ritz_values()[0].real(), centre = std::abs(end) < near_zero ? 0 : end;
    if (a_.factored(centre).outcome != FactorOutcome::too_costly) return centre_ = centre, Matrix<T>();
  }
  return arnoldi_->run(settled, tolerance, arnoldi_restarts, journal_);
}

template <class T>
Matrix<T> ArnoldiStarts<T>::start(const Stage& stage, Index width) {
  const Index columns = std::min(
      a_.size(),
      wanted_ + std::max(tuning::guard_count(wanted_), stage.idle_guards ? idle_guard_count(wanted_) : 0));
  // Guards that have not converged would only hinder Newton's method, so half of them must, and the rest go.
  // Idle ones all must: a mixture from both sides of the target could pass for a wanted eigenvalue.
  const Index settled = stage.idle_guards ? columns : (wanted_ + columns) / 2;
  const Matrix<T> found = stage.start == Stage::arnoldi ? run_plain(stage.tolerance, columns, settled)
                                                        : run_inverted(stage.tolerance, columns, settled);
  if (found.rows() == 0) return {};
  if (found.columns() < wanted_) refuse_too_few_finite(wanted_, found.columns());
  const Linearization<T> rough(a_, found, ranking_);
  const Index kept = ranking_.usable_width(rough.eigenvalues, wanted_,
                                           stage.idle_guards ? columns : std::min(settled, width));
  return columns_of(rough.x, {0, whole_pairs<T>(rough.eigenvalues, kept)});
}

template class ArnoldiStarts<double>;
template class ArnoldiStarts<Complex>;

}  // namespace grassmann
