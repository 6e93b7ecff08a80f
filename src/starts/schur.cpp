#include "starts/schur.hpp"

#include "pencil/refusals.hpp"
#include "starts/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// Marks about the region's width of the most wanted eigenvalues: as many as lie furthest from all the
/// others.
std::vector<bool> best_separated(const std::vector<Complex>& eigenvalues, const Region& region) {
  const Index n = std::ssize(eigenvalues), guards = region.width - region.wanted;
  const auto order = region.order(eigenvalues);
  Index best = std::min(region.width, n);
  double widest = 0;
  for (Index count = region.width; count < std::min(n, region.width + std::min(guards, width_search));
       ++count) {
    if (region.has_pairs && eigenvalues[order[count - 1]].imag() > 0) continue;
    double gap = infinity;
    for (Index i = 0; i < count; ++i) {
      for (Index j = count; j < n; ++j)
        gap = std::min(gap, magnitude(eigenvalues[order[i]] - eigenvalues[order[j]]));
    }
    // More columns are worth it only if they double the gap.
    if (gap > 2 * widest) std::tie(best, widest) = std::pair(count, gap);
  }
  return region.select(eigenvalues, region.usable_width(eigenvalues, best));
}

/// `choose` marks eigenvalues, whose Schur vectors come first.
template <class U, class T, class Choose>
SchurStart<T> from_schur_form(const Pencil<T>& pencil, Index wanted, Choose choose) {
  std::optional<PencilSchur<T>> reduction;
  std::optional<Spectrum> spectrum;
  Schur<U> form;
  if (!pencil.has_mass()) {
    form = schur(pencil.template dense_shifted<U>(0));
  } else if constexpr (std::is_same_v<T, U>) {
    if (reduction.emplace(pencil).finite() < wanted) refuse_too_few_finite(wanted, reduction->finite());
    form = reduction->form();
    spectrum = {reduction->to_pencil(form.eigenvalues), reduction->resolution()};
  }
  const Index count = bring_forward(form, choose(spectrum ? spectrum->eigenvalues : form.eigenvalues));
  Matrix<T> x =
      orthonormalized(converted<T>(block(form.q, {0, pencil.size()}, {0, count}, pencil.layout_for(count))));
  return {std::move(x), make_schur_solver(pencil, std::move(form), count, reduction ? &*reduction : nullptr),
          spectrum};
}

}  // namespace

template <class T>
SchurStart<T> schur_start(const Pencil<T>& pencil, const Region& region, Precision precision) {
  const auto choose = [&](const std::vector<Complex>& eigenvalues) {
    return best_separated(eigenvalues, region);
  };
  return precision == Precision::single && !pencil.has_mass()
             ? from_schur_form<Single<T>>(pencil, region.wanted, choose)
             : from_schur_form<T>(pencil, region.wanted, choose);
}

template <class T>
SchurStart<T> schur_around(const Pencil<T>& pencil, const Matrix<T>& x,
                           const std::vector<Complex>& eigenvalues, Precision precision) {
  if (pencil.has_mass())
    return from_schur_form<T>(pencil, x.columns(),
                              [&](const auto& spectrum) { return claimed_by(eigenvalues, spectrum); });
  return {x, precision == Precision::single
                 ? make_schur_solver(pencil, schur(deflated<Single<T>>(pencil, x, beyond_the_norm)), 0)
                 : make_schur_solver(pencil, schur(deflated<T>(pencil, x, beyond_the_norm)), 0)};
}

#define INSTANTIATE(T)                                                                                 \
  template SchurStart<T> schur_start(const Pencil<T>&, const Region&, Precision);                      \
  template SchurStart<T> schur_around(const Pencil<T>&, const Matrix<T>&, const std::vector<Complex>&, \
                                      Precision);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
