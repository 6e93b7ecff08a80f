#include "certificate/general/probed_space.hpp"

#include "certificate/general/circle_bound.hpp"
#include "certificate/general/mode_probes.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/dense/real_span.hpp"
#include "linalg/dense/triangular_sylvester.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
ProbedSpace<T>::ProbedSpace(PoleSpace<T>& space, Index known, std::uint64_t seed, Journal& journal)
    : space_(space), known_(known), journal_(journal) {
  ModeProbes<T> probes(space.pencil().layout_for(1), space.pencil().size(), probe_normals, seed, journal);
  space.make_room_for(probe_passes_in_space / 3 * probes.block.columns());
  // Newton's other directions are far from invariant, and would spoil the probes' Krylov space.
  space.keep_schur_vectors();
  probes_ = space.coordinates_of(std::move(probes.block));
  if (!space.extend(space.krylov().directions_in(probes_))) return;
  short_enough_ = probes.short_enough - norm(space.krylov().outside(probes_));
  // These solves have the longest solutions that there will be, and so the largest errors.
  solve_error_ = space.solve_error(known);
}

template <class T>
ModeSearch ProbedSpace<T>::search(double radius) {
  const KrylovDecomposition<T>& krylov = space_.krylov();
  if (!on_any_rank(probes_.grid(), short_enough_ > 0)) return {ModeSearch::in_doubt};
  for (Index looks = 0;;) {
    // A missing w is normal to the known columns of V, so they drop out. The disc becomes |μ| ≥ 1.
    const Matrix<T> v = columns_of(krylov.arguments(), rest()),
                    images = radius * columns_of(krylov.images(), rest()), h = adjoint_times(v, images);
    // E has few directions, and the bound is sampled in those. What they lack of it counts as an error.
    Matrix<T> e = krylov.outside(images), along;
    const Matrix<T> span =
        householder_q(e * random_matrix<T>(e.layout(), e.columns(),
                                           std::min(std::max<Index>(krylov.pending(), 1), e.columns()), 0));
    remove_components(span, span, e, along);
    const CircleBound bound(h, adjoint_times(v, probes_), along);
    const Matrix<Complex> obstacle =
        bound.obstacle(short_enough_, solve_error_ + norm(e) + probe_map_error * (1 + norm(h)));
    if (obstacle.empty()) return {ModeSearch::clear};
    // Far from normal, rough Ritz values pass through the disc that belong to no eigenvalue.
    if (bound.has_outer_eigenvalue(start_accuracies[0])) return {ModeSearch::in_doubt, space_.pole()};
    const Matrix<T> directions =
        krylov.main_directions_in(span * parts_of<T>(obstacle), probes_.columns(), 2 * least_direction);
    if (!space_.has_room_for(directions.columns()) || journal_.stop_requested() || !space_.extend(directions))
      return {ModeSearch::in_doubt, bound.has_outer_eigenvalue(converged_suspect)
                                        ? std::optional<Complex>(space_.pole())
                                        : std::nullopt};
    // The bound costs more than a pass, and a pass seldom gains a digit. The longer a search has lasted, the
    // more passes each digit takes.
    const double digits = std::log10(std::clamp(norm(obstacle) / short_enough_, 1.0, widest_growth_ratio));
    const Index more =
        reduced(probes_.grid(), static_cast<Index>(digits * static_cast<double>(++looks) / 3), MPI_MIN);
    if (more > 0 && space_.has_room_for(2 * probes_.columns()))
      space_.take_steps(directions.columns(), more * directions.columns(),
                        krylov.size() - directions.columns());
  }
}

template <class T>
Matrix<T> ProbedSpace<T>::known_vectors() const {
  return orthonormalized(space_.vectors(identity<T>(probes_.layout(), space_.krylov().size(), known_)));
}

