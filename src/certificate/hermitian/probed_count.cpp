#include "certificate/hermitian/probed_count.hpp"

#include <array>
#include "certificate/hermitian/tuning.hpp"
#include "linalg/blocks.hpp"

namespace grassmann {

namespace {

using namespace tuning;

/// Leja's points of [−1, 1]: each is as far from those before as it can be. As the roots of the residual
/// polynomial they do nearly as well as Chebyshev's, and the degree need not be known beforehand.
constexpr std::array leja_points{0.0, 1.0, -1.0, 0.577, -0.659, 0.839, -0.870, -0.306, 0.322};

/// The error of a product at the shift, relative to the length of the vector. An iteration has up to three in
/// single.
template <class T>
double product_rounding(const ProbeSetting<T>& setting, double sigma) {
  const double size = 1 + std::abs(sigma);
  return size *
         (setting.single_a.empty() ? factor_rounding<T>(setting.pencil.size()) : 3 * single_product_rounding);
}

/// image += factor W V, for the weights at σ, in some of the columns.
template <class T>
void add_weighted(const Pencil<T>& pencil, double sigma, double factor, const Matrix<T>& v, Range columns,
                  Matrix<T>& image) {
  const std::vector<double> weights =
      mapped(pencil.local_weights(v.row_axis(), sigma), [&](double weight) { return factor * weight; });
  for (Index j = 0; j < v.local_columns(); ++j) {
    const Index column = v.column_axis().to_global(j);
    if (column < columns.first || column >= columns.first + columns.count) continue;
    for (Index i = 0; i < v.local_rows(); ++i) image.local(i, j) += weights[i] * v.local(i, j);
  }
}

}  // namespace

template <class T>
Definiteness probe_complement(const ProbeSetting<T>& setting, double sigma, double margin, Index held) {
  const Pencil<T>& pencil = setting.pencil;
  const Ritz<T>& ritz = setting.ritz;
  const GaussianProbes<T>& probes = setting.probes;
  const std::vector shifts(probes.columns(), sigma);
  const LinearMap<T> shifted = pencil.shifted_product(shifts, setting.single_a);
  const LinearMap<T> outside =
      setting.shifts.solve(pencil, {ritz.width(), shifts, {-infinity, ritz.theta.back()}});
  const Matrix<T> held_x = first_columns(ritz.x, held), held_bx = first_columns(ritz.bx(), held);
  Matrix<T> coefficients;

  const auto apply = [&](const Matrix<T>& v, Matrix<T>& image) {
    shifted(v, image);
    if (margin != 0) add(1, pencil.weighted(v, sigma, 1, -margin), image);
  };
  const LinearMap<T> precondition = beside_guards(
      ritz, held, outside, [&](Index g, Index) { return std::max(ritz.theta[g] - sigma, ritz.rounding[g]); });
  const auto project = [&](Matrix<T>& v) {
    if (held > 0) remove_components(held_bx, held_x, v, coefficients);
  };
  ProbedMatrix<T> matrix{apply, precondition,       project, product_rounding(setting, sigma),
                         {},    setting.should_stop};
  // In doubled precision the two images are right to their last digits, and only their difference rounds.
  if (pencil.energy) {
    matrix.rounded_length = [&](const Matrix<T>& v) {
      const double mass = pencil.metric.is_identity() ? norm(v) : norm(pencil.metric.times(v));
      return 2 * mass * std::abs(sigma) / (1 + std::abs(sigma)) + epsilon<T> * norm(v);
    };
  }
  return probe_definiteness(matrix, probes, ritz.x.layout(), pencil.size(), setting.most_iterations);
}

template <class T>
bool probe_band(const ProbeSetting<T>& setting, const Region& region, Interval band, double margin,
                Index held) {
  const Pencil<T>& pencil = setting.pencil;
  // A guard that is a mixture of both sides has a value that stands for no eigenvalue, and would only disturb
  // M.
  std::vector<Index> sound;
  double reach_distance = -infinity;
  for (Index j = 0; j < setting.ritz.width(); ++j) {
    const double theta = setting.ritz.theta[j];
    const bool is_inside = band.low <= theta && theta <= band.high;
    if (j >= held &&
        setting.ritz.radius(j) > std::max(std::abs(theta - region.centre()), band.high - region.centre()))
      continue;
    // The probes would count a guard's value as an eigenvalue, which it need not be.
    if (j >= held && is_inside) return false;
    sound.push_back(j);
    reach_distance = std::max(reach_distance, region.distance(theta));
  }
  const Ritz<T> ritz = setting.ritz.pairs_at(sound);
  const Interval reach = region.within(reach_distance);
  if (!(reach.low < band.low && band.high < reach.high)) return false;
  // Both edges share each product.
  const GaussianProbes<T>& probes = setting.probes;
  const std::array<Range, 2> halves{{{0, probes.columns()}, {probes.columns(), probes.columns()}}};
  std::vector<double> edges(probes.columns(), band.low);
  edges.resize(2 * probes.columns(), band.high);
  const LinearMap<T> shifted = pencil.shifted_product(edges, setting.single_a),
                     outside = setting.shifts.solve(pencil, {0, edges, reach});
  const Matrix<T> block = probes.block(ritz.x.layout(), pencil.size());
  Matrix<T> residual = side_by_side(block, block), step = zeros_like<T>(residual), image = step, along,
            coefficients;
  const double rounding = product_rounding(setting, std::max(-band.low, band.high));
  const double rounding_along =
      factor_rounding<T>(pencil.size()) * std::sqrt(std::ranges::max(ritz.sensitivity));

  // Under one central shift, the eigenvalues of K M lie within this distance of 1.
  const double spread =
      setting.shifts.has_column_shifts() ? 0 : (band.high - band.low) / (reach.high - reach.low);

  double drift = 0;
  for (Index iteration = 0; iteration < setting.most_iterations && drift < probes.improbably_short();
       ++iteration) {
    if (setting.should_stop && setting.should_stop()) break;
    Matrix<T> rest = residual;
    remove_components(ritz.bx(), ritz.x, rest, along);
    outside(rest, step);
    remove_components(ritz.x, ritz.bx(), step, coefficients);
    shifted(step, image);
    const double error = rounding * norm(step);
    // K X = R + B X (Θ − σ) needs no product, so the long steps along the block meet no single precision.
    add(1, residual - rest, image);
    along.for_each([&](Index g, Index j, T& entry) { entry /= ritz.theta[g] - edges[j]; });
    add_product(1, ritz.residual, along, image);
    add_product(1, ritz.x, along, step);
    add_weighted(pencil, band.low, margin, step, halves[0], image);
    add_weighted(pencil, band.high, -margin, step, halves[1], image);

    const double step_length = 1 / (1 + spread * leja_points[iteration % leja_points.size()]);
    add(-step_length, image, residual);
    drift += step_length * (error + rounding_along * norm(along));
    const std::vector<double> norms = column_norms(residual);
    if (std::max(length(part_of(norms, halves[0])), length(part_of(norms, halves[1]))) + drift <
        probes.improbably_short())
      return true;
  }
  return false;
}

#define INSTANTIATE(T)                                                                   \
  template Definiteness probe_complement(const ProbeSetting<T>&, double, double, Index); \
  template bool probe_band(const ProbeSetting<T>&, const Region&, Interval, double, Index);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
