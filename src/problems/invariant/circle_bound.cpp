#include "problems/invariant/circle_bound.hpp"

#include <numbers>

#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning::invariant;

/// An angle over which a rational function with these poles, all inside the unit circle, changes by less than
/// its maximum on the circle. That follows from the inequality of Borwein and Erdélyi for its derivative.
double safe_angle(Complex point, const std::vector<Complex>& poles) {
  double slope = 0, nearest = infinity;
  for (const Complex pole : poles) {
    slope += (1 - std::norm(pole)) / std::norm(point - pole);
    nearest = std::min(nearest, magnitude(point - pole));
  }
  return std::min(1 / (2 * slope), nearest / 4);
}

}  // namespace

CircleBound::CircleBound(Schur<Complex> form, const Matrix<Complex>& c, const Matrix<Complex>& e)
    : t_(std::move(form.t)),
      c_(adjoint_times(form.q, c)),
      e_(e * form.q),
      ritz_values_(std::move(form.eigenvalues)) {}

Matrix<Complex> CircleBound::obstacle(double length, double error) const {
  const Complex outermost = std::ranges::max(ritz_values_, {}, [](Complex z) { return std::abs(z); });
  const bool has_poles_inside = std::abs(outermost) < 1 - rounding;
  Matrix<Complex> shifted = t_, z, residual;
  bool holds = true;
  // The first sample is the likeliest to fail.
  for (double angle = 0; holds && angle < 2 * std::numbers::pi;) {
    const Complex point = std::polar(1.0, std::arg(outermost) + angle);
    for (Index j = 0; j < t_.rows(); ++j) shifted.local(j, j) = t_.local(j, j) - point;
    z = c_;
    fortran::call(fortran::trsm<Complex>, 'L', 'U', 'N', 'N', z.rows(), z.columns(), Complex{1},
                  fortran::local(shifted), fortran::local(z));
    residual = e_ * z;
    // Some sample is at least half of the maximum.
    holds = has_poles_inside && 2 * (norm(residual) + error * norm(z)) < length;
    angle += safe_angle(point, ritz_values_);
  }
  return on_any_rank(t_.grid(), holds) ? Matrix<Complex>() : residual;
}

bool CircleBound::has_outer_eigenvalue(double share) const {
  const auto is_outer = [](Complex z) { return std::abs(z) >= 1 - rounding; };
  if (std::ranges::none_of(ritz_values_, is_outer)) return false;
  Matrix<Complex> vectors = schur_eigenvectors(t_).second;
  normalize_columns(vectors);
  const std::vector<double> residuals = column_norms(e_ * vectors);
  bool found = false;
  for (Index j = 0; j < t_.rows(); ++j)
    found = found || (is_outer(ritz_values_[j]) && residuals[j] < share * std::abs(ritz_values_[j]));
  return on_any_rank(t_.grid(), found);
}

}  // namespace grassmann
