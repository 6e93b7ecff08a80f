#include "newton/least_curvature.hpp"

#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/random.hpp"
#include "newton/cost_problem.hpp"
#include "newton/tuning.hpp"

namespace grassmann {

namespace {

using namespace tuning::newton;

/// A tangent vector with its image under the Hessian.
template <class T>
struct Pair {
  Matrix<T> v, image;

  void add_multiple(double factor, const Pair& other) {
    add(factor, other.v, v);
    add(factor, other.image, image);
  }
  Pair times(double factor) const { return {factor * v, factor * image}; }
};

/// Appends what the pair adds to an orthonormal basis, unless that is only rounding.
template <class T>
void extend(std::vector<Pair<T>>& basis, Pair<T> pair) {
  const double before = norm(pair.v);
  for (int pass = 0; pass < 2; ++pass) {
    for (const Pair<T>& known : basis) pair.add_multiple(-dot(known.v, pair.v), known);
  }
  if (const double after = norm(pair.v); after > least_new_share * before)
    basis.push_back(pair.times(1 / after));
}

}  // namespace

template <class T>
Curvature<T> least_curvature(const Objective<T>& objective, const typename Objective<T>::Point& point,
                             double noise, Journal& journal) {
  const auto preconditioned = [&](const Matrix<T>& v) {
    Matrix<T> w = objective.project(point.x, objective.precondition(point, v));
    Matrix<T> image = objective.hessian_times(point, w);
    return Pair<T>{std::move(w), std::move(image)};
  };
  // The preconditioner favours the soft directions, at no cost in products.
  Matrix<T> start =
      random_tangent(objective, point.x, mix(journal.options().seed, journal.report.history.size()));
  Pair<T> best = preconditioned(objective.precondition(point, start)), momentum;
  for (int k = 0; k < most_curvature_iterations && !journal.stop_requested(); ++k) {
    best = best.times(1 / norm(best.v));
    const double value = dot(best.v, best.image);
    const Matrix<T> residual = best.image - value * best.v;
    if (!std::isfinite(value)) break;
    if (value < -noise) return {Curvature<T>::negative, value, best.v};
    if (norm(residual) <= std::max(curvature_accuracy * value, noise))
      return {Curvature<T>::converged, value, best.v};

    std::vector<Pair<T>> basis{best};
    extend(basis, preconditioned(residual));
    if (k > 0) extend(basis, momentum);
    if (basis.size() == 1) break;
    Matrix<double> projected({point.x.grid(), Distribution::replicated}, std::ssize(basis),
                             std::ssize(basis));
    projected.for_each(
        [&](Index i, Index j, double& entry) { entry = i < j ? 0 : dot(basis[i].v, basis[j].image); });
    const Matrix<double> weights = hermitian_eigen(std::move(projected)).vectors;
    momentum = basis[1].times(weights.local(1, 0));
    if (basis.size() > 2) momentum.add_multiple(weights.local(2, 0), basis[2]);
    best = best.times(weights.local(0, 0));
    best.add_multiple(1, momentum);
  }
  return {};
}

#define INSTANTIATE(T) \
  template Curvature<T> least_curvature(const Objective<T>&, const Objective<T>::Point&, double, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
