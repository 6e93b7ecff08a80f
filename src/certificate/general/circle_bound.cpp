#include "certificate/general/circle_bound.hpp"

#include <numbers>

#include "certificate/general/tuning.hpp"
#include "linalg/blocks.hpp"
#include "linalg/dense/complex_schur.hpp"
#include "linalg/fortran.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace tuning;

bool is_outer(Complex pole) {
  return !(std::abs(pole) < 1 - schur_rounding);
}

/// On the unit circle, the Blaschke product with these zeros inside it turns by less than one radian over
/// this angle. Its slope at most doubles within a quarter of the distance to the nearest.
double safe_angle(Complex point, const std::vector<Complex>& poles) {
  double slope = 0, nearest = infinity;
  for (const Complex pole : poles) {
    slope += (1 - std::norm(pole)) / std::norm(point - pole);
    nearest = std::min(nearest, magnitude(point - pole));
  }
  return std::min(1 / (2 * slope), nearest / 4);
}

/// By the Bernstein–Szegő inequality of Borwein and Erdélyi, a rational function with those poles falls from
/// its maximum no faster than the cosine of that turn. Some point is within half a radian of the maximum.
const double sampled_share = std::cos(0.5);

/// Points from the angle 0 to `arc`, so close together that one of them shows that share of any maximum.
std::vector<Complex> safe_points(double arc, const std::vector<Complex>& poles) {
  std::vector<Complex> points;
  for (double angle = 0; angle < arc; angle += safe_angle(points.back(), poles))
    points.push_back(std::polar(1.0, angle));
  points.push_back(std::polar(1.0, arc));
  return points;
}

/// A few points on that arc, and the one that is nearest to a pole.
std::vector<Complex> rough_points(double arc, const std::vector<Complex>& poles) {
  const auto nearness = [](Complex pole) { return std::abs(std::abs(pole) - 1); };
  std::vector<Complex> points{std::polar(1.0, std::arg(std::ranges::min(poles, {}, nearness)))};
  for (int k = 0; k < rough_samples; ++k) points.push_back(std::polar(1.0, arc * (k + 0.5) / rough_samples));
  return points;
}

/// A bound on the 2-norm that is close for a matrix of few columns: the Schatten norm of order 8.
double spectral_bound(Matrix<Complex> a) {
  const double unit = norm(a);
  if (!std::isnormal(unit)) return unit;
  scale(a, 1 / unit);
  const Matrix<Complex> gram = adjoint_times(a, a);
  return unit * std::sqrt(std::sqrt(norm(gram * gram)));
}

}  // namespace

template <class T>
CircleBound::CircleBound(const Matrix<T>& h, const Matrix<T>& c, const Matrix<T>& e)
    : is_real_(!is_complex<T>) {
  Schur<Complex> form = complex_form(schur(h));
  t_ = std::move(form.t);
  c_ = adjoint_times(form.q, converted<Complex>(c));
  e_ = converted<Complex>(e) * form.q;
  ritz_values_ = std::move(form.eigenvalues);
}

template CircleBound::CircleBound(const Matrix<double>&, const Matrix<double>&, const Matrix<double>&);
template CircleBound::CircleBound(const Matrix<Complex>&, const Matrix<Complex>&, const Matrix<Complex>&);

Matrix<Complex> CircleBound::solution_at(Complex point, Matrix<Complex>& t) const {
  Matrix<Complex> z = c_;
  for (Index j = 0; j < t.rows(); ++j) t.local(j, j) = t_.local(j, j) - point;
  fortran::call(fortran::trsm<Complex>, 'L', 'U', 'N', 'N', z.rows(), z.columns(), Complex{1},
                fortran::local(t), fortran::local(z));
  return z;
}

std::vector<double> CircleBound::bounds_at(const std::vector<Complex>& points, double error) const {
  const Grid& grid = t_.grid();
  std::vector<double> bounds(points.size());
  Matrix<Complex> shifted = t_;
  for (Index k = grid.rank(); k < std::ssize(points); k += grid.size()) {
    const Matrix<Complex> z = solution_at(points[k], shifted);
    bounds[k] = (spectral_bound(e_ * z) + error * norm(z)) / sampled_share;
    if (std::isnan(bounds[k])) bounds[k] = infinity;
  }
  all_reduce(grid, bounds, MPI_MAX);
  return bounds;
}

Matrix<Complex> CircleBound::obstacle(double length, double error) const {
  const double arc = is_real_ ? std::numbers::pi : 2 * std::numbers::pi;
  const bool has_outer_pole = on_any_rank(t_.grid(), std::ranges::any_of(ritz_values_, is_outer));
  std::vector<Complex> points = rough_points(arc, ritz_values_);
  std::vector<double> bounds = bounds_at(points, error);
  if (!has_outer_pole && std::ranges::max(bounds) < length) {
    points = safe_points(arc, ritz_values_);
    points.resize(reduced<Index>(t_.grid(), std::ssize(points), MPI_MAX), points.back());
    bounds = bounds_at(points, error);
    if (std::ranges::max(bounds) < length) return {};
  }
  // Neighbours would be much alike, so each run of the points gives its worst.
  Matrix<Complex> worst(e_.layout(), e_.rows(), 0), shifted = t_;
  for (int part = 0; part < obstacle_samples; ++part) {
    const Range run = even_share(std::ssize(points), part, obstacle_samples);
    const auto first = bounds.begin() + run.first;
    worst = side_by_side(
        worst,
        e_ * solution_at(points[std::max_element(first, first + run.count) - bounds.begin()], shifted));
  }
  return worst;
}

bool CircleBound::has_outer_eigenvalue(double share) const {
  if (!on_any_rank(t_.grid(), std::ranges::any_of(ritz_values_, is_outer))) return false;
  Matrix<Complex> vectors = schur_eigenvectors(t_).second;
  normalize_columns(vectors);
  const std::vector<double> residuals = column_norms(e_ * vectors);
  bool found = false;
  for (Index j = 0; j < t_.rows(); ++j)
    found = found || (is_outer(ritz_values_[j]) && residuals[j] < share * std::abs(ritz_values_[j]));
  return on_any_rank(t_.grid(), found);
}

}  // namespace grassmann
