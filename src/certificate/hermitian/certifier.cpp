#include "certificate/hermitian/certifier.hpp"

#include <fmt/format.h>

#include "certificate/hermitian/probed_count.hpp"
#include "certificate/hermitian/tuning.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"

namespace grassmann {

namespace {

using namespace tuning;

/// A band to count in, as a distance from the region, with the columns that should be all it holds.
struct Trial {
  double radius;
  double margin;
  Index held;
};

}  // namespace

/// One attempt to decide.
template <class T>
class HermitianCertifier<T>::Count {
 public:
  Count(const HermitianCertifier& owner, bool may_ask_for_more)
      : pencil_(owner.pencil_),
        ritz_(owner.space_.ritz()),
        region_(owner.region_),
        shifts_(owner.shifts_),
        aids_(owner.aids_),
        journal_(owner.journal_),
        single_a_(owner.space_.release_single_a()),
        may_ask_for_more_(may_ask_for_more) {}

  /// What a complete verdict rests on.
  std::optional<Evidence> proof;

  Verdict run() {
    if (wanted_ == pencil_.size()) return verified({.held = wanted_, .separation = infinity}, true);
    // Where the residuals can fall no further, the margin has to cover them.
    if (!may_ask_for_more_ && !by_norms_)
      margin_ = std::max(margin_, edge_clearance_in_margins * length(part_of(ritz_.error, {0, wanted_})));
    if (has_guards() && ritz_.distance[wanted_] - ritz_.distance[wanted_ - 1] <= tie() && !aids_.interval)
      unique_ = false;
    if (!journal_.options().verify && !aids_.interval) return {Verdict::unknown, unique_};
    if (const std::optional<Evidence> evidence = evidence_at_hand())
      return verified(*evidence, !by_norms_ || evidence->band.high > ritz_.theta[wanted_ - 1] + tie());

    for (int round = 0; round < most_margin_rounds; ++round) {
      uncertainty_ = 0;
      if (std::optional<Verdict> verdict = try_bands()) return *verdict;
      margin_ = margins_over_uncertainty * uncertainty_;
    }
    return undecided("rounding was too large to count by");
  }

 private:
  enum class Outcome { held, more_inside, too_rough, too_uncertain, no_count };

  bool has_guards() const { return ritz_.width() > wanted_; }
  double distance(Index j) const { return region_.distance(ritz_.theta[j]); }
  /// Eigenvalues closer than this to the last wanted one are equal to it.
  double tie() const { return roundings_in_a_tie * ritz_.rounding[wanted_ - 1]; }
  /// An edge that is this far from a Ritz value can be told from its eigenvalue.
  double room(Index j) const {
    return edge_clearance_in_margins * margin_ * ritz_.sensitivity[j] + likely_distance(ritz_, j);
  }

  Verdict verified(const Evidence& evidence, bool unique) {
    if (!pencil_.obstacle_to_verifying.empty()) return undecided(pencil_.obstacle_to_verifying);
    if (region_.is_end() && !pencil_.obstacle_at_end.empty()) return undecided(pencil_.obstacle_at_end);
    if (pencil_.metric.facts().may_be_indefinite)
      return undecided("B is too large to factor, and was not shown to be semidefinite");
    journal_.report.verification_risk += pencil_.metric.facts().risk;
    proof = evidence;
    return {Verdict::complete, unique || aids_.interval ? std::optional(true)
                               : journal_.is_loose()    ? unique_
                                                        : false};
  }

  Verdict undecided(const std::string& reason) const {
    return {Verdict::unknown,
            unique_,
            {},
            fmt::format("not verified: {}, so an eigenvalue may have been missed", reason)};
  }

  /// From work that was done anyway, or that is far cheaper than a count.
  std::optional<Evidence> evidence_at_hand() {
    if (aids_.next_eigenvalue > ritz_.theta[wanted_ - 1] + tie())
      return Evidence{{-infinity, *aids_.next_eigenvalue}, wanted_};
    if (by_norms_) return evidence_from_guards();
    if (!aids_.interval) return std::nullopt;
    const EigenvalueCount& count = *aids_.interval;
    const auto separation =
        provable_separation(pencil_, ritz_, wanted_, count.band, count.margin - count.uncertainty);
    return separation ? std::optional(Evidence{count.band, wanted_, *separation}) : std::nullopt;
  }

