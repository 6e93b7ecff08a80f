#include "subspace/ritz.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/graded_eigen.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// The members that have a column, or an entry, for each pair.
template <class T>
constexpr std::array blocks{&Ritz<T>::x, &Ritz<T>::mass_x, &Ritz<T>::residual};
template <class T>
constexpr std::array lists{&Ritz<T>::theta,       &Ritz<T>::distance, &Ritz<T>::error,
                           &Ritz<T>::sensitivity, &Ritz<T>::rounding, &Ritz<T>::drift};

/// Each returns by how much the rounding of the products is magnified on its way into the residuals: the
/// largest product of a column's length and that of its image under B.
template <class T>
double measure_by_norms(const Pencil<T>& pencil, Ritz<T>& ritz) {
  ritz.error = column_norms(ritz.residual);
  ritz.sensitivity.resize(ritz.width());
  const auto lengths = pencil.metric.lengths(ritz.x);
  for (Index j = 0; j < ritz.width(); ++j) {
    const double size = pencil.metric.norm_at(ritz.theta[j]) * lengths[j];
    ritz.error[j] /= size;
    ritz.sensitivity[j] = size * lengths[j];
  }
  // B has norm 1, so no image is longer than 1.
  return std::ranges::max(lengths);
}

/// Each column has weights of its own, because its θ decides which rows are heavy.
template <class T>
double measure_by_entries(const Pencil<T>& pencil, Ritz<T>& ritz) {
  const Axis rows = ritz.x.row_axis();
  const Index width = ritz.width();
  const std::vector<double> own = pencil.scaling->a.on_rows(rows), mass = pencil.scaling->b.on_rows(rows);
  std::vector<double> sums(3 * width);
  for (Index j = 0; j < ritz.x.local_columns(); ++j) {
    const Index column = ritz.x.column_axis().to_global(j);
    const double size = std::abs(ritz.theta[column]);
    const T *x = &ritz.x.local(0, j), *r = &ritz.residual.local(0, j), *bx = &ritz.bx().local(0, j);
    double length = 0, error = 0, image = 0;
    // The order of the products keeps a graded pencil's squares within range.
#pragma omp simd reduction(+ : length, error, image)
    for (std::size_t i = 0; i < own.size(); ++i) {
      const double heavier = own[i] > size * mass[i] ? own[i] : size * mass[i];
      const double weight = heavier > tiny ? heavier : tiny, reciprocal = 1 / weight;
      length += real_product(x[i] * weight, x[i]);
      error += real_product(r[i] * reciprocal, r[i]);
      image += real_product(bx[i] * reciprocal, bx[i]);
    }
    sums[column] = length;
    sums[width + column] = error;
    sums[2 * width + column] = image;
  }
  all_reduce(ritz.x.grid(), sums);
  ritz.sensitivity = part_of(sums, {0, width});
  ritz.error.resize(width);
  double magnification = 1;
  for (Index j = 0; j < width; ++j) {
    ritz.error[j] = std::sqrt(sums[width + j] / sums[j]);
    magnification = std::max(magnification, std::sqrt(sums[j] * sums[2 * width + j]));
  }
  return magnification;
}

/// From the sensitivities by the diagonal to those by the pencil's energy. Rounding a column is magnified by
/// the root of their ratio.
template <class T>
double measure_by_energy(const Pencil<T>& pencil, Ritz<T>& ritz) {
  const auto& energy = pencil.energy.value();
  const std::vector<double> squares = column_dots(ritz.residual, applied(energy.inverse, ritz.residual));
  double magnification = 1;
  for (Index j = 0; j < ritz.width(); ++j) {
    const double by_diagonal = ritz.sensitivity[j];
    ritz.sensitivity[j] = std::abs(ritz.theta[j] - energy.sigma) + energy.margin * by_diagonal;
    ritz.error[j] = std::sqrt(std::abs(squares[j]) / ritz.sensitivity[j]);
    magnification = std::max(magnification, std::sqrt(by_diagonal / ritz.sensitivity[j]));
  }
  return magnification;
}

/// What an entry of Xᴴ R may do to a value: itself, or its square over the distance to the other value.
double move_by(double coupling, double distance) {
  return coupling * (coupling / std::max({coupling, std::abs(distance), tiny}));
}

/// Xᴴ R is zero but for rounding. Where stiff springs or nearly dependent basis functions make the products
/// cancel, that rounding is most of the residual, and no step can remove it. So it is taken out of the
/// residual, and what it may do to the values is returned.
template <class T>
std::vector<double> remove_coupling(Ritz<T>& ritz) {
  Matrix<T> coupling =
      redistributed(adjoint_times(ritz.x, ritz.residual), {ritz.x.grid(), Distribution::replicated});
  std::vector<double> moves(ritz.width());
  for (Index j = 0; j < ritz.width(); ++j) {
    for (Index i = 0; i < ritz.width(); ++i) {
      const double size = std::min(std::abs(coupling.local(i, j)), std::abs(coupling.local(j, i)));
      moves[j] += move_by(size, ritz.theta[i] - ritz.theta[j]);
    }
  }
  coupling.for_each([&](Index i, Index j, T& entry) {
    const double noise = roundings_in_a_tie * ritz_rounding(ritz.width()) * std::sqrt(ritz.sensitivity[i]) *
                         std::sqrt(ritz.sensitivity[j]);
    entry = std::abs(entry) <= noise ? entry : T{};
  });
  add_product(-1, ritz.bx(), coupling, ritz.residual);
  return moves;
}

