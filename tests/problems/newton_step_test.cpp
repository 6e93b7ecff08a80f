// A chart sees every point X and every step W, so these tests can hold both against the Sylvester equation.
#include <fmt/format.h>

#include "parallel/petsc.hpp"
#include "problems/flow.hpp"

using namespace grassmann;
using namespace testing;

namespace {

constexpr Index row_length = 23, membrane_size = row_length * 17;
constexpr Index modes = 4;

/// A membrane whose tension varies, and which is carried along if there is a drift.
Dense stiffness(double bump, double drift) {
  Dense a(membrane_size, membrane_size);
  for (Index i = 0; i < membrane_size; ++i) {
    a(i, i) = 4 + bump * std::sin(0.05 * static_cast<double>(i));
    if (i % row_length > 0) a(i, i - 1) = -1 - drift, a(i - 1, i) = -1 + drift;
    if (i >= row_length) a(i, i - row_length) = a(i - row_length, i) = -1;
  }
  return a;
}

class Recorder {
 public:
  NewtonOptions options() {
    return {.chart = Chart([this](const Matrix<double>& x, const Matrix<double>& w) {
              steps_.emplace_back(gathered(x), gathered(w));
              return x + w;
            })};
  }

  /// Judges the steps for the second of two pencils, by a tracker that has these options.
  template <class Tracker>
  void judge_warm_solve(Tracker& tracker, double drift, const Dense& b) {
    tracker.next(as_sparse(stiffness(0.1, drift)), as_sparse(b));
    steps_.clear();
    const Dense a = stiffness(0.101, drift);
    const auto result = tracker.next(as_sparse(a), as_sparse(b));
    judge(a, b, result.report, result.basis);
  }

 private:
  /// The last step has led to `answer`.
  void judge(const Dense& a, const Dense& b, const Report& report, const Matrix<double>& answer) const {
    CAPTURE(residuals(report));
    REQUIRE(report.verified == true);
    REQUIRE(report.stages.size() == 1);
    CHECK(report.start == "previous");
    REQUIRE(std::ssize(steps_) == report.newton_steps);
    REQUIRE(report.newton_steps > 0);
    for (std::size_t k = 0; k < steps_.size(); ++k) {
      const auto& [x, w] = steps_[k];
      const Dense bx = b * x, range = oracle::q_factor(bx);
      const auto coefficients = [&](const Dense& y) { return oracle::solve(range.t() * bx, range.t() * y); };
      const Dense s = coefficients(a * x), r = a * x - bx * s, image = a * w - b * w * s;
      const Dense change = coefficients(image), left = image - bx * change + r;
      INFO(fmt::format("step {}: {:.1e} of {:.1e} is left, and {:.1e} dropped", k, size(left), size(r),
                       size(b * w * change)));
      // A space that keeps its corrections solves to ten times the term that Newton's method drops, or to the
      // tolerance, which is on each column of a pencil of norm 1. Any other gains at least two digits.
      const double allowed =
          report.stages[0].name.ends_with("corrections kept") ? 10 * size(b * w * change) : 1e-2 * size(r);
      CHECK(size(left) <= 3 * std::max(allowed, 1e-12 * 8 * std::sqrt(static_cast<double>(x.columns))));

      const Dense moved = oracle::q_factor(x + w),
                  next = oracle::q_factor(k + 1 < steps_.size() ? steps_[k + 1].first : gathered(answer));
      CHECK(size(next - moved * (moved.t() * next)) < 1e-12);
    }
  }

  std::vector<std::pair<Dense, Dense>> steps_;
};

Dense masses() {
  return oracle::diag(oracle::linspace(0.5, 1, membrane_size));
}

}  // namespace

TEST_CASE("a step on a sparse Hermitian pencil solves its equation, and the next basis spans X + W") {
  const Which which = GENERATE(Which::smallest, Which::largest, Which::nearest);
  const Dense b = GENERATE(oracle::eye(membrane_size), masses());
  CAPTURE(which, b(0, 0));
  Recorder recorder;
  EigenspaceTracker<double> tracker(
      {.dimension = modes, .which = which, .newton = recorder.options(), .target = 1});
  recorder.judge_warm_solve(tracker, 0, b);
}

TEST_CASE("a step on a sparse general pencil solves its equation, and the next basis spans X + W") {
  const auto [which, target] =
      GENERATE(std::pair(Selection::nearest, Complex(0)), std::pair(Selection::nearest, Complex(0.1, 0.02)),
               std::pair(Selection::leftmost, Complex(0)));
  const Dense b = GENERATE(oracle::eye(membrane_size), masses());
  CAPTURE(which, target, b(0, 0));
  Recorder recorder;
  InvariantTracker tracker({modes, which, target, nullptr, recorder.options()});
  recorder.judge_warm_solve(tracker, 0.02, b);
}

TEST_CASE("the chart, the Krylov method and the limit on steps leave the plan as it is") {
  petsc(PetscOptionsSetValue, nullptr, "-other_ksp_type", "gmres");
  const NewtonOptions other = GENERATE(NewtonOptions{.chart = Chart::cayley}, NewtonOptions{.max_steps = 20},
                                       NewtonOptions{.petsc_prefix = "other_"});
  const auto same_method = [&](const auto& solve) {
    const Report usual = solve(NewtonOptions()), report = solve(other);
    CHECK(report.verified == true);
    CHECK(report.plan == usual.plan);
    REQUIRE(report.stages.size() == 1);
    CHECK(report.stages[0].name == usual.stages.at(0).name);
  };
  same_method([](const NewtonOptions& newton) {
    return eigenspace(as_sparse(stiffness(0.1, 0)),
                      {.dimension = modes, .which = Which::smallest, .newton = newton})
        .report;
  });
  same_method([](const NewtonOptions& newton) {
    return invariant_subspace(as_sparse(stiffness(0.1, 0.02)),
                              {modes, Selection::nearest, 0, nullptr, newton})
        .report;
  });
}
