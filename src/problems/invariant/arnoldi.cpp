#include "problems/invariant/arnoldi.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/new_directions.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;
using Block = Matrix<double>;

}  // namespace

Arnoldi::Arnoldi(LinearMap<double> map, const Ranking& ranking, const Layout& layout, Index n, Index width,
                 std::uint64_t seed)
    : map_(std::move(map)),
      ranking_(ranking),
      width_(width),
      capacity_(std::min(n, 3 * width + arnoldi_spare_blocks * arnoldi_block)),
      seed_(seed),
      v_(layout, n, capacity_),
      av_(layout, n, capacity_) {}

/// Fills the basis. `next_` is left orthogonal to all of it, which keeps it a Krylov space after a restart.
void Arnoldi::expand() {
  while (used_ < capacity_) {
    if (next_.empty()) {
      // At the beginning, and whenever the space has become invariant.
      const Block v = first_columns(v_, used_);
      seed_ = mix(seed_, 1);
      next_ = new_directions(v, v, random_matrix<double>(v_.layout(), v_.rows(), arnoldi_block, seed_));
    }
    if (next_.empty() || used_ + next_.columns() > capacity_) return;
    Block image = applied(map_, next_);
    copy_into(next_, v_, 0, used_);
    copy_into(image, av_, 0, used_);
    used_ += next_.columns();
    const Block v = first_columns(v_, used_);
    next_ = new_directions(v, v, std::move(image));
  }
}

Block Arnoldi::run(Index wanted, double tolerance, int restarts, Journal& journal) {
  for (int k = 0;; ++k) {
    expand();
    Schur<double> form = schur(adjoint_times(first_columns(v_, used_), first_columns(av_, used_)));
    const Index aim = std::min(used_, std::max(width_, capacity_ / 2));
    ranking_.sort(form, aim);
    const Index kept = whole_pairs(form.eigenvalues, aim);
    const Block rotation = orthonormalized(columns_of(form.q, {0, kept}));
    const Block x = first_columns(v_, used_) * rotation;
    const Block ax = first_columns(av_, used_) * rotation;
    copy_into(x, v_);
    copy_into(ax, av_);
    used_ = kept;

    const Index count = whole_pairs(form.eigenvalues, wanted);
    const Block s = block(form.t, {0, count}, {0, count});
    const double residual = norm(columns_of(ax, {0, count}) - columns_of(x, {0, count}) * s);
    const double size = std::max(norm(form.t) / std::sqrt(static_cast<double>(capacity_)), tiny);
    if (residual <= tolerance * size || k + 1 >= restarts || journal.stop_requested()) {
      ritz_values_ = form.eigenvalues;
      return orthonormalized(columns_of(x, {0, whole_pairs(form.eigenvalues, width_)}));
    }
  }
}

}  // namespace grassmann
