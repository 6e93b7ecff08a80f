#include "problems/invariant/staged_solve.hpp"

#include <numeric>
#include "certificate/general/placement.hpp"
#include "certificate/success.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "pencil/refusals.hpp"
#include "problems/invariant/invariant_problem.hpp"
#include "problems/invariant/tuning.hpp"
#include "sequence/checks.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;

/// Near `width`, the number of most wanted eigenvalues that lie furthest from all the others.
Index best_separated_width(const std::vector<Complex>& eigenvalues, const Ranking& ranking, Index width) {
  const Index n = std::ssize(eigenvalues);
  const auto order = ranking.order(eigenvalues);
  Index best = std::min(width, n);
  double widest = 0;
  for (Index count = width; count < std::min(n, width + width_search); ++count) {
    if (ranking.has_pairs && eigenvalues[order[count - 1]].imag() > 0) continue;
    double gap = infinity;
    for (Index i = std::max<Index>(0, count - edge_eigenvalues); i < count; ++i) {
      for (Index j = count; j < n; ++j)
        gap = std::min(gap, std::abs(eigenvalues[order[i]] - eigenvalues[order[j]]));
    }
    if (gap > wider_gap * widest) std::tie(best, widest) = std::pair(count, gap);
  }
  return best;
}

template <class U, class T>
Matrix<T> leading_basis(const GeneralPencil<T>& a, const Schur<U>& form, Index count) {
  return orthonormalized(converted<T>(block(form.q, {0, a.size()}, {0, count}, a.layout_for(count))));
}

}  // namespace

template <class T>
InvariantSolve<T>::InvariantSolve(const GeneralPencil<T>& a, const BasicInvariantOptions<T>& options,
                                  Index wanted, InvariantStart<T> warm, Index position,
                                  KeptSylvesterInverse<T>& inverse, Journal& journal)
    : a_(a),
      ranking_(options.which ? std::optional(Ranking{*options.which, options.target * a.eigenvalue_factor(),
                                                     !is_complex<T>, a.horizon})
                             : std::nullopt),
      wanted_(wanted),
      start_(std::move(warm)),
      position_(position),
      inverse_(inverse),
      journal_(journal),
      arnoldi_(a, ranking_.value_or(Ranking()), wanted, journal) {}

template <class T>
std::vector<bool> InvariantSolve<T>::choose_from(const std::vector<Complex>& spectrum, Index width) const {
  const Index separated = width > wanted_ ? best_separated_width(spectrum, *ranking_, width) : wanted_;
  return ranking_->select(spectrum, ranking_->usable_width(spectrum, wanted_, separated));
}

template <class T>
template <class U>
void InvariantSolve<T>::start_from_schur(Index width) {
  Schur<U> form = schur(a_.template entries<U>());
  const Index count = bring_forward(form, choose_from(form.eigenvalues, width));
  start_.x = leading_basis(a_, form, count);
  inverse_ = schur_inverse<T>(std::move(form), count, a_.factor, count);
}

template <class T>
void InvariantSolve<T>::reduce_pencil(Index width, bool keeps_x) {
  const PencilSchur<T> pencil(a_);
  if (pencil.finite() < wanted_) refuse_too_few_finite(wanted_, pencil.finite());
  Schur<T> form = pencil.form();
  keep_spectrum(pencil, pencil.to_pencil(form.eigenvalues));
  const Index count = bring_forward(
      form, keeps_x ? claimed_by(Linearization<T>(a_, start_.x, ranking_).eigenvalues, spectrum_)
                    : choose_from(spectrum_, width));
  if (!keeps_x) start_.x = leading_basis(a_, form, count);
  inverse_ = pencil_inverse(pencil, std::move(form), count, a_.eigenvalue_factor(), count);
}

template <class T>
void InvariantSolve<T>::keep_spectrum(const PencilSchur<T>& pencil, std::vector<Complex> eigenvalues) {
  spectrum_ = std::move(eigenvalues);
  resolution_ = pencil.resolution();
}

template <class T>
GeneralFactor<T> InvariantSolve<T>::factor_for_block(const Stage& stage) const {
  std::vector<Complex> values = Linearization<T>(a_, start_.x, ranking_).eigenvalues;
  if (stage.idle_guards) values.resize(whole_pairs<T>(values, wanted_));
  if (stage.idle_guards && journal_.options().verify)
    return a_.factored_clear_of(as_shift<T>(ranking_->target), ranking_->key(values.back()));
  return a_.factored(as_shift<T>(std::reduce(values.begin(), values.end())) /
                         static_cast<double>(values.size()) +
                     shift_offset);
}

template <class T>
void InvariantSolve<T>::leave_space() {
  if (space_ && !at_.x.empty()) start_ = {at_.x, at_.x.columns(), space_->guards(at_.x)};
  space_.reset();
  // GMRES can leave guards idle only under a shift of the pencil's own type.
  if (is_complex<T> || (ranking_ && ranking_->target.imag() == 0)) start_.merge_guards();
  start_.guards = {};
}