  /// For a dense pencil the wide gap past the guards suits probes, and single precision. If nothing outside
  /// the block lies below some ρ > σ, what is left is the guards' Schur complement, at least Θ − Rᴴ B⁻¹ R /
  /// (ρ − σ).
  std::optional<Evidence> evidence_from_guards() {
    if (!is_reducible_ || !has_guards()) return std::nullopt;
    const Range guards{wanted_, ritz_.width() - wanted_};
    const double last = ritz_.theta[wanted_ - 1], next = next_distance();
    const bool has_gap = next - last > 2 * tie();
    const double sigma = has_gap ? (last + next) / 2 : last,
                 rho = std::lerp(sigma, ritz_.theta.back(), outer_level_share);
    if (!(rho - sigma > tie())) return std::nullopt;
    const Matrix<T> r = pencil_.metric.whitened(columns_of(ritz_.residual, guards));
    Matrix<T> complement = (-1 / (rho - sigma)) * adjoint_times(r, r);
    complement.for_each([&](Index i, Index j, T& entry) {
      if (i == j) entry += ritz_.theta[wanted_ + i] - ritz_.rounding[wanted_ + i];
    });
    const double floor = std::min(sigma, hermitian_eigen(std::move(complement)).values[0]);
    const bool allows_tie = journal_.is_loose() || unique_ == false;
    if (!(floor > last + tie() || (allows_tie && floor >= last - tie() - cluster_error())))
      return std::nullopt;
    return nothing_past_block_under(rho) ? std::optional(Evidence{{-infinity, floor}, wanted_})
                                         : std::nullopt;
  }

  /// By probes or by a factorisation in single precision, whose rounding is added to the level.
  bool nothing_past_block_under(double level) {
    if (!pencil_.rounds_harmlessly()) single_a_ = {};
    const double in_single = factor_rounding<float>(pencil_.size());
    if (shifts_.has_column_shifts()) {
      const double raised = level + (single_a_.empty() ? 0 : in_single);
      if (probe_end({raised, 0, ritz_.width()}, affordable_iterations()) == Definiteness::shown) return true;
    }
    make_room();
    const double lift = 2 * ritz_.gap(0);
    level += in_single * (1 + std::abs(level) + lift);
    if (!pencil_.rounds_harmlessly() || level >= ritz_.theta.back()) return false;
    const Shift<T> shift{.value = level,
                         .precision = Precision::single,
                         .use = ShiftUse::counting,
                         .definite = true,
                         .lifted = ritz_.x,
                         .lifts = std::vector(ritz_.width(), lift)};
    return make_factor_solver(pencil_)->set_shift(pencil_, shift) == FactorOutcome::factored;
  }

  /// The likely error of the last wanted Ritz value and of those that it cannot be told from.
  double cluster_error() const {
    double error = 0;
    for (Index j = 0; j < wanted_; ++j) {
      if (distance(wanted_ - 1) - distance(j) <= lift_in_residuals * ritz_.radius(j))
        error += ritz_.likely_error(j);
    }
    return estimate_margin * error;
  }

  /// How near the first eigenvalue that is not wanted may be, as far as the guards tell.
  double next_distance() const {
    const double last = distance(wanted_ - 1);
    if (!has_guards())
      return by_norms_ ? last : last + blind_gap_share * std::max(std::abs(last), last - distance(0));
    const double next = ritz_.distance[wanted_];
    const double cautious =
        next - (ritz_.is_resolved(wanted_) ? ritz_.likely_error(wanted_) : ritz_.radius(wanted_));
    // A guard's residual is mostly roughness, which says little about its value, so a count is worth a try.
    return is_reducible_ ? cautious : std::max(cautious, (last + next) / 2);
  }

  /// The bands in the gap after the wanted columns, the one that gives the best bounds first.
  std::vector<Trial> trials_in_gap() const {
    double above = aids_.interval ? 0 : -infinity;
    for (Index j = 0; j < wanted_; ++j)
      above = std::max(above, distance(j) + (by_norms_ ? room(j) - likely_distance(ritz_, j) : room(j)));
    if (has_guards() && ritz_.distance[wanted_] <= above) return {};
    std::vector<Trial> trials;
    if (const double next = next_distance(); next > above) {
      const double radius = (above + next) / 2;
      double generous = widest_margin;
      for (Index j = wanted_ - 1; j < std::min(ritz_.width(), 2 * wanted_ + 1); ++j)
        generous = std::min(generous, std::abs(ritz_.distance[j] - radius) /
                                          (edge_clearance_in_margins * ritz_.sensitivity[j]));
      if (generous > edge_clearance_in_margins * margin_ && !by_norms_)
        trials.push_back({radius, generous, wanted_});
      trials.push_back({radius, margin_, wanted_});
    }
    trials.push_back({above, margin_, wanted_});
    return trials;
  }