/// `ritz.residual` holds A X on entry. The small eigenproblem erred in proportion to `largest`, unless the
/// block `is_graded`, where its error is measured.
template <class T>
void measure(const Pencil<T>& pencil, double largest, Ritz<T>& ritz, bool is_graded = false) {
  subtract_scaled_columns(ritz.bx(), ritz.theta, ritz.residual);
  // The energy leaves out what cancels in the inner products.
  double cancellation = 1;
  const auto measure_errors = [&] {
    const double magnification =
        pencil.scaling ? measure_by_entries(pencil, ritz) : measure_by_norms(pencil, ritz);
    if (pencil.energy) cancellation = magnification;
    return pencil.energy ? measure_by_energy(pencil, ritz) : magnification;
  };
  std::vector<double> moves(ritz.width());
  ritz.magnification = measure_errors();
  if (ritz.magnification > harmless_magnification || is_graded) {
    moves = remove_coupling(ritz);
    measure_errors();
  }
  ritz.distance = ritz.theta;
  ritz.drift.resize(ritz.width());
  ritz.rounding.resize(ritz.width());
  for (Index j = 0; j < ritz.width(); ++j) {
    // Under a B of norm 1, no column is shorter than 1 or longer than the root of its sensitivity.
    const double drift = ritz.drift[j] * std::sqrt(ritz.sensitivity[j]);
    ritz.error[j] += drift / ritz.sensitivity[j];
    ritz.rounding[j] = ritz_rounding(ritz.width()) * std::max(cancellation * ritz.sensitivity[j], largest) +
                       drift + moves[j];
  }
}

template <class T>
Ritz<T> rotated(const Pencil<T>& pencil, const Span<T>& span, HermitianEigen<T>& eigen, Index count,
                double largest) {
  if (count < span.v.columns()) eigen.vectors = columns_of(eigen.vectors, {0, count});
  Ritz<T> ritz;
  ritz.theta = part_of(eigen.values, {0, count});
  ritz.x = span.v * eigen.vectors;
  if (!span.bv.empty()) ritz.mass_x = span.bv * eigen.vectors;
  ritz.residual = span.av * eigen.vectors;
  if (!span.drift.empty()) {
    Matrix<T> shares = eigen.vectors;
    scale_rows(shares, span.drift);
    ritz.drift = column_norms(shares);
  }
  measure(pencil, largest, ritz);
  return ritz;
}

/// The columns with their Rayleigh quotients, from fresh products, in ascending order.
template <class T>
Ritz<T> measured_afresh(const Pencil<T>& pencil, Matrix<T> x, bool is_graded) {
  Ritz<T> ritz;
  pencil.apply_both(x, ritz.residual, ritz.mass_x);
  ritz.x = std::move(x);
  ritz.theta = column_dots(ritz.x, ritz.residual);
  std::ranges::transform(ritz.theta, column_dots(ritz.x, ritz.bx()), ritz.theta.begin(), std::divides());
  const auto [lowest, highest] = std::ranges::minmax(ritz.theta);
  measure(pencil, is_graded ? 0 : std::max(-lowest, highest), ritz, is_graded);
  return std::ranges::is_sorted(ritz.theta) ? std::move(ritz) : ritz.pairs_at(ascending_order(ritz.theta));
}

}  // namespace

template <class T>
double Ritz<T>::worst_error(Index count) const {
  double worst = 0;
  for (Index j = 0; j < count; ++j) worst = std::isnan(error[j]) ? infinity : std::max(worst, error[j]);
  return worst;
}

template <class T>
Matrix<T> Ritz<T>::image() const {
  Matrix<T> result = residual;
  add_scaled_columns(bx(), theta, result);
  return result;
}

template <class T>
Ritz<T> Ritz<T>::pairs_at(const std::vector<Index>& positions) const {
  Ritz chosen;
  chosen.magnification = magnification;
  for (const auto part : blocks<T>) {
    if (!(this->*part).empty()) chosen.*part = columns_at(this->*part, positions);
  }
  for (const auto part : lists<T>) chosen.*part = values_at(this->*part, positions);
  return chosen;
}

template <class T>
Ritz<T> Ritz<T>::first(Index count) const {
  std::vector<Index> positions(count);
  std::iota(positions.begin(), positions.end(), 0);
  return count > 0 ? pairs_at(positions) : Ritz();
}

