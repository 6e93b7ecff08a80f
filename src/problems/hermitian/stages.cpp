#include "problems/hermitian/stages.hpp"

#include "pencil/standard_form.hpp"
#include "problems/hermitian/tuning.hpp"
#include "starts/starts.hpp"

namespace grassmann {
namespace {

template <class T>
class HermitianRemedies {
 public:
  HermitianRemedies(const Pencil<T>& pencil, HermitianTask<T>& task, RayleighRitz<T>& space,
                    ShiftSet<T>& shifts, CertificateAids& aids, Journal& journal)
      : pencil_(pencil), task_(task), space_(space), shifts_(shifts), aids_(aids), journal_(journal) {}

  bool operator()(const Stage& stage, const Outcome& before) {
    if (!applies(stage, before.status)) return false;
    if (last_.start == Start::solves && before.status == Status::stalled) shifts_.distrust_single();
    // The first cold stage takes over the factors of a warm one.
    const bool has_fresh_factors =
        stage.start == Start::solves && stage.is_hasty && last_.preconditioner == Preconditioner::factor;
    if (stage.preconditioner != Preconditioner::kept && !has_fresh_factors) shifts_.clear();
    last_ = stage;
    const bool has_missed = before.status == Status::wrong_subspace;
    space_.begin(stage, has_missed);

    const bool is_warm = stage.start == Start::previous || stage.start == Start::given;
    if (!(is_warm                       ? start_warm(stage)
          : stage.start == Start::go_on ? go_on(stage)
                                        : start_cold(stage, has_missed)))
      return false;
    task_.warm = {};
    // Solves to working accuracy need a preconditioner in double precision.
    if (stage.is_exact() && task_.region.is_end() && shifts_.has_column_shifts()) {
      shifts_.clear();
      shifts_.place(pencil_, task_.region, space_.ritz(), Precision::full, task_.region.wanted - 1);
    }
    return true;
  }

 private:
  bool applies(const Stage& stage, std::optional<Status> before) const {
    if (stage.preconditioner == Preconditioner::factor && shifts_.is_too_costly() && task_.region.is_end())
      return false;
    if (stage.start == Start::previous || stage.start == Start::given) return !before;
    if (stage.start != Start::go_on) return !stage.stands_in || !before || shifts_.is_too_costly();
    // More precision mends only a stall that single precision may have caused.
    return before == Status::stalled &&
           (stage.has_room || space_.ritz().worst_error(task_.region.wanted) < tuning::single_residual);
  }

  bool go_on(const Stage& stage) {
    if (stage.has_room) space_.recall({space_.ritz().x}, false);
    return true;
  }

  bool start_warm(const Stage& stage) {
    Span<T>& warm = task_.warm;
    if (stage.has_room) {
      task_.earlier.insert(task_.earlier.begin(), std::move(warm.v));
      space_.recall(std::move(task_.earlier), false);
      return true;
    }
    if (warm.av.empty()) warm.av = pencil_.times(warm.v);
    if (warm.bv.empty()) warm.bv = pencil_.metric.times(warm.v);
    if (!space_.start_at(rayleigh_ritz(pencil_, warm, std::min(warm.v.columns(), pencil_.finite))))
      return false;
    const Index count = space_.ritz().width(), wanted = task_.region.wanted;
    const bool is_finished =
        !aids_.keeps_solver && count >= wanted && space_.ritz().worst_error(wanted) <= journal_.tolerance();
    const Matrix<T> guards = is_finished ? Matrix<T>() : build_solver(stage);
    if (!is_finished && stage.preconditioner == Preconditioner::lanczos_vectors && guards.empty())
      return false;
    if (count >= (stage.is_exact() || !task_.region.is_end() ? wanted : space_.region().width)) return true;
    if (is_finished || !guards.empty()) return space_.widen(guards);
    space_.recall({space_.ritz().x}, true);
    return true;
  }

