#include "linalg/dense/lyapunov_solver.hpp"

#include <span>

#include "linalg/dense/matrix_sign.hpp"
#include "linalg/dense/schur.hpp"
#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/fortran.hpp"

namespace grassmann {
namespace {

using Block = Matrix<double>;

/// So many Gaussian columns miss a norm by a factor of 3 with a chance of 10⁻³, even for a Z of rank 1.
constexpr Index norm_probes = 8;

class SchurSolver final : public LyapunovSolver {
 public:
  SchurSolver(Schur<double> form, double size) : size_(size), q_(std::move(form.q)), triangular_(form.t, 0) {}

  void solve(const Block& c, Block& z) override {
    Block y = redistributed(adjoint_times(q_, c * q_), {c.grid(), Distribution::rows});
    triangular_.solve_lyapunov(y);
    multiply(1 / size_, q_ * redistributed(y, q_.layout()), Op::plain, q_, Op::adjoint, 0, z);
  }

  double solution_norm(const Block& c, const std::vector<double>& d) override {
    Block z = zeros_like<double>(c);
    solve(c, z);
    scale_rows(z, d);
    scale_columns(z, d);
    return norm(z);
  }

 private:
  double size_;
  Block q_;
  TriangularSylvester<double> triangular_;
};

/// The lower triangle of (C + M C Mᵀ) / 2, from that of C. With C = L + Lᵀ it takes three quarters of the
/// flops of two products.
template <class U>
void average_with_congruence(const Matrix<U>& m, Matrix<U>& c) {
  using namespace fortran;
  std::vector<double> halves = diagonal(c);
  for (double& entry : halves) entry /= 2;
  Matrix<U> ml = m;
  call(ptrmm<U>, 'R', 'L', 'N', 'N', c.rows(), c.rows(), U{1}, c, ml);
  subtract_scaled_columns(m, halves, ml);
  call(psyr2k<U>, 'L', 'N', c.rows(), c.rows(), U{0.5}, ml, m, U{0.5}, c);
}

/// The sign iteration on [Sᵀ C; 0 −S] takes C to (C + M C Mᵀ) / 2 at each step, where M is the scaled inverse
/// that the iteration on Sᵀ alone computes.
template <class U>
class SignSolver final : public LyapunovSolver {
 public:
  SignSolver(SignSteps<U> steps, double size)
      : inverses_(std::move(steps.inverses)), factor_(-0.5 / size / steps.scale) {}

  void solve(const Block& c, Block& z) override {
    const double unit = take_steps(c, inverses_.size());
    convert(sum_, z);
    scale(z, factor_ * unit);
  }

  double solution_norm(const Block& c, const std::vector<double>& d) override {
    // Each step that is left to the probes doubles their columns, which must not outgrow C.
    std::size_t left = 0;
    while (left < inverses_.size() && (norm_probes << (left + 1)) <= c.rows()) ++left;
    const double unit = take_steps(c, inverses_.size() - left), largest = std::ranges::max(d);
    Block probes = random_matrix<double>({c.grid(), Distribution::rows}, c.rows(), norm_probes, 0);
    scale_rows(probes, d);
    Block image =
        converted<double>(after(std::span(inverses_).last(left), converted<U>(probes, 1 / largest)));
    scale_rows(image, d);
    return std::abs(factor_) * unit * largest * norm(image) / std::sqrt(static_cast<double>(norm_probes));
  }

 private:
  /// Leaves what the first steps make of C in `sum_`, in the unit that it returns, as the range of single
  /// precision is narrow.
  double take_steps(const Block& c, std::size_t count) {
    const double unit = std::max(largest_magnitude(c), tiny);
    convert(c, sum_, 1 / unit);
    for (const Matrix<U>& m : std::span(inverses_).first(count)) average_with_congruence(m, sum_);
    if (count > 0) mirror_lower(sum_);
    return unit;
  }

  /// What those steps would make of `sum_`, times V.
  Matrix<U> after(std::span<const Matrix<U>> steps, const Matrix<U>& v) const {
    if (steps.empty()) return sum_ * v;
    const Matrix<U> both =
        after(steps.first(steps.size() - 1), side_by_side(v, adjoint_times(steps.back(), v)));
    Matrix<U> image = columns_of(both, {0, v.columns()});
    multiply(0.5, steps.back(), Op::plain, columns_of(both, {v.columns(), v.columns()}), Op::plain, 0.5,
             image);
    return image;
  }

  std::vector<Matrix<U>> inverses_;
  double factor_;
  Matrix<U> sum_;
};

template <class U>
std::shared_ptr<LyapunovSolver> sign_solver_in(const Block& s) {
  const double size = std::max(largest_magnitude(s), tiny);
  auto steps = steps_to_minus_identity(adjoint(converted<U>(s, 1 / size)));
  return steps ? std::make_shared<SignSolver<U>>(std::move(*steps), size) : nullptr;
}

}  // namespace

std::shared_ptr<LyapunovSolver> schur_lyapunov_solver(const Block& s) {
  const double size = std::max(largest_magnitude(s), tiny);
  return std::isfinite(size) ? std::make_shared<SchurSolver>(schur((1 / size) * s), size) : nullptr;
}

std::shared_ptr<LyapunovSolver> sign_lyapunov_solver(const Block& s) {
  const auto solver = sign_solver_in<float>(s);
  return solver ? solver : sign_solver_in<double>(s);
}

}  // namespace grassmann
