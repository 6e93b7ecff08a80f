#include "problems/invariant/shift_invert_arnoldi.hpp"

#include "linalg/dense/real_span.hpp"
#include "linalg/random.hpp"
#include "pencil/refusals.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;

template <class T>
void require_regular(const GeneralPencil<T>& a) {
  for (const double size : generic_shift_sizes) {
    for (const double sigma : generic_shifts) {
      const GeneralFactor<T> factor = a.factored(size * sigma);
      if (factor.outcome == FactorOutcome::too_costly || factor.growth() < singular_growth) return;
    }
  }
  refuse_singular_pencil();
}

template <class T>
ArnoldiProcess<T> process_at(const GeneralPencil<T>& a, T target, Index width, const Matrix<T>& known,
                             Journal& journal) {
  GeneralFactor<T> factor = a.factored(target);
  if (a.b && factor.outcome != FactorOutcome::too_costly && !(factor.growth() < singular_growth))
    require_regular(a);
  for (double move = least_shift_move; factor.outcome == FactorOutcome::singular && move < 1;
       move /= shift_moves[0])
    factor = a.factored(target + move);

  std::shared_ptr<Arnoldi<T>> arnoldi;
  for (int moves = 0; factor.is_ready(); ++moves) {
    arnoldi = std::make_shared<Arnoldi<T>>(
        on_complement(a.resolvent(factor), known), Ranking{Selection::largest_magnitude}, a.layout_for(1),
        a.size(), width, mix(journal.options().seed, known.columns()), shift_invert_block);
    arnoldi->run(1, 0, 1, journal);
    const auto& inverses = arnoldi->ritz_values();
    // Infinite eigenvalues are no reason to move, once a move has shown that the nearest is not to blame.
    const bool may_be_on_eigenvalue = moves == 0 || 2 * std::abs(inverses[0] * (factor.sigma - target)) > 1;
    const Index count = may_be_on_eigenvalue ? std::ssize(inverses) : a.count_finite(inverses);
    const double reach = std::min(1.0, 1 / std::abs(inverses[std::clamp<Index>(count, 1, width) - 1]));
    const T before = factor.sigma;
    if (moves == most_shift_moves) break;
    factor = a.factored_clear_of(target, reach);
    // On a Jordan block the Ritz values are all rounding, and their reach leads nowhere.
    const bool is_stuck = !factor.sees_as_far_as(reach) && !(factor.growth() < singular_growth);
    if (is_stuck && reach < blind_shift_move) factor = a.factored(target + blind_shift_move);
    if (factor.sigma == before) break;
  }
  if (!factor.is_ready()) return {};
  return [arnoldi, &a, &journal](Index count, double tolerance, int restarts) {
    const Matrix<T> x = arnoldi->run(count, tolerance, restarts, journal);
    const auto& inverses = arnoldi->ritz_values();
    return columns_of(
        x, {0, std::min({x.columns(), whole_pairs<T>(inverses, count), a.count_finite(inverses)})});
  };
}

}  // namespace

template <class T>
ArnoldiProcess<T> shift_invert_arnoldi(const GeneralPencil<T>& a, Complex target, Index width,
                                       const Matrix<T>& known, Journal& journal) {
  if (!a.has_sparse_factors()) return {};
  if constexpr (!is_complex<T>) {
    if (target.imag() != 0) {
      const auto process = process_at(a.as_complex(), target, width,
                                      known.empty() ? Matrix<Complex>() : converted<Complex>(known), journal);
      if (!process) return {};
      return [process](Index count, double tolerance, int restarts) {
        return real_span(process(count, tolerance, restarts));
      };
    }
  }
  return process_at(a, as_shift<T>(target), width, known, journal);
}

#define INSTANTIATE(T)                                                                                       \
  template ArnoldiProcess<T> shift_invert_arnoldi(const GeneralPencil<T>&, Complex, Index, const Matrix<T>&, \
                                                  Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
