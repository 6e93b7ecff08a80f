#include "problems/invariant/outer_part.hpp"

#include <numbers>

#include "linalg/dense/new_directions.hpp"
#include "linalg/dense/schur.hpp"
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
    nearest = std::min(nearest, std::abs(point - pole));
  }
  return std::min(1 / (2 * slope), nearest / 4);
}

/// True if ‖R Z‖ + `lost` ‖Z‖ stays under `length` for Z = (μ − H)⁻¹ C and all |μ| ≥ 1. All are replicated.
bool resolvent_stays_under(double length, const Matrix<Complex>& h, const Matrix<Complex>& c,
                           const Matrix<Complex>& r, double lost) {
  const Schur<Complex> form = schur(h);
  const Complex outermost = std::ranges::max(form.eigenvalues, {}, [](Complex z) { return std::abs(z); });
  if (!(std::abs(outermost) < 1 - rounding)) return false;
  const Matrix<Complex> start = adjoint_times(form.q, c), end = r * form.q;
  Matrix<Complex> shifted = form.t, z;
  // The first sample is the likeliest to fail.
  for (double angle = 0; angle < 2 * std::numbers::pi;) {
    const Complex point = std::polar(1.0, std::arg(outermost) + angle);
    for (Index j = 0; j < h.rows(); ++j) shifted.local(j, j) = form.t.local(j, j) - point;
    z = start;
    fortran::call(fortran::trsm<Complex>, 'L', 'U', 'N', 'N', z.rows(), z.columns(), Complex{1},
                  fortran::local(shifted), fortran::local(z));
    // Some sample is at least half of the maximum.
    if (!(2 * (norm(end * z) + lost * norm(z)) < length)) return false;
    angle += safe_angle(point, form.eigenvalues);
  }
  return true;
}

/// G = V C and M V = V H + W R, where W is the newest block of the basis. Directions that are nearly
/// dependent are left out of the basis, and both bounds allow for that.
template <class T>
class BlockArnoldi {
 public:
  explicit BlockArnoldi(Matrix<T> g)
      : v_(g.layout(), g.rows(), (probe_basis_blocks + 1) * g.columns()),
        h_({g.grid(), Distribution::replicated}, v_.columns(), v_.columns()),
        c_(h_.layout(), v_.columns(), g.columns()) {
    start_error_ = power_error_ = absorb(std::move(g), c_, 0);
    power_ = c_;
  }

  /// False if the space has become invariant, or the map has overflowed.
  bool can_step() const { return size_ > mapped_ && std::isfinite(lost_ + start_error_); }

  void step(const LinearMap<T>& map) {
    const Range newest{mapped_, size_ - mapped_};
    mapped_ = size_;
    lost_ = std::hypot(lost_, absorb(applied(map, columns_of(v_, newest)), h_, newest.first));
    power_error_ += lost_ * norm(power_);
    power_ = h_ * power_;
  }

  /// After k steps this is Mᵏ G, whose part along y is at least that of G less the error.
  Matrix<T> power() const { return v_ * power_; }
  double power_error() const { return power_error_; }

  bool shows_part_under(double length) const {
    // The power is all that helps while a map that is far from normal has Ritz values outside the circle.
    if (on_any_rank(v_.grid(), norm(power_) + power_error_ < length)) return true;
    if (mapped_ == 0 || !std::isfinite(lost_)) return false;
    const Range old{0, mapped_}, newest{mapped_, size_ - mapped_};
    return resolvent_stays_under(length - start_error_, converted<Complex>(block(h_, old, old)),
                                 converted<Complex>(block(c_, old, {0, c_.columns()})),
                                 converted<Complex>(block(h_, newest, old)),
                                 lost_ + probe_map_error * (1 + norm(h_)));
  }

 private:
  /// Extends the basis by Z, and writes Z's coordinates from that column on. Returns the length of the rest.
  double absorb(Matrix<T> z, Matrix<T>& coordinates, Index column) {
    const Matrix<T> basis = first_columns(v_, size_);
    Matrix<T> along;
    if (size_ > 0) {
      remove_components(basis, basis, z, along);
      copy_into(along, coordinates, 0, column);
    }
    if (const Matrix<T> added = new_directions(basis, basis, z); !added.empty()) {
      remove_components(added, added, z, along);
      copy_into(along, coordinates, size_, column);
      copy_into(added, v_, 0, size_);
      size_ += added.columns();
    }
    return norm(z);
  }

  Matrix<T> v_, h_, c_;
  Matrix<T> power_;              ///< The coordinates of Mᵏ G.
  Index size_ = 0, mapped_ = 0;  ///< The columns of the basis, and those of them whose images are known.
  double lost_ = 0;              ///< The norm of M V − V H − W R.
  double start_error_ = 0, power_error_ = 0;
};

}  // namespace

template <class T>
bool outer_part_is_under(double length, const LinearMap<T>& map, Matrix<T> g,
                         const std::function<bool()>& should_stop) {
  const Grid grid = g.grid();
  for (int steps = 0; steps < most_probe_steps; steps += probe_basis_blocks) {
    BlockArnoldi<T> arnoldi(std::move(g));
    for (int blocks = 0;; ++blocks) {
      if (on_any_rank(grid, arnoldi.shows_part_under(length))) return true;
      if (!arnoldi.can_step() || should_stop()) return false;
      if (blocks == probe_basis_blocks) break;
      arnoldi.step(map);
    }
    g = arnoldi.power();
    length -= arnoldi.power_error();
  }
  return false;
}

#define INSTANTIATE(T) \
  template bool outer_part_is_under(double, const LinearMap<T>&, Matrix<T>, const std::function<bool()>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
