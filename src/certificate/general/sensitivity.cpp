#include "certificate/general/sensitivity.hpp"

#include "certificate/general/tuning.hpp"
#include "certificate/success.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/random.hpp"
#include "newton/krylov.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// The gap to the eigenvalues of the other columns. It bounds the separation from above.
template <class T>
double eigenvalue_gap(const SchurPoint<T>& at, Index wanted) {
  double gap = infinity;
  for (Index i = 0; i < wanted; ++i) {
    for (Index j = wanted; j < at.x.columns(); ++j)
      gap = std::min(gap, std::abs(at.eigenvalues[i] - at.eigenvalues[j]));
  }
  return gap;
}

/// Solves for a right-hand side, and lowers the separation to what that shows.
template <class T>
Matrix<T> solve_and_measure(StepSystem<T> system, const SchurPoint<T>& at, Op op, Matrix<T> w,
                            const std::string& prefix, double& separation) {
  remove_components(at.image_normal(op), w);
  system.right_hand_side = w;
  const KrylovSolution<T> solution = krylov_solve(system, prefix);
  // Where the spectra meet, the equation has no solution but the preconditioner finds the null vector.
  Matrix<T> found = solution.x;
  if (!solution.converged) system.precondition(w, found);
  if (!(norm(found) > norm(solution.x) && norm(found) < infinity)) found = solution.x;
  separation = std::min(separation, stretch_of(system.apply, at.domain_normal(op), found));
  return found;
}

template <class T>
double inverse_norm(const Matrix<T>& a) {
  const Lu<T> lu(a);
  return lu.singular() ? infinity : norm(lu.inverse());
}

/// The first-order errors of the wanted eigenvalues.
template <class T>
std::vector<double> errors_of(const Pencil<T>& a, std::vector<double> numbers, Index wanted,
                              double residual) {
  numbers.resize(wanted);
  // Without a B no eigenvalue is further than 2 from another.
  return mapped(std::move(numbers),
                [&](double number) { return std::min(number * residual, a.has_mass() ? infinity : 2.0); });
}

/// 𝒮 or 𝒮* at the leading Schur vectors. The guards are part of its domain: a small exact solve covers them,
/// and the block's inverse the rest. It has no right-hand side, and asks for an estimate.
template <class T>
StepSystem<T> leading_system(const Pencil<T>& a, const SchurPoint<T>& at, const SchurPoint<T>& leading,
                             const ShiftSet<T>& shifts, Op op) {
  const Layout small(a.a.grid(), Distribution::replicated);
  const Range guards{leading.x.columns(), at.x.columns() - leading.x.columns()};
  const auto precondition = [=, outside = at.inverse(a, shifts, leading.s, op),
                             guard_x = columns_of(at.x, guards), guard_dual = columns_of(at.dual(), guards),
                             guard_s = block(at.s, guards, guards, small),
                             s = redistributed(leading.s, small)](const Matrix<T>& v, Matrix<T>& image) {
    outside(v, image);
    if (guard_x.empty()) return;
    Matrix<T> inside = redistributed(adjoint_times(op == Op::plain ? guard_dual : guard_x, v), small);
    solve_small_sylvester(op, guard_s, s, inside);
    add_product(1, op == Op::plain ? guard_x : guard_dual, inside, image);
  };
  return {{},
          leading.sylvester(a, op),
          precondition,
          {KrylovMethod::gmres, estimate_tolerance, shifts.empty() ? preconditioned_limit : estimate_limit}};
}

/// The lengths of the columns of a replicated matrix over |vᴴ u|, for its eigenvectors.
std::vector<double> over_overlaps(std::vector<double> lengths, const Matrix<Complex>& left,
                                  const Matrix<Complex>& right) {
  const Matrix<Complex> overlaps = adjoint_times(left, right);
  for (Index j = 0; j < overlaps.columns(); ++j)
    lengths[j] =
        std::isfinite(lengths[j]) ? lengths[j] / std::max(std::abs(overlaps.local(j, j)), tiny) : infinity;
  broadcast(left.grid(), lengths.data(), std::ssize(lengths));
  return lengths;
}

