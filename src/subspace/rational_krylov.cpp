// The Newton steps in a RationalKrylov space.
#include "subspace/rational_krylov.hpp"

#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/real_span.hpp"
#include "newton/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// How many times smaller than the tolerance the residual for an eigenvalue has to be. The tolerance alone
/// would leave one that is small beside the matrix with few digits.
double strictness(Complex eigenvalue, const NewtonOptions& options) {
  if (options.method != Method::automatic || options.reduce > 0) return 1;
  const double needed = std::max(schur_rounding, own_size_slack * options.tolerance * std::abs(eigenvalue));
  return std::max(1.0, options.tolerance / needed);
}

/// Solves a real Sylvester equation by its part on the side of a complex pole: W Q = solve(Qᴴ S Q, r Q),
/// where Q holds the `count` Schur vectors of S that are nearest to the pole.
template <class T, class S, class Solve>
Matrix<T> on_one_side(PoleSpace<S>& space, Index count, const Matrix<T>& s, const Matrix<T>& r, Solve solve) {
  if constexpr (std::is_same_v<T, S>) {
    return solve(s, r);
  } else {
    Schur<S> form = schur(converted<S>(s));
    const Range side{0, std::min(count, s.rows())};
    Region::of(Selection::nearest, space.pole(), false).sort(form, side.count);
    const Matrix<S> q = columns_of(form.q, side);
    const Matrix<T> w = parts_of<T>(solve(block(form.t, side, side), converted<S>(r) * q)),
                    parts = parts_of<T>(q);
    const auto inverse = [](double square) { return square > least_finite_share ? 1 / square : 0; };
    return w * adjoint_times(parts, matrix_function(hermitian_eigen(times_adjoint(parts, parts)), inverse));
  }
}

/// Π has left in r some of the conjugates in B X, which a complex space lacks, and would spend passes on.
/// This adds the combination of B X that brings r nearest to that space.
template <class S>
void remove_conjugates(const PoleSpace<S>& space, const Matrix<S>& range, Matrix<S>& r) {
  const Matrix<S>& basis = space.krylov().basis();
  const Matrix<S> inside = adjoint_times(basis, range);
  const auto inverse = [](double square) { return 1 - square > roughest_resolved ? 1 / (1 - square) : 0; };
  const Matrix<S> gram = matrix_function(hermitian_eigen(adjoint_times(inside, inside)), inverse);
  add_product(1, range, gram * adjoint_times(inside, adjoint_times(basis, r)), r);
}

}  // namespace

template <class T>
Evaluation RationalKrylov<T>::evaluation() const {
  const double residual = at_.worst_residual(count());
  if (!(residual < infinity)) return {residual};
  const std::vector<double> norms = column_norms(at_.residual);
  double error = residual;
  // With room, the columns that tie are converged too, so that a gap is left for the search to end in.
  for (Index j = 0; j < (has_room() ? at_.x.columns() : count()); ++j)
    error =
        std::max(error, norms[j] * (j < count() ? strictness(at_.eigenvalues[j], journal_.options()) : 1));
  return {residual, error, residual};
}

template <class T>
Evaluation RationalKrylov<T>::move_to(const Matrix<T>& basis) {
  if (basis.columns() == at_.x.columns() && norm(basis - at_.x) == 0) return evaluation();
  const double before = evaluation().error;
  start_at(basis);
  const Evaluation stepped = evaluation();
  if (!has_room() || stepped.error <= std::max(journal_.tolerance(), newton::loosest_forcing * before))
    return stepped;

  // Newton's method is slow to turn a column through a wide angle, which the Schur form of the space does at
  // once.
  SchurPoint<T> point = at_;
  const Index leading = leading_;
  const auto last = [&](const SchurPoint<T>& of) {
    return region_.distance(of.eigenvalues[region_.wanted - 1]);
  };
  if (take_best()) {
    Evaluation best = evaluation();
    best.is_new_start =
        last(at_) < (1 - tie_distance) * last(point) - least_tie && ++progress_.new_starts <= most_idle_moves;
    if (best.is_new_start || best.error < stepped.error) return best;
  }
  std::tie(at_, leading_) = std::pair(std::move(point), leading);
  return stepped;
}

template <class T>
Point<T> RationalKrylov<T>::point() {
  const Index width = at_.x.columns();
  std::vector<double> weights(width, 1);
  for (Index j = 0; j < count(); ++j) weights[j] = strictness(at_.eigenvalues[j], journal_.options());
  const Matrix<T>& range = at_.image_normal(Op::plain);
  return {first_columns(at_.x, width),
          at_.s,
          first_columns(at_.residual, width),
          first_columns(range, width),
          first_columns(range, width),
          at_.t,
          weights};
}

