#include "problems/invariant/stages.hpp"

#include <fmt/format.h>

#include "certificate/success.hpp"
#include "grassmann/error.hpp"
#include "parallel/collective.hpp"
#include "starts/schur.hpp"

namespace grassmann {
namespace {

template <class T>
class InvariantRemedies {
 public:
  InvariantRemedies(const Pencil<T>& pencil, InvariantTask<T>& task, RationalKrylov<T>& space,
                    ShiftSet<T>& shifts, GeneralCertifier<T>& certifier)
      : pencil_(pencil), task_(task), space_(space), shifts_(shifts), certifier_(certifier) {}

  bool operator()(const Stage& stage, const Outcome& before) {
    if (stage.start == Start::suspects) {
      space_.stop_expanding();
      return certifier_.are_suspects_in_space() ||
             space_.aim_beside(certifier_.count_known(), before.verdict.suspect, certifier_.fresh_seed());
    }
    // A start that stands in for another would not succeed where that has failed.
    const Start other = stage.start == Start::solves ? Start::products : Start::solves;
    if (stage.stands_in && before.kind == other) return false;
    // Products get further rounds before the factors only while they resolve the end.
    if (!stage.insists && stage.preconditioner == Preconditioner::factor &&
        stage.accuracy < tuning::start_accuracies[0] &&
        (before.kind != stage.start || !space_.unconverged_values().empty()))
      return false;
    if (stage.preconditioner != Preconditioner::kept) shifts_.clear();
    space_.begin(stage);
    if (stage.start == Start::products) return space_.aim_at(std::nullopt);
    if (stage.start == Start::solves) return space_.aim_at(pole());
    if (stage.start == Start::decomposition)
      return adopt(
          schur_start(pencil_,
                      task_.region.over(std::min(pencil_.size(), task_.region.wanted + stage.guards)),
                      stage.precision),
          true);

    if (space_.at().x.empty()) {
      const InvariantStart<T> warm = std::exchange(task_.warm, {});
      Matrix<T> guards = warm.guards;
      if (pencil_.balance && !guards.empty()) scale_rows(guards, *pencil_.balance, -1);
      if (stage.has_room) return space_.recall(balanced(pencil_, warm.x), guards);
      space_.start_at(balanced(pencil_, warm.x));
    }
    return stage.preconditioner != Preconditioner::schur_form ||
           adopt(schur_around(pencil_, space_.at().x, space_.at().eigenvalues, stage.precision), false);
  }

 private:
  /// An end is sought around the value at which products have given up, or around 0 if they cannot tell it
  /// from that.
  Complex pole() const {
    if (!task_.region.is_end()) return task_.region.target();
    Complex end = space_.unconverged_values().empty() ? 0 : space_.unconverged_values()[0];
    if (task_.region.direction().imag() == 0) end.imag(0);
    return std::abs(end) < tuning::roughest_resolved ? 0 : end;
  }

  bool adopt(SchurStart<T> start, bool takes_vectors) {
    shifts_.adopt(std::move(start.solver));
    if (start.spectrum) certifier_.spectrum = std::move(start.spectrum);
    if (takes_vectors) space_.start_at(start.vectors);
    return true;
  }