/// Halves the radius of a disc around an eigenvalue while `error` times ‖(z − S)⁻¹ F‖ stays under 1 on its
/// rim. The whole cluster then lies inside, under any perturbation of that size.
double shrunk_radius(const Matrix<Complex>& s, const Matrix<Complex>& f, Complex eigenvalue, double radius,
                     double error) {
  const auto is_outside = [&](Complex z) {
    Matrix<Complex> shifted = s;
    add_to_diagonal(shifted, -z);
    const Lu<Complex> lu(std::move(shifted));
    return !lu.singular() && error * norm(lu.solve(f)) < 1;
  };
  const auto holds = [&](double r) {
    return std::ranges::all_of(std::array{Complex(r), Complex(-r), Complex(0, r), Complex(0, -r)},
                               [&](Complex offset) { return is_outside(eigenvalue + offset); });
  };
  while (holds(radius / 2)) radius /= 2;
  return radius;
}

/// What a Gaussian residual G does to each eigenvalue, which is its condition number times a standard normal
/// number. It needs no adjoint. A solve for the left vectors, whose right-hand side may have next to no part
/// in the direction that matters, can come out many orders too small, and this one cannot.
template <class T>
std::vector<double> sampled_condition_numbers(const Pencil<T>& a, const SchurPoint<T>& leading,
                                              StepSystem<T> system, std::uint64_t seed,
                                              const std::string& prefix, Matrix<T>& w) {
  // The offset keeps the equation regular where the last eigenvalue has a copy outside.
  const double offset = sample_offset * std::abs(leading.eigenvalues.back());
  const auto shifted = [&](const Matrix<T>& v) {
    Matrix<T> image = a.times(v), s = leading.s;
    add_to_diagonal(s, offset);
    add_product(-1, a.mass_times(Op::plain, v), s, image);
    return image;
  };
  system.apply = [&](const Matrix<T>& v, Matrix<T>& image) {
    copy_into(shifted(v), image);
    remove_components(leading.image_normal(Op::plain), image);
  };
  const Matrix<T> g = random_matrix<T>(leading.x.layout(), leading.x.rows(), leading.x.columns(), seed);
  system.right_hand_side = g;
  remove_components(leading.image_normal(Op::plain), system.right_hand_side);
  system.request.relative_tolerance = sample_residual / std::sqrt(static_cast<double>(g.rows()));
  w = krylov_solve(system, prefix).x;
  if (!std::isfinite(norm(w))) w = zeros_like<T>(w);

  const auto [left, right] = small_eigenvectors(leading);
  const Matrix<Complex> change = adjoint_times(
      left, converted<Complex>(redistributed(adjoint_times(leading.dual(), g - shifted(w)), left.layout())) *
                right);
  std::vector<double> sizes(g.columns());
  for (Index j = 0; j < g.columns(); ++j) sizes[j] = std::abs(change.local(j, j)) / std::sqrt(reals_in<T>);
  return over_overlaps(std::move(sizes), left, right);
}

template <class T>
Sensitivity estimate_for_block(const Pencil<T>& a, const SchurPoint<T>& at, Index wanted,
                               const ShiftSet<T>& shifts, const NewtonOptions& options) {
  const SchurPoint<T> leading = at.leading(wanted);
  const std::string prefix = options.petsc_prefix + "separation_";
  const bool has_adjoint = a.a.backend().has_adjoint();
  Sensitivity result{norm(leading.residual) + schur_rounding};
  Matrix<T> l = zeros_like<T>(leading.x);
  std::vector<double> sampled(wanted);
  if (wanted < at.x.rows()) {
    const Op back = has_adjoint ? Op::adjoint : Op::plain;
    const auto plain = leading_system(a, at, leading, shifts, Op::plain);
    const auto adjoint = has_adjoint ? leading_system(a, at, leading, shifts, back) : plain;
    Matrix<T> w;
    sampled = sampled_condition_numbers(a, leading, plain, mix(options.seed, 4), prefix, w);
    // The gap survives where the solves break down.
    double separation = std::min(eigenvalue_gap(at, wanted), stretch_of(plain.apply, leading.x, w));
    StepSystem<T> rough = adjoint;
    rough.request.relative_tolerance = sample_residual;
    solve_and_measure(std::move(rough), leading, back, (1 / std::max(norm(w), tiny)) * w, prefix, separation);
    if (has_adjoint) {
      const Matrix<T> c = leading.coupling(a);
      result.coupling = norm(c);
      // A normal matrix has no coupling but its residual, which a tie at the edge would blow up.
      if (result.coupling > first_order_margin * result.residual)
        l = solve_and_measure<T>(adjoint, leading, Op::adjoint, -1 * c, prefix, separation);
    }
    result.separation = separation;
  }
  result.errors =
      errors_of(a, condition_numbers(leading, leading.dual() + l, sampled), wanted, result.residual);
  return result;
}

}  // namespace