template <class T>
Matrix<T> RationalKrylov<T>::correct(const Matrix<T>& s, const Matrix<T>& r, double negligible) {
  Matrix<T> w = visit([&]<class S>(PoleSpace<S>& space) {
    return on_one_side(space, leading_, s, r, [&](const Matrix<S>& part, Matrix<S> side) {
      if constexpr (!std::is_same_v<T, S>)
        remove_conjugates(space, converted<S>(at_.image_normal(Op::plain)), side);
      return space.correct(part, std::move(side), negligible);
    });
  });
  remove_components(at_.x, w);
  return w;
}

template <class T>
Matrix<T> RationalKrylov<T>::correct_plainly(const Matrix<T>& s, const Matrix<T>& r) {
  Matrix<T> w = visit([&]<class S>(PoleSpace<S>& space) {
    return on_one_side(space, leading_, s, r, [&](const Matrix<S>&, const Matrix<S>& side) {
      return applied(space.shifts().solve(space.pencil(), {}), side);
    });
  });
  remove_components(at_.x, w);
  return w;
}

/// With C = Π Aᴴ X, the equation of Algorithm 3 for the cost ‖(I − P) A P‖² is
///   𝒮*𝒮(W) − C Wᴴ R − W Rᴴ R − R (Wᴴ C + Rᴴ W) = −𝒮*(R),
/// preconditioned by the paper's two Sylvester solves. Gauss–Newton solves 𝒮(W) = −R instead.
template <class T>
std::vector<StepSystem<T>> RationalKrylov<T>::block_systems(double error, double tolerance) {
  StepSystem<T> plain{-1 * at_.residual,
                      at_.sylvester(pencil_, Op::plain),
                      at_.inverse(pencil_, shifts_, at_.s, Op::plain),
                      {KrylovMethod::gmres, first_order_margin * working_accuracy, plain_limit / 3}};
  remove_components(at_.image_normal(Op::plain), plain.right_hand_side);
  const Method method = journal_.options().method;
  if (method == Method::automatic) {
    // Convergence is quadratic: a step multiplies the error by a few times itself.
    const double residual = at_.worst_residual(count());
    const double forcing = forcing_term(error, tolerance, std::max(floor_of_a_step, block_slack * residual));
    plain.request.relative_tolerance =
        std::max(start_accuracies[1], block_slack * forcing * residual / norm(at_.residual));
    plain.request.iteration_limit = shifts_.has_column_shifts() ? column_shift_limit : preconditioned_limit;
  }
  if (method != Method::newton) return one_system(std::move(plain));

  const LinearMap<T> adjoint = at_.sylvester(pencil_, Op::adjoint);
  const auto apply = [squared = one_after_other(plain.apply, adjoint), c = at_.coupling(pencil_),
                      &r = at_.residual](const Matrix<T>& v, Matrix<T>& image) {
    squared(v, image);
    add_product(-1, c, adjoint_times(v, r), image);
    add_product(-1, v, adjoint_times(r, r), image);
    add_product(-1, r, adjoint_times(v, c) + adjoint_times(r, v), image);
  };
  return one_system<T>(
      {applied(adjoint, plain.right_hand_side), apply,
       one_after_other(at_.inverse(pencil_, shifts_, at_.s, Op::adjoint), plain.precondition),
       plain.request});
}

template <class T>
Matrix<T> RationalKrylov<T>::guards() {
  if (!has_room()) return {};
  return visit([&]<class S>(PoleSpace<S>& space) {
    // The next space has room for these beside all columns of X.
    const Index most = leading_ + std::max<Index>(0, region_.width - at_.x.columns());
    const Index end = whole_pairs<S>(space.ritz().eigenvalues, std::min(space.finite_width(), most));
    if (end <= leading_) return Matrix<T>();
    Matrix<S> rough = space.schur_vectors({leading_, end - leading_});
    normalize_columns(rough);
    Matrix<T> parts = parts_of<T>(std::move(rough));
    remove_components(at_.x, parts);
    return parts;
  });
}

template <class T>
std::pair<Matrix<Complex>, std::vector<Complex>> RationalKrylov<T>::guard_modes() {
  std::pair<Matrix<Complex>, std::vector<Complex>> modes;
  if (!has_room()) return modes;
  return visit([&](auto& space) {
    const Range all{0, space.finite_width()}, rough{leading_, all.count - leading_};
    if (rough.count <= 0) return modes;
    modes.first = converted<Complex>(space.schur_vectors(all)) *
                  columns_of(schur_eigenvectors(block(space.ritz().t, all, all)).second, rough);
    for (Index j = rough.first; j < all.count; ++j) modes.second.push_back(space.ritz_value(j));
    return modes;
  });
}

template class RationalKrylov<double>;
template class RationalKrylov<Complex>;

}  // namespace grassmann
