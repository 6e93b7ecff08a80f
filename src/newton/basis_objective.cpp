// A cost of bases, on a product of real or complex Grassmannians. With B = L Lᴴ, a factor's part of a point
// is Lᴴ X.
#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/linear_map.hpp"
#include "linalg/random.hpp"
#include "manifold/retraction.hpp"
#include "newton/objective.hpp"
#include "newton/tuning.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

template <class T>
class ProductObjective final : public BasisObjective<T> {
 public:
  using Bases = std::vector<Matrix<T>>;
  using Point = typename Objective<T>::Point;

  ProductObjective(const Grid& grid, const BasisCost<T>& cost, double sign) : cost_(cost), sign_(sign) {
    if (!cost.value_and_gradient || cost.factors.empty())
      throw InputError("a cost needs a factor, a value and a gradient");
    for (const auto& [rows, columns, metric] : cost.factors) {
      if (columns < 1 || columns > rows)
        throw InputError(
            fmt::format("a space of dimension {} has no subspaces of dimension {}", rows, columns));
      Part& part = parts_.emplace_back(Part{{0, rows}, {width_, columns}});
      height_ = std::max(height_, rows);
      width_ += columns;
      if (metric == nullptr) continue;
      part.root = redistributed(*metric, grid);
      if (metric->rows() != rows || metric->columns() != rows || !cholesky(part.root))
        throw InputError(fmt::format("a metric must be a positive definite matrix of size {}", rows));
      part.root.for_each([](Index i, Index j, T& entry) { entry = i >= j ? entry : T{}; });
      part.inverse_root = part.root;
      invert_lower(part.inverse_root);
    }
    layout_ = basis_layout(grid, height_, width_);
  }

  Index dimension() const override {
    Index sum = 0;
    for (const Part& part : parts_)
      sum += reals_in<T> * part.columns.count * (part.rows.count - part.columns.count);
    return sum;
  }

  Matrix<T> random_point(std::uint64_t seed) const override {
    return joined([&](const Part& part) {
      return orthonormalized(
          random_matrix<T>(layout_, part.rows.count, part.columns.count, mix(seed, part.columns.first)));
    });
  }

  Matrix<T> project(const Matrix<T>& x, Matrix<T> v) const override {
    return joined([&](const Part& part) {
      Matrix<T> own = part.of(v);
      remove_components(part.of(x), own);
      return own;
    });
  }

  Matrix<T> retract(const Matrix<T>& x, const Matrix<T>& w, const Chart& chart) const override {
    return joined([&](const Part& part) { return apply_chart(chart, part.of(x), part.of(w)); });
  }

  Matrix<T> point_of(const Bases& bases) const override {
    const Matrix<T> given = from_user(bases, Kind::vector, "the start");
    return joined([&](const Part& part) { return checked_basis(part.of(given), layout_, "the start"); });
  }

  Bases bases_of(const Matrix<T>& x) const override { return to_user(x, Kind::vector); }

  Point at(Matrix<T> x) const override {
    const Bases bases = bases_of(x);
    std::pair<double, Bases> found;
    collectively(x.grid(), [&] { found = cost_.value_and_gradient(bases); });
    broadcast(x.grid(), &found.first, 1);
    return {std::move(x), sign_ * found.first,
            (sign_ / 2) * from_user(found.second, Kind::gradient, "the gradient")};
  }

  Matrix<T> hessian_times(const Point& point, const Matrix<T>& w, std::optional<double> step) const override {
    if (norm(w) == 0) return w;
    const double t = step.value_or(tuning::newton::difference_step) / norm(w);
    const auto gradient_at = [&](double time) { return at(retract(point.x, time * w, {})).euclidean; };
    const Matrix<T> change =
        cost_.hessian && !step
            ? (sign_ / 2) * from_user(call(cost_.hessian, point.x, to_user(w, Kind::vector)), Kind::gradient,
                                      "the Hessian product")
            : (0.5 / t) * (gradient_at(t) - gradient_at(-t));
    const Matrix<T> bending = joined([&](const Part& part) {
      return part.of(w) * adjoint_times(part.of(point.x), part.of(point.euclidean));
    });
    return project(point.x, change - bending);
  }

  Matrix<T> precondition(const Point& point, const Matrix<T>& v) const override {
    if (!cost_.preconditioner) return v;
    return project(point.x, from_user(call(cost_.preconditioner, point.x, to_user(v, Kind::gradient)),
                                      Kind::vector, "the preconditioner's result"));
  }

 private:
  struct Part {
    Range rows, columns;
    Matrix<T> root{}, inverse_root{};  ///< L and L⁻¹; empty for the identity.

    Matrix<T> of(const Matrix<T>& whole) const { return block(whole, rows, columns); }
  };

  /// Gradients change their coordinates the other way round than vectors do.
  enum class Kind { vector, gradient };

  template <class Make>
  Matrix<T> joined(Make make) const {
    Matrix<T> whole(layout_, height_, width_);
    for (const Part& part : parts_) copy_into(make(part), whole, 0, part.columns.first);
    return whole;
  }

  Bases to_user(const Matrix<T>& whole, Kind kind) const {
    Bases blocks;
    for (const Part& part : parts_) {
      const Matrix<T> own = part.of(whole);
      blocks.push_back(part.root.empty()      ? own
                       : kind == Kind::vector ? redistributed(adjoint_times(part.inverse_root, own), layout_)
                                              : part.root * own);
    }
    return blocks;
  }

  Matrix<T> from_user(const Bases& blocks, Kind kind, const char* name) const {
    if (blocks.size() != parts_.size())
      throw InputError(fmt::format("{} has {} matrices for {} factors", name, blocks.size(), parts_.size()));
    return joined([&](const Part& part) {
      const Matrix<T>& own = blocks[&part - parts_.data()];
      if (own.rows() != part.rows.count || own.columns() != part.columns.count)
        throw InputError(fmt::format("{} is {} x {}, and must be {} x {}", name, own.rows(), own.columns(),
                                     part.rows.count, part.columns.count));
      return part.root.empty()      ? own
             : kind == Kind::vector ? adjoint_times(part.root, own)
                                    : part.inverse_root * own;
    });
  }

  Bases call(const std::function<Bases(const Bases&, const Bases&)>& function, const Matrix<T>& x,
             const Bases& argument) const {
    const Bases bases = bases_of(x);
    Bases result;
    collectively(x.grid(), [&] { result = function(bases, argument); });
    return result;
  }

  const BasisCost<T>& cost_;
  double sign_;
  std::vector<Part> parts_;
  Index height_ = 0, width_ = 0;
  Layout layout_;
};

}  // namespace

template <class T>
std::unique_ptr<BasisObjective<T>> make_basis_objective(const Grid& grid, const BasisCost<T>& cost,
                                                        double sign) {
  return std::make_unique<ProductObjective<T>>(grid, cost, sign);
}

#define INSTANTIATE(T) \
  template std::unique_ptr<BasisObjective<T>> make_basis_objective(const Grid&, const BasisCost<T>&, double);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
