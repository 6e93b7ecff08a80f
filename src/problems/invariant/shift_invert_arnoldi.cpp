#include "problems/invariant/shift_invert_arnoldi.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/sparse/sparse.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;
using Block = Matrix<double>;

OwnedMat shifted(const ScaledOperator& a, Complex sigma) {
  if (sigma.imag() == 0) return sparse_combination(a.factor, a.a.sparse(), -sigma.real(), nullptr);
  std::vector<Entry<Complex>> entries;
  for_each_sparse_row(a.a.sparse(),
                      [&](Index row, const PetscInt* columns, const double* values, PetscInt count) {
                        entries.push_back({row, row, -sigma});
                        for (PetscInt k = 0; k < count; ++k)
                          entries.push_back({row, columns[k], a.factor * values[k]});
                      });
  return assemble_sparse(a.a.grid(), a.a.size(), std::move(entries));
}

/// An orthonormal basis of the real and imaginary parts of interleaved columns.
Block real_span(const Block& interleaved, const Layout& layout) {
  Block parts(layout, interleaved.rows() / 2, 2 * interleaved.columns());
  for (Index j = 0; j < parts.columns(); ++j) {
    for (Index i = 0; i < parts.local_rows(); ++i)
      parts.local(i, j) = interleaved.local(2 * i + j % 2, j / 2);
  }
  const auto [squares, vectors] = hermitian_eigen(adjoint_times(parts, parts));
  const Index dropped =
      std::ranges::upper_bound(squares, least_independence * least_independence) - squares.begin();
  Block basis = parts * columns_of(vectors, {dropped, parts.columns() - dropped});
  normalize_columns(basis);
  return orthonormalized(std::move(basis));
}

}  // namespace

std::optional<ShiftInvertArnoldi> ShiftInvertArnoldi::at(const ScaledOperator& a, Complex target, Index width,
                                                         Journal& journal) {
  if (a.a.sparse() == nullptr) return std::nullopt;
  const Index reals = target.imag() == 0 ? 1 : 2;
  const Layout layout = a.a.layout_for(1);
  double move = 0;
  for (int moves = 0; moves <= most_shift_moves; ++moves) {
    auto found =
        SparseFactor::if_affordable(a.a.grid(), shifted(a, target + move), SparseFactor::Kind::general);
    if (!found) break;
    if (found->singular()) {
      move = std::max(move / shift_move, least_shift_move);
      continue;
    }
    const auto map = [factor = std::make_shared<SparseFactor>(std::move(*found))](
                         const Block& v, Block& image) { factor->solve(Op::plain, v, image); };
    Arnoldi arnoldi(map, {Selection::largest_magnitude},
                    {layout.grid, Distribution::rows, reals * layout.block_size}, reals * a.a.size(),
                    reals * width, journal.options().seed);
    arnoldi.run(1, 0, 1, journal);
    const auto& inverses = arnoldi.ritz_values();
    const double nearest = 1 / std::abs(inverses.front());
    const double furthest = 1 / std::abs(inverses[std::min(reals * width, std::ssize(inverses)) - 1]);
    if (furthest <= widest_distance_ratio * nearest || moves == most_shift_moves)
      return ShiftInvertArnoldi(std::move(arnoldi), layout, reals);
    move = shift_move * std::min(furthest, 1.0);
  }
  return std::nullopt;
}

Block ShiftInvertArnoldi::run(Index wanted, double tolerance, Journal& journal) {
  const Block x = arnoldi_.run(reals_ * wanted, tolerance, arnoldi_restarts, journal);
  // The errors of vectors that have not converged would pass for directions of their own.
  return reals_ == 1
             ? x
             : real_span(
                   columns_of(x, {0, whole_pairs(arnoldi_.ritz_values(), std::min(2 * wanted, x.columns()))}),
                   layout_);
}

}  // namespace grassmann