  /// The band that stops just short of the last wanted eigenvalue, and of all that tie with it.
  Trial trial_before_tie() const {
    if (by_norms_) {
      const double radius = distance(wanted_ - 1) - room(wanted_ - 1) - cluster_error();
      return {radius, margin_, ritz_.count_below(radius)};
    }
    Trial trial{distance(wanted_ - 1), margin_, wanted_};
    while (trial.held > 0 && distance(trial.held - 1) + room(trial.held - 1) >= trial.radius) {
      --trial.held;
      trial.radius = std::min(trial.radius, distance(trial.held) - room(trial.held));
    }
    return trial;
  }

  /// Empty if a count was too uncertain for its margin.
  std::optional<Verdict> try_bands() {
    Evidence evidence;
    Outcome outcome = Outcome::more_inside;
    for (const Trial& trial : trials_in_gap()) {
      outcome = attempt(trial, evidence);
      if (outcome == Outcome::held) return verified(evidence, true);
      if (outcome != Outcome::more_inside && (outcome != Outcome::too_rough || may_ask_for_more_)) break;
    }
    if (outcome == Outcome::more_inside || (outcome == Outcome::too_rough && !may_ask_for_more_)) {
      outcome = attempt_tie(evidence);
      if (outcome == Outcome::held) return verified(evidence, false);
    }
    if (is_cut_short_) return undecided("the check was cut short");
    if (outcome == Outcome::too_uncertain) return std::nullopt;
    if (outcome == Outcome::too_rough)
      return may_ask_for_more_ ? Verdict{Verdict::too_rough}
                               : undecided("the residuals are too large beside the gaps");
    if (outcome == Outcome::no_count) {
      return undecided(fmt::format("{}, and random probes {}",
                                   pencil_.has_entries() ? "a sparse factorisation would cost too much"
                                                         : "the operator is matrix-free",
                                   journal_.options().allow_probes ? "did not decide" : "are turned off"));
    }
    if (recount_finds_none_missed())
      return undecided(
          "B is so nearly singular that rounding alone could move an eigenvalue among the wanted ones");
    return Verdict{Verdict::missed};
  }

  /// A count's margin errs towards too many eigenvalues, and moves those of nearly null directions of B a
  /// long way. True if a count that errs the other way finds none that was missed.
  bool recount_finds_none_missed() {
    if (pencil_.metric.is_identity() || factor_is_too_costly_ || pencil_.energy) return false;
    const Trial trial = trial_before_tie();
    if (!pencil_.has_entries())
      return probe_end({trial.radius, -margin_, trial.held}, plain_limit) != Definiteness::refuted;
    if (!region_.is_end() && !(trial.radius > 0)) return false;
    const auto count = count_by_inertia(pencil_, region_.within(trial.radius), -margin_);
    return count && count->count <= trial.held;
  }

  /// Another eigenvalue is as near as the last wanted one, or nearer. The answer is right if none is nearer.
  Outcome attempt_tie(Evidence& evidence) {
    const Trial trial = trial_before_tie();
    if (aids_.interval && trial.radius < 0) return Outcome::more_inside;
    const double rounding_room = room(wanted_ - 1) - ritz_.likely_error(wanted_ - 1) * estimate_margin;
    if (!by_norms_ && may_ask_for_more_ && cluster_error() > rounding_room) return Outcome::too_rough;
    // Where the tie is on the target itself, nothing can be nearer, and there is no band to count in.
    const bool is_on_target = !region_.is_end() && !(trial.radius > 0) && !aids_.interval;
    if (is_on_target) evidence = {region_.band};
    const Outcome outcome = is_on_target ? Outcome::held : attempt(trial, evidence);
    // The tied eigenvalues must be shown to exist. At an end without constraints the minimax principle does
    // that, and with dual norms the residuals do. Otherwise it takes a count from below.
    if (outcome != Outcome::held || pencil_.has_dual_norms() ||
        (region_.is_end() && pencil_.always_negative == 0))
      return outcome;
    double radius = -infinity;
    for (Index j = 0; j < wanted_; ++j) radius = std::max(radius, distance(j) + room(j));
    make_room();
    const auto outer = count_by_inertia(pencil_, region_.within(radius), -margin_);
    if (!outer) return Outcome::no_count;
    if (!is_certain(*outer)) return Outcome::too_uncertain;
    evidence.tie_distance = radius;
    return outer->count >= wanted_ ? Outcome::held : Outcome::too_rough;
  }