template <class T>
bool InvariantSolve<T>::start(const Stage& stage, std::optional<Status> /*before*/) {
  const Index width = stage.safeguard == Safeguard::none
                          ? wanted_
                          : std::min(a_.size(), wanted_ + tuning::guard_count(wanted_));
  const bool single = stage.precision == Precision::single;
  if (stage.accelerated) {
    inverse_ = {};
    space_ = SpaceSolve<T>::start(a_, *ranking_, wanted_, start_, journal_);
    if (space_) inverse_ = space_->inverse();
    return space_ != nullptr;
  }
  leave_space();
  if (stage.keeps_inverse) return true;
  if (stage.start == Stage::arnoldi || stage.start == Stage::shift_invert_arnoldi) {
    Matrix<T> found = arnoldi_.start(stage, width);
    if (found.empty()) return false;
    start_.x = std::move(found);
  }
  inverse_ = {};
  if (a_.b && a_.is_decomposable())
    reduce_pencil(width, stage.start != Stage::schur);
  else if (stage.start == Stage::schur)
    single ? start_from_schur<Single<T>>(width) : start_from_schur<T>(width);
  else if (a_.is_decomposable())
    inverse_ =
        single ? deflated_schur_inverse<Single<T>>(a_, start_.x) : deflated_schur_inverse<T>(a_, start_.x);
  else if (a_.has_sparse_factors())
    inverse_ = sparse_inverse(factor_for_block(stage));
  return true;
}

template <class T>
Status InvariantSolve<T>::refine(const Stage& stage) {
  sensitivity_ = {};
  if (space_) {
    const Status status = space_->refine(at_);
    started_width_ = at_.x.columns();
    if (!at_.x.empty()) journal_.report.residual = at_.worst_residual(count());
    return status;
  }
  started_width_ = start_.x.columns();
  return iterate(stage);
}

template <class T>
Status InvariantSolve<T>::iterate(const Stage& stage) {
  has_idle_guards_ = stage.idle_guards && inverse_;
  InvariantProblem<T> problem(a_, ranking_, wanted_, inverse_, journal_.options(), has_idle_guards_, at_);
  return newton_iterate(problem, start_.x, stage.safeguard, journal_);
}

template <class T>
InvariantStart<T> InvariantSolve<T>::next_start() {
  InvariantStart<T> next{a_.unbalanced(columns_of(at_.x, {0, kept_width()})),
                         has_idle_guards_ ? count() : kept_width()};
  if (space_) next.guards = space_->guards(at_.x);
  if (a_.balance) scale_rows(next.guards, *a_.balance, 1);
  return next;
}

template <class T>
BasicInvariantSubspace<T> InvariantSolve<T>::conclude(Status status) {
  Report& report = journal_.report;
  BasicInvariantSubspace<T> result;
  for (Index j = 0; j < count(); ++j)
    result.eigenvalues.push_back(at_.eigenvalues[j] / a_.eigenvalue_factor());
  if (count() > wanted_)
    journal_.note(fmt::format("{} columns would split a conjugate pair, so there are {}", wanted_, count()));
  if (arnoldi_.searched() > 0 && report.verified != true && clear_region_.empty()) {
    journal_.note(
        fmt::format("the choice was made from {} eigenvalues around one point; ask for those nearest to a "
                    "target to look elsewhere",
                    arnoldi_.searched()));
  }
  if (status != Status::converged || !journal_.options().verify) return result;

  if (!report.verified.has_value()) {
    journal_.note(
        !ranking_ ? "the start was refined; its place in the spectrum was not examined"
        : !clear_region_.empty()
            ? "not verified: no eigenvalue was missed in the region that was searched, which is " +
                  clear_region_
        : report.unique.has_value()
            ? "not verified: the eigenvalues at the edge are too uncertain to be ordered"
            : "not verified: the subspace is invariant, but its place in the spectrum is not certain");
  }
  if (const std::vector<Index> lacking = lacking_digits(); !lacking.empty()) {
    const Index j = lacking[0];
    journal_.note(
        inaccuracy_note(j, {std::abs(result.eigenvalues[j]), sensitivity_.errors[j] / a_.eigenvalue_factor()},
                        std::ssize(lacking)) +
        fmt::format("; its condition number is about {:.0e}",
                    sensitivity_.errors[j] / sensitivity_.residual));
  }
  for (const double error : sensitivity_.errors)
    report.eigenvalue_error_estimates.push_back(error / a_.eigenvalue_factor());
  if (sensitivity_.separation) {
    result.separation = *sensitivity_.separation / a_.eigenvalue_factor();
    result.error_estimate = std::min(1.0, sensitivity_.residual / *sensitivity_.separation);
  }
  if (sensitivity_.spectra_meet(journal_.options().tolerance) && !journal_.is_loose()) {
    report.unique = false;
    journal_.note(
        "the spectra inside and outside meet, to within the tolerance, so the subspace is not well "
        "determined");
  } else if (report.unique == false) {
    journal_.note("eigenvalues inside and outside meet or tie at the edge, so the subspace is not unique");
  }
  return result;
}

template <class T>
ModeCandidates<Complex> InvariantSolve<T>::modes(bool is_followed) {
  const Range kept{0, kept_width()};
  const Matrix<T> s = block(at_.s, kept, kept, {at_.s.grid(), Distribution::replicated});
  ModeCandidates<Complex> found{
      converted<Complex>(columns_of(at_.x, kept)) * schur_eigenvectors(s).second, {}, count()};
  std::vector<Complex> values(at_.eigenvalues.begin(), at_.eigenvalues.begin() + kept.count);
  if (const auto rough = is_followed && space_ ? space_->guard_modes() : ModeCandidates<Complex>();
      !rough.values.empty()) {
    found.vectors = side_by_side(found.vectors, rough.vectors);
    for (const Disc& value : rough.values) values.push_back(value.centre);
  }
  normalize_columns(found.vectors);
  if (a_.balance) found.vectors = rescaled_columns(std::move(found.vectors), *a_.balance, 1);
  for (Index j = 0; j < std::ssize(values); ++j) {
    const double error =
        j < std::ssize(sensitivity_.errors) ? sensitivity_.errors[j] : journal_.report.residual;
    found.values.push_back({values[j] / a_.eigenvalue_factor(), error / a_.eigenvalue_factor()});
  }
  return found;
}

#define INSTANTIATE(T) template class InvariantSolve<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
