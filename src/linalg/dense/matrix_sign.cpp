#include "linalg/dense/matrix_sign.hpp"

#include <cmath>
#include <numeric>

#include "linalg/blocks.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/products/product.hpp"

namespace grassmann {
namespace {

/// False unless all eigenvalues of D are shorter than 1. Far from normality they are much shorter than its
/// norm. A longer one would keep the part of the random V along its left eigenvector, and that part is under
/// 10⁻³ with a chance of about 10⁻¹².
template <class U>
bool contracts(const Matrix<U>& d) {
  Matrix<U> v = random_matrix<U>({d.grid(), Distribution::rows}, d.rows(), 4, 0);
  for (int power = 0; power < 6; ++power) v = d * v;
  return norm(v) < 1e-3;
}

/// Overwrites Z with its sign, and calls observe(c, Z⁻¹) at each step. It stops after a step that changes Z
/// by less than `last_change` times its norm, which leaves an error of about its square. False if that does
/// not happen.
template <class U, class Observer>
bool iterate_sign(Matrix<U>& z, double last_change, Observer observe) {
  constexpr int most_steps = is_single<U> ? 25 : 100;
  double previous_change = infinity;
  for (int k = 0; k < most_steps; ++k) {
    const Lu<U> lu(z);
    if (lu.singular()) return false;
    const double c = std::exp(lu.mean_log_pivot());
    Matrix<U> inverse = lu.inverse();
    Matrix<U> difference = z;
    add(c / 2, inverse, z, 1 / (2 * c));
    add(-1, z, difference, 1 / c);
    observe(c, std::move(inverse));
    const double change = norm(difference);
    const double size = norm(z);
    if (!std::isfinite(change)) return false;
    // An eigenvalue on the imaginary axis moves by at least 1, and must not hide among the others.
    if (change <= last_change * size && (change <= 0.5 || contracts(difference))) return true;
    const bool at_rounding_level =
        change >= previous_change / 2 && change < std::min(100 * epsilon<U> * size * size, 1e-2) * size;
    if (at_rounding_level && k > 6) return true;
    previous_change = change;
  }
  return false;
}

template <class U>
double trace(const Matrix<U>& a) {
  const auto entries = diagonal(a);
  return std::reduce(entries.begin(), entries.end());
}

/// The sign iteration on [Sᵀ C; 0 −S] updates C through the inverses that the iteration on S alone computes.
template <class U>
class SignLyapunovSolver {
 public:
  bool prepare(const Matrix<double>& s) {
    factor_ = 1 / std::max(largest_magnitude(s), tiny);
    Matrix<U> z = converted<U>(s, factor_);
    const bool converged = iterate_sign(z, 0.01, [&](double c, Matrix<U> inverse) {
      scale(inverse, c);
      steps_.push_back({c, std::move(inverse)});
    });
    return converged && trace(z) < 1 - static_cast<double>(s.rows());
  }

  void solve(const Matrix<double>& c, Matrix<double>& z) {
    convert(c, sum_);
    ensure_shape(half_, c.layout(), c.rows(), c.columns());
    double factor = -factor_ / 2;
    for (const Step& step : steps_) {
      multiply(1, sum_, Op::plain, step.scaled_inverse, Op::plain, 0, half_);
      multiply(0.5, step.scaled_inverse, Op::adjoint, half_, Op::plain, 0.5, sum_);
      factor /= step.c;
    }
    convert(sum_, z);
    scale(z, factor);
  }

 private:
  struct Step {
    double c;
    Matrix<U> scaled_inverse;
  };

  double factor_ = 1;
  std::vector<Step> steps_;
  Matrix<U> sum_, half_;
};

}  // namespace

template <class U>
Matrix<double> stable_subspace(const Matrix<double>& h) {
  const Index n = h.rows() / 2;
  Matrix<U> z = converted<U>(h, 1 / std::max(largest_magnitude(h), tiny));
  if (!iterate_sign(z, is_single<U> ? 1e-3 : 1e-6, [](double, const Matrix<U>&) {})) return {};
  if (std::abs(trace(z)) > 1) return {};
  // I − sign(H) projects on the stable subspace. Projecting twice removes the random columns'
  // ill-conditioning.
  add_to_diagonal(z, -1);
  Matrix<U> range = z * random_matrix<U>(z.layout(), 2 * n, n, 0);
  return converted<double>(z * orthonormalized(std::move(range)));
}

template <class U>
LyapunovSolver sign_lyapunov_solver(const Matrix<double>& s) {
  const auto solver = std::make_shared<SignLyapunovSolver<U>>();
  if (!solver->prepare(s)) return {};
  return [solver](const Matrix<double>& c, Matrix<double>& z) { solver->solve(c, z); };
}

#define INSTANTIATE(U)                                               \
  template Matrix<double> stable_subspace<U>(const Matrix<double>&); \
  template LyapunovSolver sign_lyapunov_solver<U>(const Matrix<double>&);
GRASSMANN_FOR_REALS(INSTANTIATE)

}  // namespace grassmann
