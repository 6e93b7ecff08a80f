// Method: a few steps of block Lanczos on (A − σB)⁻¹ B, without restarts. A pass over a sparse factor is
// bound by memory, so a block costs little more than one vector. The factor may be in single precision, as
// the search space takes its Ritz pairs from A and B themselves.
#include "linalg/random.hpp"
#include "starts/starts.hpp"

namespace grassmann {

template <class T>
void block_lanczos(const Pencil<T>& pencil, const ShiftedSolver<T>& solver, Index block, Index columns,
                   SearchSpace<T>& space, Journal& journal) {
  const LinearMap<T> inverse = solver.solve(pencil, {});
  Index added = 0;
  for (Index done = 0; done < columns; done += block) {
    // At the beginning, and whenever the space has become invariant, the next block is random.
    Matrix<T> next =
        added > 0 ? space.last_mass_images(added)
                  : random_matrix<T>(pencil.layout_for(block), pencil.size(), block,
                                     mix(mix(journal.options().seed, journal.report.stages.size()), done));
    if (added == 0 && !pencil.metric.is_identity()) next = pencil.metric.times(next);
    normalize_columns(next);
    added = space.extend(applied(inverse, next));
  }
}

#define INSTANTIATE(T)                                                                                  \
  template void block_lanczos(const Pencil<T>&, const ShiftedSolver<T>&, Index, Index, SearchSpace<T>&, \
                              Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