  bool is_certain(const EigenvalueCount& count) {
    uncertainty_ = std::max(uncertainty_, count.uncertainty);
    return count.uncertainty <= std::abs(count.margin) / 2;
  }

  Outcome attempt(const Trial& trial, Evidence& evidence) {
    const Interval band = region_.within(trial.radius);
    // Half of the margin is left to the rounding of the count.
    const auto separation =
        by_norms_ ? 0.0 : provable_separation(pencil_, ritz_, trial.held, band, trial.margin / 2);
    if (!separation) return Outcome::too_rough;
    const std::optional<EigenvalueCount> count = count_in(trial);
    if (!count) return uncertainty_ > margin_ ? Outcome::too_uncertain : Outcome::no_count;
    if (!is_certain(*count)) return Outcome::too_uncertain;
    evidence = {band, count->on_complement && by_norms_ ? wanted_ : trial.held, *separation};
    if (count->count != evidence.held) return Outcome::more_inside;
    if (by_norms_ && !count->on_complement && trial.held > 0) {
      // The count bounds the next eigenvalue. On the complement the floor is lower by the residuals'
      // coupling.
      const std::vector<double> norms = dual_norms(pencil_, ritz_, trial.held, 0);
      for (Index j = 0; j < trial.held; ++j)
        evidence.band.high -= norms[j] * norms[j] / (band.high - ritz_.theta[j]);
      if (may_ask_for_more_ && evidence.band.high < (band.high + ritz_.theta[trial.held - 1]) / 2 &&
          trial.held == wanted_)
        return Outcome::too_rough;
    }
    return Outcome::held;
  }

  /// By probes where they are cheaper or there is no factorisation, and otherwise by inertia.
  std::optional<EigenvalueCount> count_in(const Trial& trial) {
    const Interval band = region_.within(trial.radius);
    const Index held = by_norms_ ? wanted_ : trial.held;
    const auto by_probes = [&](Index inside) {
      return EigenvalueCount{band, trial.margin, inside, 0, region_.is_end()};
    };
    // A target under the spectrum has the lowest eigenvalues nearest, and needs no lower edge.
    if (!region_.is_end() && !shifts_.is_definite()) {
      if (probe_interior(trial)) return by_probes(held);
    } else if (!is_reducible_ && !std::exchange(has_probed_, true)) {
      const Definiteness found = probe_end({band.high, trial.margin, held}, affordable_iterations());
      if (found == Definiteness::shown) return by_probes(held);
      if (found == Definiteness::refuted && trial.margin > margin_) {
        // A generous margin may be all that is at fault, so the next trial is probed too.
        has_probed_ = false;
        return by_probes(held + 1);
      }
    }
    if (is_cut_short_) return std::nullopt;
    if (pencil_.has_entries() && !factor_is_too_costly_) {
      make_room();
      if (auto count = count_by_inertia(pencil_, band, trial.margin, ritz_, held)) return count;
      factor_is_too_costly_ = true;
    }
    if (!region_.is_end()) return std::nullopt;
    const Definiteness found = probe_end({band.high, trial.margin, held}, plain_limit);
    if (found == Definiteness::blurred) uncertainty_ = probe_uncertainty_in_margins * margin_;
    if (found == Definiteness::blurred || found == Definiteness::unknown) return std::nullopt;
    return by_probes(found == Definiteness::shown ? held : held + 1);
  }

  /// A dense product is bound by reading the matrix, so more probes cost it next to nothing. Without any
  /// solve, each costs in full, and gains only in the logarithm.
  GaussianProbes<T> probes() const {
    return {is_reducible_  ? 2 * probe_normals
            : by_products_ ? probe_normals / 2
                           : probe_normals,
            journal_.options().seed};
  }

  /// So many iterations of the probes take as long as the factorisations that they replace. It is 0 if that
  /// is too few to be worth a try, or if there is no factorisation to compare with.
  Index affordable_iterations() const {
    // Products have found the answer for less than a factor costs.
    if (by_products_ && pencil_.has_entries()) return plain_limit;
    if (shifts_.empty() || !pencil_.has_entries() || (!is_reducible_ && pencil_.size() < smallest_probed))
      return 0;
    const Index edges = region_.is_end() ? 1 : 2;
    // A sparse count would also need an analysis of its own, and the memory of a second factor.
    const double preference = !is_reducible_ ? sparse_probe_preference : single_a_.empty() ? 1.5 : 1;
    const Index columns = (shifts_.is_definite() ? 1 : edges) * probes().normals;
    const double iterations = preference * static_cast<double>(edges) * shifts_.costs(columns).count;
    return iterations <= fresh_iterations + 1 ? 0
                                              : static_cast<Index>(std::min<double>(iterations, plain_limit));
  }

