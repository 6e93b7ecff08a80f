#include "problems/invariant/arnoldi_starts.hpp"

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "pencil/refusals.hpp"
#include "problems/invariant/tuning.hpp"
#include "sequence/checks.hpp"

namespace grassmann {

using namespace tuning::invariant;

ArnoldiStarts::ArnoldiStarts(const GeneralPencil& a, const Ranking& ranking, Index wanted, Journal& journal)
    : a_(a), ranking_(ranking), wanted_(wanted), journal_(journal) {
  if (a.b == nullptr) plain_map_ = [&a](const Block& x, Block& y) { a.apply(Op::plain, x, y); };
}

Matrix<double> ArnoldiStarts::search_around_zero(double tolerance, Index columns) {
  const Index n = a_.a.size();
  searched_ = std::max({searched_, least_searched, search_factor * columns});
  for (int doublings = 0; doublings <= most_search_doublings; ++doublings, searched_ *= 2) {
    searched_ = std::min(searched_, n);
    auto arnoldi = ShiftInvertArnoldi::at(a_, 0, searched_, journal_);
    if (!arnoldi) throw Error("the pencil needs a sparse factorisation, which would cost too much");
    Block found = arnoldi->run(searched_, tolerance, journal_);
    if (found.columns() < searched_ || searched_ == n) return found;
    const auto values = Linearization(a_, found, ranking_).eigenvalues;
    const Complex outermost = std::ranges::max(values, {}, [](Complex z) { return std::abs(z); });
    if (std::abs(values[0]) <= searched_rim * std::abs(outermost) || journal_.stop_requested()) return found;
  }
  throw InputError(
      "B is singular, and the wanted end of the spectrum is not near 0; ask for the eigenvalues nearest to a "
      "target, or store the pencil dense");
}

Matrix<double> ArnoldiStarts::run_inverted(double tolerance, Index columns, Index settled) {
  if (!std::exchange(has_factored_, true)) {
    if (ranking_.which == Selection::nearest)
      shift_invert_ = ShiftInvertArnoldi::at(a_, ranking_.target, columns, journal_);
    if (!shift_invert_ && !plain_map_) plain_map_ = reduced_pencil(a_);
  }
  if (shift_invert_) return shift_invert_->run(settled, tolerance, journal_);
  return plain_map_ ? Block() : search_around_zero(tolerance, columns);
}

Matrix<double> ArnoldiStarts::run_plain(double tolerance, Index columns, Index settled) {
  if (shift_invert_ || !plain_map_) return {};
  if (!arnoldi_)
    arnoldi_.emplace(plain_map_, ranking_, a_.a.layout_for(1), a_.a.size(), columns, journal_.options().seed);
  return arnoldi_->run(settled, tolerance, arnoldi_restarts, journal_);
}

Matrix<double> ArnoldiStarts::start(const Stage& stage, Index width) {
  const Index columns = std::min(
      a_.a.size(),
      wanted_ + std::max(tuning::guard_count(wanted_), stage.idle_guards ? idle_guard_count(wanted_) : 0));
  // Guards that have not converged would only hinder Newton's method, so half of them must, and the rest go.
  // Idle ones all must: a mixture from both sides of the target could pass for a wanted eigenvalue.
  const Index settled = stage.idle_guards ? columns : (wanted_ + columns) / 2;
  const Block found = stage.start == Stage::arnoldi ? run_plain(stage.tolerance, columns, settled)
                                                    : run_inverted(stage.tolerance, columns, settled);
  if (found.rows() == 0) return {};
  if (found.columns() < wanted_) refuse_too_few_finite(wanted_, found.columns());
  const Linearization rough(a_, found, ranking_);
  return columns_of(
      rough.x, {0, whole_pairs(rough.eigenvalues, stage.idle_guards ? columns : std::min(settled, width))});
}

}  // namespace grassmann
