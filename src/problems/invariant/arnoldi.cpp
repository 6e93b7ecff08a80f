#include "problems/invariant/arnoldi.hpp"

#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;
using Block = Matrix<double>;

Arnoldi::Arnoldi(LinearMap<double> map, const Ranking& ranking, const Layout& layout, Index n, Index width,
                 std::uint64_t seed)
    : ranking_(ranking),
      width_(width),
      basis_({[map = std::move(map)](const Block& v) {
               return KrylovBasis<double>::Columns{v, applied(map, v)};
             }},
             layout, {n, arnoldi_block, std::min(n, arnoldi_capacity(width))}, seed) {}

Block Arnoldi::run(Index wanted, double tolerance, int restarts, Journal& journal) {
  for (int k = 0;; ++k) {
    Schur<double> form = schur(basis_.fill());
    const Index aim = std::min(basis_.size(), std::max(width_, basis_.capacity() / 2));
    ranking_.sort(form, aim);
    basis_.restart(orthonormalized(columns_of(form.q, {0, whole_pairs(form.eigenvalues, aim)})));

    const Index count = whole_pairs(form.eigenvalues, wanted);
    const double residual =
        norm(basis_.images(count) - basis_.columns(count) * block(form.t, {0, count}, {0, count}));
    const double size = std::max(norm(form.t) / std::sqrt(static_cast<double>(basis_.capacity())), tiny);
    if (residual <= tolerance * size || k + 1 >= restarts || journal.stop_requested()) {
      ritz_values_ = form.eigenvalues;
      return orthonormalized(basis_.columns(whole_pairs(form.eigenvalues, width_)));
    }
  }
}

}  // namespace grassmann
