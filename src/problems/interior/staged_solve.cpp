#include "problems/interior/staged_solve.hpp"

#include "newton/gaussian_probes.hpp"
#include "problems/interior/interior_problem.hpp"
#include "problems/interior/lanczos.hpp"
#include "problems/interior/probed_census.hpp"

namespace grassmann {

template <class T>
bool InteriorSolve<T>::move_to(Matrix<T> x) {
  if (x.columns() < request_.wanted || !std::isfinite(largest_magnitude(x))) return false;
  const Ritz<T> found = rayleigh_ritz(pencil_, std::move(x));
  if (!found.x.empty()) ritz_ = {found, request_.band};
  return !found.x.empty();
}

template <class T>
bool InteriorSolve<T>::start(const Stage& stage, std::optional<Status> /*before*/) {
  single_a_ = {};
  if (!stage.keeps_inverse) inverse_ = {};
  if (stage.start == Stage::decomposition) {
    auto [x, inverse] = decompose_around(pencil_, request_.band, stage.width, stage.precision);
    inverse_ = std::move(inverse);
    return move_to(std::move(x));
  }
  Matrix<T> x = std::move(warm_);
  Resolvent<T> resolvent;
  if (stage.start == Stage::lanczos) {
    if (stage.bisects && request_.census && !bisected_)
      bisected_ = request_.census->shift_by_bisection(pencil_);
    resolvent = {pencil_, bisected_.value_or(request_.band.centre())};
    x = shift_invert_lanczos(pencil_, resolvent, {request_.wanted, stage.width, stage.block, stage.residual},
                             journal_);
  }
  if (!move_to(std::move(x))) return false;
  if (!stage.keeps_inverse)
    inverse_ = resolvent_inverse(pencil_, ritz_, request_.wanted, request_.band, std::move(resolvent),
                                 stage.precision);
  return true;
}

template <class T>
Status InteriorSolve<T>::refine(const Stage& stage) {
  evidence_.reset();
  const Steps steps = steps_of(stage.safeguard, request_.tracking);
  if (steps == Steps::exact) move_to(columns_of(ritz_.x, {0, request_.wanted}));
  if (stage.precision == Precision::single && inverse_.follows_aim && pencil_.rounds_harmlessly())
    single_a_ = pencil_.template dense_shifted<Single<T>>(0);
  InteriorProblem<T> problem({pencil_, request_.wanted, steps, inverse_, single_a_}, request_.band, ritz_,
                             journal_);
  Matrix<T> x = ritz_.x;
  return newton_iterate(problem, x, stage.safeguard, journal_);
}

template <class T>
void InteriorSolve<T>::make_room() {
  single_a_ = {};
  if (!request_.tracking) inverse_ = {};
}

template <class T>
Census<T> InteriorSolve<T>::count(const Band& band, double tolerable) {
  using namespace tuning::hermitian;
  const Index affordable = affordable_probe_iterations(pencil_.size(), !single_a_.empty());
  // Probes would count a guard's value as an eigenvalue, which it need not be.
  const bool holds_guard = std::any_of(ritz_.theta.begin() + request_.wanted, ritz_.theta.end(),
                                       [&](double theta) { return band.distance(theta) <= 0; });
  if (journal_.options().allow_probes && !holds_guard && affordable >= fewest_useful_probe_iterations) {
    if (auto census = probed_census(pencil_, band, ritz_, request_.band.widened(ritz_.distance.back()),
                                    inverse_, single_a_, affordable, journal_.options().seed)) {
      journal_.report.verification_risk += probe_risk;
      return std::move(*census);
    }
  }
  make_room();
  return {pencil_, band, tolerable};
}

template <class T>
bool InteriorSolve<T>::verify(const Stage& /*stage*/) {
  Report& report = journal_.report;
  // An interval may need a second count, and has no probes.
  if (request_.census) make_room();
  if (!request_.census) {
    evidence_ = certify_nearest<T>(pencil_, ritz_, request_.wanted, request_.band,
                                   std::bind_front(&InteriorSolve::count, this), journal_);
  } else if (*(report.verified = certify_interval(pencil_, ritz_, *request_.census))) {
    evidence_ = request_.census;
    report.unique = true;
  }
  return report.verified != false;
}

template <class T>
std::vector<Index> InteriorSolve<T>::inside_interval() {
  std::vector<Index> inside;
  for (const Index j : ascending_order(part_of(ritz_.theta, {0, request_.wanted}))) {
    const double distance = request_.band.distance(ritz_.theta[j]), error = doubt(ritz_, j);
    if (distance > error && evidence_) continue;
    inside.push_back(j);
    if (distance < -error || !evidence_) continue;
    journal_.report.unique = false;
    journal_.note(fmt::format(
        "the eigenvalue {:.6g} lies on an edge of the interval, to within its error, and is included",
        ritz_.theta[j] * pencil_.unit()));
  }
  return inside;
}

template <class T>
Eigenspace<T> InteriorSolve<T>::conclude() {
  const auto distance = [&](double theta) { return request_.band.distance(theta); };
  const Ritz<T> found = pairs_at<T>(
      ritz_, request_.census ? inside_interval()
                             : ascending_order(part_of(ritz_.theta, {0, request_.wanted}), distance));
  bound_interior_errors(pencil_, found, evidence_ ? &*evidence_ : nullptr, journal_.report);
  if (!request_.census && journal_.report.unique == false) {
    journal_.note(fmt::format(
        "eigenvalues {} and {} are equally near to within rounding, so the subspace is not unique",
        request_.wanted, request_.wanted + 1));
  }
  return {pencil_.to_user(found.x), pencil_.to_user(found.theta), {}};
}

template class InteriorSolve<double>;
template class InteriorSolve<Complex>;

}  // namespace grassmann