template <class T>
template <class P>
Conditioning ProbedSpace<T>::conditioning(const SchurPoint<P>& at, const Matrix<T>& vectors) const {
  if constexpr (std::is_same_v<P, T>) {
    const SchurPoint<T>& known = at;
    const Schur<T> outside = schur(block(space_.krylov().projection(), rest(), rest()));
    return {
        condition_numbers(known, left_sketch(known, outside)),
        stretch_of(known.sylvester(space_.pencil(), Op::plain), known.x, weakest_direction(known, outside))};
  } else {
    const SchurPoint<T> one_side(space_.pencil(), vectors, Region());
    const Conditioning found = conditioning(one_side, vectors);
    Conditioning both{{}, found.separation};
    for (const Complex z : at.eigenvalues)
      both.numbers.push_back(
          found.numbers[Region::of(Selection::nearest, z, true).order(one_side.eigenvalues).front()]);
    return both;
  }
}

template <class T>
Matrix<T> ProbedSpace<T>::left_sketch(const SchurPoint<T>& known, const Schur<T>& outside) const {
  const KrylovDecomposition<T>& krylov = space_.krylov();
  const Range first{0, known_}, all_probes{0, probes_.columns()};
  const Matrix<T> h = krylov.projection(), c = adjoint_times(krylov.arguments(), probes_);
  // The left subspace of H is spanned by [I L]ᴴ, where H₁₁ L − L H₂₂ = H₁₂.
  const Schur<T> inside = schur(block(h, first, first));
  Matrix<T> l = adjoint_times(inside.q, block(h, first, rest()) * outside.q);
  solve_small_sylvester(Op::plain, inside.t, outside.t, l);
  const Matrix<T> parts =
      block(c, first, all_probes) + inside.q * l * adjoint_times(outside.q, block(c, rest(), all_probes));

  // That W is dual to the known columns of V, which span what B X does.
  Matrix<T> overlap =
      adjoint_times(krylov.vectors(columns_of(krylov.arguments(), first)), known.image_normal(Op::plain));
  const Lu<T> lu(known.t.empty() ? std::move(overlap) : overlap * known.t);
  if (lu.singular()) return infinity * adjoint(parts);
  return (1 / std::sqrt(static_cast<double>(probe_normals))) * adjoint(lu.solve(parts));
}

template <class T>
Matrix<T> ProbedSpace<T>::weakest_direction(const SchurPoint<T>& known, const Schur<T>& outside) const {
  // For W = U Z, the operator gives F = Z − H Z (S − σ) in the coordinates of V, where B W has H Z.
  Matrix<T> shifted = known.s;
  add_to_diagonal(shifted, -space_.pole());
  const Lu<T> lu(std::move(shifted));
  if (lu.singular()) return zeros_like<T>(known.x);
  const Matrix<T> inverse = lu.inverse();

  // The power method for the map from F to H Z, which needs only these small matrices.
  // The separation needs one digit, which four steps give.
  Matrix<T> f = random_matrix<T>(outside.t.layout(), rest().count, inverse.rows(), 0), z;
  for (int step = 0; step < 4; ++step) {
    z = (1 / norm(f)) * f * inverse;
    solve_small_sylvester(Op::plain, outside.t, inverse, z);
    f = adjoint_times(outside.t, outside.t * z);
    solve_small_sylvester(Op::adjoint, outside.t, inverse, f);
    f = times_adjoint(f, inverse);
  }
  return space_.vectors(stacked(Matrix<T>(z.layout(), known_, z.columns()), outside.q * z));
}

template class ProbedSpace<double>;
template class ProbedSpace<Complex>;
template Conditioning ProbedSpace<double>::conditioning(const SchurPoint<double>&,
                                                        const Matrix<double>&) const;
template Conditioning ProbedSpace<Complex>::conditioning(const SchurPoint<double>&,
                                                         const Matrix<Complex>&) const;
template Conditioning ProbedSpace<Complex>::conditioning(const SchurPoint<Complex>&,
                                                         const Matrix<Complex>&) const;

}  // namespace grassmann
