// The certificate of pencils that are not Hermitian. A dense one is compared with its whole spectrum. Any
// other is searched by probes for modes that its point lacks: in the space itself if that has room, and
// otherwise through factors, or by products. It also estimates the errors, on which the order at the edge
// depends.
#pragma once

#include "certificate/general/missed_modes.hpp"
#include "certificate/general/sensitivity.hpp"
#include "certificate/verdict.hpp"
#include "linalg/random.hpp"
#include "pencil/pencil_schur.hpp"
#include "subspace/rational_krylov.hpp"

namespace grassmann {

/// How much is asked of a solve.
enum class Scrutiny {
  none,
  errors,  ///< A start is refined wherever in the spectrum it lies.
  place,
};

/// It refers to all that it is given.
template <class T>
class GeneralCertifier final : public Certifier {
 public:
  /// Guards remember the probes of earlier pencils, so each needs a seed of its own.
  GeneralCertifier(const Pencil<T>& pencil, const Region& region, Scrutiny scrutiny, RationalKrylov<T>& space,
                   ShiftSet<T>& shifts, std::uint64_t seed, Journal& journal)
      : pencil_(pencil),
        region_(region),
        scrutiny_(scrutiny),
        space_(space),
        at_(space.at()),
        shifts_(shifts),
        seed_(seed),
        journal_(journal) {}

  Verdict check(const Stage& stage, bool was_helped) override;

  /// As of the last check.
  const Sensitivity& sensitivity() const { return sensitivity_; }
  std::vector<Index> lacking_digits() const {
    return eigenvalues_without_digits(at_.eigenvalues, sensitivity_);
  }
  /// The leading Schur vectors that are invariant to about the tolerance.
  Index count_known() const;
  /// An answer that has drawn on some random numbers says nothing of what else those could miss.
  std::uint64_t fresh_seed() { return mix(seed_, draws_++); }

  /// True if the space itself holds the modes that the last verdict has asked for.
  bool are_suspects_in_space() const { return space_.has_room() && !progress_.has_left_space; }

  std::optional<Spectrum> spectrum;  ///< Of a dense pencil, once it has been computed.

 private:
  double distance(Index j) const { return region_.distance(at_.eigenvalues[j]); }
  double last_distance() const { return distance(space_.count() - 1); }
  double sum_of_distances() const;
  double tie() const;
  /// How far the errors of the eigenvalues inside may carry one of them past the last.
  double edge_uncertainty() const;
  /// How far past the last wanted eigenvalue a search must reach.
  double needed_room() const { return 2 * std::max(tie(), edge_uncertainty()); }
  /// How far short of a multiple eigenvalue a search must stop to get past the copies that the point lacks.
  double tie_width() const;
  /// True if the last eigenvalue would keep its digits, were it off by this much.
  bool is_harmless_tie(double width) const;
  bool needs_smaller_residuals() const;

  /// From how far the next eigenvalue ranks behind the last.
  Verdict judge_margin(double margin) const;
  Verdict judge_cleared(double room) const;
  Verdict undecided(const std::string& reason = "") const;
  Verdict ask_for(Complex suspect);

  Verdict by_spectrum(const Stage& stage);
  /// Empty if that stays in doubt.
  std::optional<Verdict> in_space();
  Verdict by_probes(const Stage& stage);
  ModeSearch search_up_to(double edge);
  /// After a search whose suspect, if any, cannot join. False if there is no other kind of search.
  bool change_search(std::optional<Complex> suspect);

  const Pencil<T>& pencil_;
  const Region& region_;
  Scrutiny scrutiny_;
  RationalKrylov<T>& space_;
  const SchurPoint<T>& at_;
  ShiftSet<T>& shifts_;
  std::uint64_t seed_, draws_ = 0;
  Journal& journal_;
  Sensitivity sensitivity_;

  /// What the checks of one stage have done so far.
  struct Progress {
    const Stage* stage = nullptr;
    Verdict asked{};
    double distances_then = 0;
    bool may_tighten = true, has_left_space = false, by_products = false;
    std::size_t next_seen = 0;  ///< Among the values that the start has seen.
    Index joins = 0, idle_joins = 0;
  } progress_;
};

}  // namespace grassmann