  bool start_cold(const Stage& stage, bool has_missed) {
    Ritz<T>& ritz = space_.ritz();
    if (stage.start == Start::solves || stage.start == Start::products) {
      // A missed eigenvector may be orthogonal to the whole block; only fresh columns have a part in it.
      if (has_missed) ritz = ritz.first(task_.region.wanted);
      // So rough a point would only mislead the shifts.
      if (stage.start == Start::solves && !ritz.x.empty() && !(ritz.error[0] <= tuning::roughest_resolved))
        ritz = {};
      Matrix<T> kept = ritz.x;
      build_solver(stage);
      space_.recall({std::move(kept)}, true);
      return true;
    }
    Matrix<T> x = build_solver(stage);
    if (x.empty() || !std::isfinite(largest_magnitude(x))) return false;
    ritz = {};
    // Eigenvectors in double precision need no Rayleigh–Ritz step.
    if (stage.preconditioner == Preconditioner::none && space_.start_at(as_ritz(pencil_, x)) &&
        ritz.worst_error(task_.region.wanted) <= journal_.tolerance())
      return true;
    return space_.start_at(rayleigh_ritz(pencil_, std::move(x)));
  }

  /// All but factors, which the space places itself. A dense one brings vectors with it, which are returned.
  Matrix<T> build_solver(const Stage& stage) {
    using enum Preconditioner;
    const Preconditioner kind = stage.preconditioner;
    const Region region = space_.region().over(std::max(space_.region().width, task_.warm.v.columns()));
    const std::string& prefix = journal_.options().petsc_prefix;
    StartWithSolver<T> built;
    if (kind == callers) {
      built.solver = make_callers_solver(*task_.callers_preconditioner);
    } else if (kind == multigrid || kind == petsc) {
      if (shifts_.is_too_costly())
        journal_.note("a sparse factorisation would cost too much, so GAMG is the preconditioner");
      if (space_.widen())
        shifts_.place_cautiously(pencil_,
                                 kind == petsc ? make_petsc_solver<T>(prefix)
                                               : make_multigrid_solver<T>(prefix, task_.near_null_space),
                                 space_.ritz());
    } else if (kind == lanczos_vectors) {
      const Matrix<Single<T>> reduced =
          pencil_.metric.is_identity() ? Matrix<Single<T>>() : standard_form<Single<T>>(pencil_);
      built = lanczos(pencil_, reduced.empty() ? space_.single_a() : reduced, region, stage.least_passes,
                      stage.passes, journal_);
    } else if (kind == tridiagonal || kind == eigenbasis || stage.start == Start::decomposition) {
      // It needs the memory.
      space_.release_single_a();
      built = kind == tridiagonal ? tridiagonalize(pencil_, region)
                                  : decompose(pencil_, region, stage.precision, kind == eigenbasis);
    }
    if (built.solver) shifts_.adopt(std::move(built.solver));
    aids_.next_eigenvalue = built.next_eigenvalue;
    return std::move(built.vectors);
  }

  const Pencil<T>& pencil_;
  HermitianTask<T>& task_;
  RayleighRitz<T>& space_;
  ShiftSet<T>& shifts_;
  CertificateAids& aids_;
  Journal& journal_;
  Stage last_;
};

}  // namespace

template <class T>
HermitianAnswer<T> solve_by_plan(const Pencil<T>& pencil, HermitianTask<T> task, const hermitian::Plan& plan,
                                 ShiftSet<T>& shifts, Journal& journal) {
  RayleighRitz<T> space(pencil, task.region, shifts, plan.keeps_preconditioner, journal);
  CertificateAids aids{plan.keeps_preconditioner, {}, task.interval};
  HermitianCertifier<T> certifier(pencil, task.region, space, shifts, aids, journal);
  const HermitianRemedies<T> remedies(pencil, task, space, shifts, aids, journal);
  HermitianAnswer<T> answer{subspace_solve<T>({pencil, space, certifier, remedies}, plan.stages, journal)};
  if (space.ritz().width() < task.region.wanted) answer.outcome = {};
  if (!answer.outcome.status) return answer;
  answer.wanted = task.region.wanted;
  answer.errors =
      timed(journal.report.seconds.verify, [&] { return certifier.errors(answer.outcome.verdict); });
  answer.ritz = std::move(space.ritz());
  return answer;
}

#define INSTANTIATE(T)                                                                                  \
  template HermitianAnswer<T> solve_by_plan(const Pencil<T>&, HermitianTask<T>, const hermitian::Plan&, \
                                            ShiftSet<T>&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
