#include "problems/invariant/shift_invert_arnoldi.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "pencil/refusals.hpp"
#include "problems/invariant/tuning.hpp"
#include "sequence/checks.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;
using Block = Matrix<double>;

/// Real columns from those whose rows hold `reals` interleaved parts, and back.
Block split_parts(const Block& interleaved, Index reals, const Layout& layout) {
  Block parts(layout, interleaved.rows() / reals, reals * interleaved.columns());
  for (Index j = 0; j < parts.columns(); ++j) {
    for (Index i = 0; i < parts.local_rows(); ++i)
      parts.local(i, j) = interleaved.local(reals * i + j % reals, j / reals);
  }
  return parts;
}

Block join_parts(const Block& parts, Index reals, const Layout& layout) {
  Block interleaved(layout, reals * parts.rows(), parts.columns() / reals);
  for (Index j = 0; j < parts.columns(); ++j) {
    for (Index i = 0; i < parts.local_rows(); ++i)
      interleaved.local(reals * i + j % reals, j / reals) = parts.local(i, j);
  }
  return interleaved;
}

/// The factors of A − σB. For a complex σ they solve for real columns of twice the length.
GeneralFactor<double> factored_at(const GeneralPencil& a, Complex sigma) {
  if (sigma.imag() == 0) return a.factored(sigma.real());
  const GeneralFactor<Complex> factor = a.factored(sigma);
  return {factor.outcome, [factor, layout = a.a.layout_for(1)](const Block& v, Block& image) {
            const auto as_complex = [&](const Block& interleaved) {
              auto* entries = reinterpret_cast<Complex*>(const_cast<double*>(interleaved.data()));
              return Matrix<Complex>::view(layout, v.rows() / 2, v.columns(), entries,
                                           interleaved.leading_dimension() / 2);
            };
            Matrix<Complex> solved = as_complex(image);
            factor.solve(as_complex(v), solved);
          }};
}

/// About the Frobenius norm of the inverse.
double inverse_growth(const GeneralFactor<double>& factor, const Layout& layout, Index n, Index reals = 1) {
  if (factor.outcome != ShiftOutcome::ready) return infinity;
  const Block probe =
      random_matrix<double>({layout.grid, Distribution::rows, reals * layout.block_size}, reals * n, 1, 0);
  return norm(applied(factor.solve, probe));
}

void require_regular(const GeneralPencil& a) {
  for (const double sigma : generic_shifts) {
    const GeneralFactor<double> factor = a.factored(sigma);
    if (factor.outcome == ShiftOutcome::too_costly ||
        inverse_growth(factor, a.a.layout_for(1), a.a.size()) < singular_growth)
      return;
  }
  refuse_singular_pencil();
}

/// An orthonormal basis of the real and imaginary parts of interleaved columns.
Block real_span(const Block& interleaved, const Layout& layout) {
  const Block parts = split_parts(interleaved, 2, layout);
  const auto [squares, vectors] = hermitian_eigen(adjoint_times(parts, parts));
  const Index dropped =
      std::ranges::upper_bound(squares, least_independence * least_independence) - squares.begin();
  Block basis = parts * columns_of(vectors, {dropped, parts.columns() - dropped});
  normalize_columns(basis);
  return orthonormalized(std::move(basis));
}

}  // namespace

std::optional<ShiftInvertArnoldi> ShiftInvertArnoldi::at(const GeneralPencil& a, Complex target, Index width,
                                                         Journal& journal) {
  if (!a.has_sparse_factors()) return std::nullopt;
  const Index reals = target.imag() == 0 ? 1 : 2;
  const Layout layout = a.a.layout_for(1);
  double move = 0;
  bool moved_clear = false;
  for (int moves = 0; moves <= most_shift_moves; ++moves) {
    const GeneralFactor<double> found = factored_at(a, target + move);
    if (found.outcome == ShiftOutcome::too_costly) break;
    if (a.b != nullptr && moves == 0 && !(inverse_growth(found, layout, a.a.size(), reals) < singular_growth))
      require_regular(a);
    if (found.outcome == ShiftOutcome::singular) {
      move = std::max(move / shift_move, least_shift_move);
      continue;
    }
    const auto map = [&a, reals, layout, factor = found](const Block& v, Block& image) {
      factor.solve(join_parts(a.mass_times(Op::plain, split_parts(v, reals, layout)), reals, v.layout()),
                   image);
    };
    Arnoldi arnoldi(map, {Selection::largest_magnitude},
                    {layout.grid, Distribution::rows, reals * layout.block_size}, reals * a.a.size(),
                    reals * width, journal.options().seed);
    arnoldi.run(1, 0, 1, journal);
    const auto& inverses = arnoldi.ritz_values();
    const double nearest = 1 / std::abs(inverses.front());
    // Infinite eigenvalues are no reason to move, once a move has shown that the nearest is not to blame.
    const Index count = moved_clear ? a.count_finite(inverses) : std::ssize(inverses);
    const double furthest = 1 / std::abs(inverses[std::clamp<Index>(count, 1, reals * width) - 1]);
    if (furthest <= widest_distance_ratio * nearest || moves == most_shift_moves)
      return ShiftInvertArnoldi(std::move(arnoldi), a, reals);
    move = shift_move * std::min(furthest, 1.0);
    moved_clear = true;
  }
  return std::nullopt;
}

LinearMap<double> reduced_pencil(const GeneralPencil& a) {
  const GeneralFactor<double> mass = a.factored_mass();
  if (!(inverse_growth(mass, a.a.layout_for(1), a.a.size()) < singular_mass_growth)) return {};
  return [&a, mass](const Block& x, Block& y) { mass.solve(a.times(x), y); };
}

Block ShiftInvertArnoldi::run(Index wanted, double tolerance, Journal& journal) {
  Block x = arnoldi_.run(reals_ * wanted, tolerance, arnoldi_restarts, journal);
  x = columns_of(x, {0, std::min(x.columns(), a_->count_finite(arnoldi_.ritz_values()))});
  if (x.empty()) return x;
  // The errors of vectors that have not converged would pass for directions of their own.
  return reals_ == 1
             ? x
             : real_span(
                   columns_of(x, {0, whole_pairs(arnoldi_.ritz_values(), std::min(2 * wanted, x.columns()))}),
                   a_->a.layout_for(1));
}

}  // namespace grassmann