template <class T>
Ritz<T> joined(Ritz<T> first, const Ritz<T>& second) {
  for (const auto part : blocks<T>) {
    if (!(second.*part).empty()) first.*part = side_by_side(first.*part, second.*part);
  }
  for (const auto part : lists<T>)
    (first.*part).insert((first.*part).end(), (second.*part).begin(), (second.*part).end());
  return first;
}

template <class T>
Ritz<T> ranked(Ritz<T> ritz, const Region& region) {
  if (region.is_end()) return ritz;
  for (Index j = 0; j < ritz.width(); ++j) {
    // A rough vector that mixes both sides may have its value anywhere between them. Its residual gives it
    // away, and counts as it does for a harmonic Ritz value: by √(offset² + radius²) − offset.
    const double offset = std::abs(ritz.theta[j] - region.centre()), radius = ritz.radius(j);
    ritz.distance[j] = region.distance(ritz.theta[j]) +
                       radius * (radius / std::max(std::hypot(offset, radius) + offset, tiny));
  }
  return std::ranges::is_sorted(ritz.distance) ? std::move(ritz)
                                               : ritz.pairs_at(ascending_order(ritz.distance));
}

template <class T>
Ritz<T> rayleigh_ritz(const Pencil<T>& pencil, const Span<T>& span, Index count) {
  const Matrix<T> small_a = adjoint_times(span.v, span.av);
  const Matrix<T> small_b = adjoint_times(span.v, span.bv.empty() ? span.v : span.bv);
  HermitianEigen<T> eigen = hermitian_eigen(small_a, small_b);
  if (eigen.values.empty()) return {};
  const double largest = std::max(-eigen.values.front(), eigen.values.back());
  Ritz<T> ritz = rotated(pencil, span, eigen, count, largest);
  if ((pencil.scaling || pencil.energy) && largest > widest_ritz_range * std::ranges::min(ritz.sensitivity)) {
    eigen = graded_eigen(small_a, small_b);
    if (eigen.values.empty()) return {};
    // Rotating a graded block cancels digits of A X.
    ritz = measured_afresh(pencil, span.v * columns_of(eigen.vectors, {0, count}), true);
  }
  return ritz;
}

template <class T>
Ritz<T> rayleigh_ritz(const Pencil<T>& pencil, Matrix<T> v) {
  Span<T> span{std::move(v), {}, {}};
  pencil.apply_both(span.v, span.av, span.bv);
  return rayleigh_ritz(pencil, span, span.v.columns());
}

template <class T>
Ritz<T> as_ritz(const Pencil<T>& pencil, Matrix<T> x) {
  return measured_afresh(pencil, std::move(x), false);
}

template <class T>
bool sharpen(const Pencil<T>& pencil, Index wanted, Ritz<T>& ritz) {
  std::vector<Index> blurred = ascending_order(ritz.theta);
  std::erase_if(blurred, [&](Index j) { return !ritz.is_blurred(j); });
  if (blurred.empty() || std::ranges::min(blurred) >= wanted) return false;
  const Ritz<T> sharp = rayleigh_ritz(pencil.with_doubled_products(), columns_at(ritz.x, blurred));
  if (sharp.x.empty()) return false;
  const Matrix<T> coupling =
      redistributed(adjoint_times(ritz.x, sharp.residual), {ritz.x.grid(), Distribution::replicated});
  const double largest = std::max(-sharp.theta.front(), sharp.theta.back());
  for (Index k = 0; k < sharp.width(); ++k) {
    const Index j = blurred[k];
    for (const auto part : blocks<T>) {
      if (!(sharp.*part).empty()) copy_block(sharp.*part, {0, ritz.x.rows()}, {k, 1}, ritz.*part, 0, j);
    }
    for (const auto part : lists<T>) (ritz.*part)[j] = (sharp.*part)[k];
  }
  for (Index k = 0; k < sharp.width(); ++k) {
    // The products are now right to their own last digits, which are those of θ B x and of the residual.
    double rounding = ritz_rounding(ritz.width()) * sharp.magnification *
                      (largest + sharp.radius(k) + epsilon<T> * sharp.sensitivity[k]);
    for (Index i = 0; i < ritz.width(); ++i)
      rounding += move_by(std::abs(coupling.local(i, k)), ritz.theta[i] - sharp.theta[k]);
    ritz.rounding[blurred[k]] = rounding;
  }
  return true;
}

#define INSTANTIATE(T)                                                     \
  template struct Ritz<T>;                                                 \
  template Ritz<T> joined(Ritz<T>, const Ritz<T>&);                        \
  template Ritz<T> ranked(Ritz<T>, const Region&);                         \
  template Ritz<T> rayleigh_ritz(const Pencil<T>&, const Span<T>&, Index); \
  template Ritz<T> rayleigh_ritz(const Pencil<T>&, Matrix<T>);             \
  template Ritz<T> as_ritz(const Pencil<T>&, Matrix<T>);                   \
  template bool sharpen(const Pencil<T>&, Index, Ritz<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