template <class T>
double stretch_of(const LinearMap<T>& sylvester, const Matrix<T>& domain_normal, Matrix<T> w) {
  const double size = norm(w);
  if (!(size > 0 && size < infinity)) return infinity;
  scale(w, 1 / size);
  remove_components(domain_normal, w);
  return norm(applied(sylvester, w)) / norm(w);
}

template <class T>
std::vector<double> condition_numbers(const SchurPoint<T>& at, const Matrix<T>& w,
                                      const std::vector<double>& at_least) {
  const auto [left, right] = small_eigenvectors(at);
  std::vector<double> lengths = column_norms(right);
  std::ranges::transform(lengths, column_norms(converted<Complex>(w) * left), lengths.begin(),
                         std::multiplies());
  std::vector<double> numbers = over_overlaps(std::move(lengths), left, right);
  const double residual = norm(at.residual) + schur_rounding;
  Matrix<Complex> s, root;
  for (Index j = 0; j < std::ssize(numbers); ++j) {
    const double excess = at_least.empty() || !(at_least[j] > numbers[j]) ? 1 : at_least[j] / numbers[j];
    const double error = std::min(residual * excess * numbers[j], beyond_the_norm * (1 + norm(at.s)));
    numbers[j] *= excess;
    const auto is_near = [&](Complex z) { return std::abs(z - at.eigenvalues[j]) <= error; };
    const bool matters = error > std::max(least_tie_width, tie_share * std::abs(at.eigenvalues[j]));
    if (!on_any_rank(w.grid(), matters && std::ranges::count_if(at.eigenvalues, is_near) > 1)) continue;
    if (s.empty()) {
      const Matrix<Complex> gram = converted<Complex>(redistributed(adjoint_times(w, w), left.layout()));
      if (on_any_rank(w.grid(), !std::isfinite(norm(gram)))) break;
      s = converted<Complex>(redistributed(at.s, left.layout()));
      root =
          matrix_function(hermitian_eigen(gram), [](double square) { return std::sqrt(std::abs(square)); });
    }
    const double radius = shrunk_radius(s, root, at.eigenvalues[j], error, residual * excess);
    if (radius < error) numbers[j] = radius / residual;
  }
  broadcast(w.grid(), numbers.data(), std::ssize(numbers));
  return numbers;
}

std::vector<Index> eigenvalues_without_digits(const std::vector<Complex>& eigenvalues,
                                              const Sensitivity& sensitivity) {
  std::vector<SizeAndError> answer;
  std::vector<double> others;
  double nearest = infinity, zeros = 0;
  for (std::size_t j = 0; j < eigenvalues.size(); ++j) {
    const double size = std::abs(eigenvalues[j]);
    if (j < sensitivity.errors.size()) {
      const double error = sensitivity.errors[j];
      answer.push_back({size, error, size <= first_order_margin * error});
      if (answer.back().may_be_zero) zeros = std::max(zeros, size + error);
    }
    if (size > first_order_margin * zeros) nearest = std::min(nearest, size);
    if (j >= answer.size() && size > first_order_margin * zeros) others.push_back(size);
  }
  // Where nothing but zeros is known, the norm stands for the rest only if they are as small as rounding.
  if (nearest == infinity)
    others.push_back(nearest = zeros <= least_tie_width ? 1 : sensitivity.separation.value_or(0));
  // A Jordan block at zero, as of a rigid-body mode, is judged as a whole. Its eigenvalues scatter by the
  // root of what its mean and its stiffness do.
  for (SizeAndError& digits : answer) {
    if (digits.may_be_zero && digits.error > residuals_if_defective * sensitivity.residual &&
        digits.error < nearest && digits.error <= std::sqrt(residuals_if_defective * sensitivity.residual))
      digits = {digits.size * digits.size / nearest, digits.error * digits.error / nearest, true};
  }
  return without_digits(answer, others);
}