  const Pencil<T>& pencil_;
  InvariantTask<T>& task_;
  RationalKrylov<T>& space_;
  ShiftSet<T>& shifts_;
  GeneralCertifier<T>& certifier_;
};

/// The eigenpairs of the answer and its guards, with their errors as radii.
template <class T>
ModeCandidates<Complex> modes_of(const Pencil<T>& pencil, RationalKrylov<T>& space, bool is_followed,
                                 const std::vector<double>& errors, double residual) {
  const SchurPoint<T> kept = space.at().leading(space.kept_width());
  ModeCandidates<Complex> found{
      converted<Complex>(kept.x) * small_eigenvectors(kept).second, {}, space.count()};
  std::vector<Complex> values = kept.eigenvalues;
  if (is_followed) {
    const auto [vectors, rough] = space.guard_modes();
    if (!rough.empty()) found.vectors = side_by_side(found.vectors, vectors);
    values.insert(values.end(), rough.begin(), rough.end());
  }
  normalize_columns(found.vectors);
  if (pencil.balance) found.vectors = rescaled_columns(std::move(found.vectors), *pencil.balance, 1);
  for (std::size_t j = 0; j < values.size(); ++j)
    found.values.push_back(
        {values[j] * pencil.unit(), (j < errors.size() ? errors[j] : residual) * pencil.unit()});
  return found;
}

/// Fills in the estimates of an answer that has converged and was checked, and their notes.
template <class T>
void add_estimates(const GeneralCertifier<T>& certifier, const Pencil<T>& pencil, const Journal& journal,
                   InvariantAnswer<T>& answer) {
  const Sensitivity& sensitivity = certifier.sensitivity();
  const double unit = pencil.unit();
  BasicInvariantSubspace<T>& result = answer.result;
  std::vector<std::string>& notes = result.report.notes;
  const std::vector<Index> lacking = certifier.lacking_digits();
  answer.is_inaccurate = !lacking.empty();
  if (answer.is_inaccurate) {
    const double error = sensitivity.errors[lacking[0]];
    notes.push_back(inaccuracy_note(lacking[0], {std::abs(result.eigenvalues[lacking[0]]), error * unit},
                                    std::ssize(lacking)) +
                    fmt::format("; its condition number is about {:.0e}", error / sensitivity.residual));
  }
  result.report.eigenvalue_error_estimates =
      mapped(sensitivity.errors, [&](double error) { return error * unit; });
  if (sensitivity.separation) {
    result.separation = *sensitivity.separation * unit;
    result.error_estimate = std::min(1.0, sensitivity.residual / *sensitivity.separation);
  }
  std::optional<bool>& unique = answer.outcome.verdict.unique;
  // Infinite eigenvalues make the separation small, but cannot tie with finite ones.
  const auto is_alone = [&] { return pencil.has_mass() && rows_with_mass(pencil) <= answer.modes.answered; };
  if (sensitivity.spectra_meet(journal.options().tolerance) && !journal.is_loose() && !is_alone()) {
    unique = false;
    notes.emplace_back(
        "the spectra inside and outside meet, to within the tolerance, so the subspace is not well "
        "determined");
  } else if (unique == false) {
    notes.emplace_back(
        "eigenvalues inside and outside meet or tie at the edge, so the subspace is not unique");
  }
}

}  // namespace

template <class T>
InvariantAnswer<T> solve_by_plan(const Pencil<T>& pencil, InvariantTask<T> task,
                                 const std::vector<Stage>& plan, ShiftSet<T>& shifts, Journal& journal) {
  RationalKrylov<T> space(pencil, task.region, shifts, journal);
  GeneralCertifier<T> certifier(pencil, task.region, task.scrutiny, space, shifts, task.seed, journal);
  const InvariantRemedies<T> remedies(pencil, task, space, shifts, certifier);
  InvariantAnswer<T> answer{subspace_solve<T>({pencil, space, certifier, remedies}, plan, journal)};
  if (!answer.outcome.status)
    throw Error("the pencil needs a sparse factorisation, which would cost too much");

  const Stopwatch watch(journal.report.seconds.evaluate);
  const Range wanted{0, space.count()};
  const bool is_checked =
      answer.has_converged() && journal.options().verify && task.scrutiny != Scrutiny::none;
  answer.next = {unbalanced(pencil, columns_of(space.at().x, {0, space.kept_width()})), space.guards()};
  if (pencil.balance && !answer.next.guards.empty()) scale_rows(answer.next.guards, *pencil.balance, 1);
  answer.modes =
      modes_of(pencil, space, task.is_followed,
               is_checked ? certifier.sensitivity().errors : std::vector<double>(), answer.outcome.residual);
  BasicInvariantSubspace<T>& result = answer.result;
  result.basis = columns_of(answer.next.x, wanted);
  result.eigenvectors = columns_of(answer.modes.vectors, wanted);
  for (Index j = 0; j < wanted.count; ++j) result.eigenvalues.push_back(answer.modes.values[j].centre);

  std::vector<std::string>& notes = result.report.notes;
  if (pencil.balance)
    notes.emplace_back(
        "the matrix was balanced; the separation and the error estimate are those of the balanced matrix");
  if (wanted.count > task.region.wanted)
    notes.push_back(fmt::format("{} columns would split a conjugate pair, so there are {}",
                                task.region.wanted, wanted.count));
  if (task.region.is_end() && answer.outcome.kind == Start::solves &&
      answer.outcome.verdict.kind != Verdict::complete)
    notes.emplace_back(
        "the choice was made from the eigenvalues around one point; ask for those nearest to a target to "
        "look elsewhere");
  if (is_checked) add_estimates(certifier, pencil, journal, answer);
  return answer;
}

#define INSTANTIATE(T)                                                                                     \
  template InvariantAnswer<T> solve_by_plan(const Pencil<T>&, InvariantTask<T>, const std::vector<Stage>&, \
                                            ShiftSet<T>&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
