#include "subspace/correction.hpp"

#include "linalg/dense/lu.hpp"
#include "manifold/retraction.hpp"
#include "newton/tuning.hpp"
#include "subspace/tuning.hpp"

namespace grassmann {
namespace {

/// The Sylvester operator at a point, for V = W D. D is diagonal, and makes the point's weighted residual R D
/// a block of norm 1.
template <class T>
class SylvesterOperator {
 public:
  SylvesterOperator(const Pencil<T>& pencil, Point<T> point) : pencil_(pencil), at_(std::move(point)) {
    scale_rows(at_.s, reciprocals(at_.weights));
    scale_columns(at_.s, at_.weights);
  }

  const Point<T>& at() const { return at_; }
  /// The longest column of B V D⁻¹ ΔS D. Under the space's preconditioner all step lengths are near 1, so the
  /// step is the sum of the blocks that this was applied to, and the first of them is most of it.
  double dropped_term() const {
    return std::sqrt(std::abs(std::ranges::max(column_dots(change_, gram_ * change_))));
  }

  void apply(const Matrix<T>& v, Matrix<T>& image) {
    Matrix<T> mass_image;
    pencil_.apply_both(v, image, mass_image);
    const Matrix<T>& bv = mass_image.empty() ? v : mass_image;
    add_product(-1, bv, at_.s, image);
    // What Π removes is B X ΔS, for the change of S that goes with the step.
    Matrix<T> change;
    remove_components(at_.range, at_.test, image, change);
    if (!at_.mass.empty()) {
      const Lu<T> mass(at_.mass);
      if (!mass.singular()) change = mass.solve(change);
    }
    scale_rows(change, reciprocals(at_.weights));
    if (change_.empty()) {
      std::tie(gram_, change_) = std::pair(adjoint_times(bv, bv), std::move(change));
    } else {
      add(1, change, change_);
    }
  }

 private:
  const Pencil<T>& pencil_;
  Point<T> at_;
  Matrix<T> gram_, change_;
};

/// Follows the residuals of a Krylov solve.
class Stagnation {
 public:
  void observe(double residual) {
    idle_ = residual < tuning::newton::expected_reduction * least_ ? 0 : idle_ + 1;
    if (idle_ == 0) least_ = residual;
  }
  bool is_stalled() const { return idle_ >= tuning::most_idle_passes; }

 private:
  double least_ = infinity;
  int idle_ = 0;
};

}  // namespace

template <class T>
Evaluation Correction<T>::evaluate(Matrix<T>& point) {
  const Evaluation evaluation = space_.move_to(point);
  point = space_.basis();
  return evaluation;
}

template <class T>
std::vector<StepSystem<T>> Correction<T>::linearize(double error, double tolerance) const {
  using namespace tuning::newton;
  if (!space_.has_room()) return space_.block_systems(error, tolerance);

  const auto sylvester = std::make_shared<SylvesterOperator<T>>(pencil_, space_.point());
  const Point<T>& at = sylvester->at();
  StepSystem<T> system{at.residual};
  Matrix<T> along;
  remove_components(at.range, at.test, system.right_hand_side, along);
  scale_columns(system.right_hand_side, mapped(at.weights, std::negate()));
  // The Krylov solver divides the right-hand side by its norm.
  const double unit = norm(system.right_hand_side);
  // A safety margin would often cost a whole pass.
  const double goal = tuning::step_goal * tolerance;

  const auto passes = std::make_shared<Stagnation>();

  system.apply = [sylvester](const Matrix<T>& v, Matrix<T>& image) { sylvester->apply(v, image); };
  system.precondition = [this, &at](const Matrix<T>& r, Matrix<T>& image) {
    copy_into(space_.correct_plainly(at.s, r), image);
  };
  system.precondition_flexibly = [=, this, &at](const Matrix<T>& r, Matrix<T>& image) {
    passes->observe(norm(r));
    copy_into(space_.correct(at.s, r, goal / unit), image);
  };
  // The residual of the next point is that of this equation plus the term B W ΔS that Newton's method drops.
  // A pass gains about a digit, so one that begins within ten times that term would be mostly wasted.
  system.sufficient_reduction = [=, this] {
    if (passes->is_stalled() || journal_.stop_requested()) return infinity;
    return sylvester->dropped_term() * unit * unit / error / loosest_forcing;
  };
  system.request = {.method = at.is_definite ? KrylovMethod::flexible_cg : KrylovMethod::gcr,
                    .relative_tolerance = std::min(forcing_margin, goal / error),
                    .iteration_limit = tuning::preconditioned_limit,
                    .by_column = true};
  return one_system(std::move(system));
}

template <class T>
Matrix<T> Correction<T>::retract(const Matrix<T>& point, KrylovSolution<T> solution, const Chart& chart) {
  Matrix<T> step = std::move(solution.x);
  if (space_.has_room())
    scale_columns(step, reciprocals(space_.point().weights));
  else
    step = space_.block_step(std::move(step));
  return pencil_.hermitian ? pencil_.metric.retract(point, step, chart) : apply_chart(chart, point, step);
}

template class Correction<double>;
template class Correction<Complex>;

}  // namespace grassmann