bool Sensitivity::spectra_meet(double tolerance) const {
  if (!separation) return false;
  // Far from normal the coupling is large anyway, but only a meeting makes the eigenvalues as uncertain too.
  const bool are_sharp = !errors.empty() && std::ranges::max(errors) < noticeable_error * *separation;
  return *separation <= tolerance ||
         (!are_sharp && *separation * *separation <= stewart_margin * residual * coupling);
}

template <class T>
Sensitivity estimate_sensitivity(const Pencil<T>& a, const SchurPoint<T>& at, Index wanted, Index known,
                                 const ShiftSet<T>& shifts, const NewtonOptions& options) {
  // A cluster across the edge is judged as a whole.
  const double residual = norm(at.leading(wanted).residual) + schur_rounding;
  const auto with_cluster = [&](double reach) {
    const auto is_near_answer = [&](Index j) {
      return std::any_of(at.eigenvalues.begin(), at.eigenvalues.begin() + wanted,
                         [&](Complex z) { return std::abs(z - at.eigenvalues[j]) <= reach; });
    };
    Index whole = known;
    while (whole > wanted && !is_near_answer(whole - 1)) --whole;
    return whole_pairs<T>(at.eigenvalues, reduced(at.x.grid(), whole, MPI_MAX));
  };
  const Index tied = with_cluster(first_order_margin * residual);
  Sensitivity result = estimate_for_block(a, at, tied, shifts, options);
  if (result.separation || tied > wanted)
    result.separation = std::min(result.separation.value_or(infinity), eigenvalue_gap(at, wanted));
  result.errors.resize(wanted);
  // Rounding scatters a Jordan block of two by the root of the residual.
  const Index whole =
      with_cluster(std::max(std::ranges::max(result.errors), std::sqrt(stewart_margin * residual)));
  if (whole > tied && on_any_rank(at.x.grid(), result.spectra_meet(options.tolerance))) {
    result.errors = estimate_for_block(a, at, whole, shifts, options).errors;
    result.errors.resize(wanted);
  }
  return result;
}

template <class T>
Sensitivity sensitivity_from(const Pencil<T>& a, const SchurPoint<T>& at, Index wanted,
                             const Conditioning& conditioning) {
  const SchurPoint<T> leading = at.leading(wanted);
  const double residual = norm(leading.residual) + schur_rounding;
  // A and B have norm 1, which bounds the coupling. Its products are made only if that bound is not enough.
  const double dual_length =
      leading.t.empty() ? std::sqrt(static_cast<double>(wanted)) : inverse_norm(leading.t);
  Sensitivity result{residual, std::min(conditioning.separation, eigenvalue_gap(at, wanted)),
                     (1 + norm(leading.s)) * dual_length,
                     errors_of(a, conditioning.numbers, wanted, residual)};
  if (on_any_rank(a.a.grid(), result.spectra_meet(0))) result.coupling = norm(leading.coupling(a));
  return result;
}

#define INSTANTIATE(T)                                                                                       \
  template Sensitivity estimate_sensitivity(const Pencil<T>&, const SchurPoint<T>&, Index, Index,            \
                                            const ShiftSet<T>&, const NewtonOptions&);                       \
  template Sensitivity sensitivity_from(const Pencil<T>&, const SchurPoint<T>&, Index, const Conditioning&); \
  template std::vector<double> condition_numbers(const SchurPoint<T>&, const Matrix<T>&,                     \
                                                 const std::vector<double>&);                                \
  template double stretch_of(const LinearMap<T>&, const Matrix<T>&, Matrix<T>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
