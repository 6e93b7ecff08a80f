#include "problems/symmetric/strategy.hpp"

#include "problems/common.hpp"

namespace grassmann {
namespace {

constexpr Precision full = Precision::full;

/// For a dense pencil that is not decomposed at once.
template <class T>
std::vector<Remedy> cheap_remedies(const Pencil<T>& pencil, const NewtonOptions& newton, Index wanted) {
  // A copy of an eigenvalue that Lanczos misses makes the Newton equation indefinite. That shows, even
  // without verification, provided that Newton's method has to remove the rounding errors of the start.
  const bool lanczos_suits =
      pencil.has_single_form() && newton.method != Method::newton && newton.tolerance <= 1e-11;
  // One Cholesky factor for many columns costs more in iterations than a form that gives each its own shift.
  if (pencil.has_single_form() && 96 * wanted > pencil.size())
    return {{lanczos_suits ? Remedy::lanczos : Remedy::plain}, {Remedy::spectral}};
  if (lanczos_suits) return {{Remedy::lanczos}, {Remedy::plain}, {Remedy::cholesky}};
  return {{Remedy::plain}, {Remedy::cholesky}};
}

}  // namespace

template <class T>
Strategy choose_strategy(const Pencil<T>& pencil, const EigenspaceOptions<T>& options, Index wanted,
                         bool tracking) {
  const Index n = pencil.size();
  const bool preconditioned = options.preconditioner != nullptr;
  const bool decomposes =
      pencil.is_dense() && !preconditioned && (tracking || !is_narrow(wanted + guard_count(wanted), n));
  // With one shift for all columns, the Krylov iterations depend on the ratio of wanted columns to guards.
  const Index guards = decomposes ? guard_count(wanted) : std::max(guard_count(wanted), wanted / 2);
  const Index width = std::min(n, wanted + guards);
  // What a tridiagonal form costs more to apply grows with the share of the spectrum that the block holds.
  const bool tridiagonal = pencil.has_single_form() && (tracking ? is_narrow(width, n) : 4 * width <= n);

  std::vector<Remedy> list;
  if (preconditioned)
    list = {{Remedy::user, full}};
  else if (decomposes)
    list = {{Remedy::spectral}};
  else if (pencil.is_dense())
    list = cheap_remedies(pencil, options.newton, wanted);
  else
    list = {{Remedy::plain, full}};

  constexpr std::size_t patience = 7;
  if (pencil.is_dense())
    list.insert(list.end(), {{Remedy::cholesky, full}, {Remedy::cholesky, full}, {Remedy::spectral, full}});
  else
    list.resize(patience, pencil.is_sparse() && !preconditioned ? Remedy{Remedy::sparse, full} : list[0]);
  return {width, tridiagonal, std::move(list)};
}

#define INSTANTIATE(T) \
  template Strategy choose_strategy(const Pencil<T>&, const EigenspaceOptions<T>&, Index, bool);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
