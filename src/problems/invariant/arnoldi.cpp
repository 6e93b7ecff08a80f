#include "problems/invariant/arnoldi.hpp"

namespace grassmann {

using namespace tuning::invariant;

template <class T>
Arnoldi<T>::Arnoldi(LinearMap<T> map, const Ranking& ranking, const Layout& layout, Index n, Index width,
                    std::uint64_t seed, Index block)
    : ranking_{ranking.which, ranking.target, !is_complex<T>},
      width_(width),
      basis_({[map = std::move(map)](const Matrix<T>& v) {
               return typename KrylovBasis<T>::Columns{v, applied(map, v)};
             }},
             layout, {n, block, std::min(n, arnoldi_capacity(width))}, seed) {}

template <class T>
Matrix<T> Arnoldi<T>::run(Index wanted, double tolerance, int restarts, Journal& journal) {
  double least = infinity;
  for (int k = 0, idle = 0;; ++k) {
    Schur<T> form = schur(basis_.fill());
    const Index aim = std::min(basis_.size(), std::max(width_, basis_.capacity() / 2));
    ranking_.sort(form, aim);
    basis_.restart(orthonormalized(columns_of(form.q, {0, whole_pairs<T>(form.eigenvalues, aim)})));

    const auto residual_of = [&](Index count) {
      return norm(basis_.images(count) - basis_.columns(count) * block(form.t, {0, count}, {0, count}));
    };
    const double residual = residual_of(whole_pairs<T>(form.eigenvalues, wanted));
    const double size = std::max(norm(form.t) / std::sqrt(static_cast<double>(basis_.capacity())), tiny);
    ritz_values_ = form.eigenvalues;
    has_converged_ = residual <= tolerance * size;
    if (const Index enough = whole_pairs<T>(form.eigenvalues, enough_);
        enough > 0 && !has_converged_ && residual_of(enough) <= finished_arnoldi * size) {
      has_converged_ = true;
      return orthonormalized(basis_.columns(enough));
    }
    // The tightest tolerance may lie under what rounding leaves.
    idle = residual < least / 2 ? 0 : idle + 1;
    if (idle == 0) least = residual;
    const bool is_at_rounding = least <= arnoldi_floor * size && idle >= idle_restarts;
    if (has_converged_ || is_at_rounding || k + 1 >= restarts || journal.stop_requested())
      return orthonormalized(basis_.columns(whole_pairs<T>(form.eigenvalues, width_)));
  }
}

#define INSTANTIATE(T) template class Arnoldi<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