  ProbeSetting<T> probe_setting(const ShiftSet<T>& shifts, Index iterations) {
    journal_.report.verification_risk += probe_risk;
    return {pencil_, ritz_, shifts, single_a_, iterations, probes(), [this] {
              return is_cut_short_ = journal_.stop_requested();
            }};
  }

  /// The trial's radius is the shift.
  Definiteness probe_end(const Trial& trial, Index iterations) {
    if (!journal_.options().allow_probes || iterations == 0 || pencil_.always_negative > 0)
      return Definiteness::unknown;
    // The argument needs a definite preconditioner. The identity is one, but is worth it only as a last
    // resort.
    if (!shifts_.is_definite() && pencil_.has_entries() && !factor_is_too_costly_ && !by_products_)
      return Definiteness::unknown;
    const ShiftSet<T> none;
    return probe_complement(probe_setting(shifts_.is_definite() ? shifts_ : none, iterations), trial.radius,
                            trial.margin, trial.held);
  }

  bool probe_interior(const Trial& trial) {
    const Index iterations = affordable_iterations();
    if (!journal_.options().allow_probes || iterations == 0 || std::exchange(has_probed_, true)) return false;
    return probe_band(probe_setting(shifts_, iterations), region_, region_.within(trial.radius), trial.margin,
                      trial.held);
  }

  /// A dense factorisation needs the memory of what only the steps and the probes use.
  void make_room() {
    single_a_ = {};
    if (aids_.keeps_solver || !is_reducible_) return;
    // Without them no more steps can be taken.
    may_ask_for_more_ = false;
    shifts_.clear();
  }

  const Pencil<T>& pencil_;
  const Ritz<T>& ritz_;
  const Region& region_;
  ShiftSet<T>& shifts_;
  const CertificateAids& aids_;
  Journal& journal_;
  Matrix<Single<T>> single_a_;  ///< May be empty.
  bool may_ask_for_more_;
  Index wanted_ = region_.wanted;
  bool is_reducible_ = pencil_.has_standard_form();
  bool by_products_ = shifts_.empty() && !is_reducible_ && !pencil_.has_mass() && region_.is_end();
  /// At an end, and with a factor of B, the residuals' norms give the bounds, and no separation is needed.
  bool by_norms_ = region_.is_end() && pencil_.has_dual_norms();
  double margin_ = least_margin(pencil_), uncertainty_ = 0;
  std::optional<bool> unique_;  ///< False if the guards show a tie.
  bool has_probed_ = false, factor_is_too_costly_ = false, is_cut_short_ = false;
};

template <class T>
double likely_distance(const Ritz<T>& ritz, Index j) {
  return roundings_in_a_tie * ritz.rounding[j] +
         std::min(ritz.radius(j), estimate_margin * ritz.likely_error(j));
}

template <class T>
Verdict HermitianCertifier<T>::check(const Stage& stage, bool was_helped) {
  Count count(*this, was_helped);
  Verdict verdict = count.run();
  if (verdict.kind != Verdict::complete && verdict.kind != Verdict::unknown) return verdict;
  const Ritz<T>& ritz = space_.ritz();
  verified_errors_ = bound_errors(pencil_, ritz, region_, count.proof, journal_.options());
  const bool could_gain_digits = std::ranges::any_of(verified_errors_.without_digits, [&](Index j) {
    return ritz.error[j] > ritz_rounding(ritz.width()) * ritz.magnification;
  });
  if (could_gain_digits && was_helped && !verified_errors_.may_be_zeros &&
      (!shifts_.empty() || !pencil_.has_entries()))
    return {Verdict::too_rough};
  // Without entries or a verdict, only a search from random vectors can notice a mode that has entered.
  const bool is_warm = stage.start == Start::previous && !stage.is_exact();
  if (is_warm && !count.proof && !pencil_.has_entries() && journal_.options().verify &&
      !journal_.stop_requested())
    return {Verdict::inconclusive};
  return verdict;
}

template <class T>
ErrorBounds HermitianCertifier<T>::errors(const Verdict& last) const {
  return last.kind == Verdict::complete
             ? verified_errors_
             : bound_errors(pencil_, space_.ritz(), region_, std::nullopt, journal_.options());
}

#define INSTANTIATE(T)                  \
  template class HermitianCertifier<T>; \
  template double likely_distance(const Ritz<T>&, Index);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
