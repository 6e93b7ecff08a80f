// A − θB for every θ at once, from eigenvectors of this pencil or of an earlier one.
#include "pencil/standard_form.hpp"

namespace grassmann {

namespace {

using namespace tuning;

/// V diag(weight(·, j)) Vᴴ + rest[j] I for column j. `rest` may be empty.
template <class T, class U>
LinearMap<T> weighted_map(std::shared_ptr<const Matrix<U>> v, std::function<double(Index, Index)> weight,
                          std::vector<double> rest) {
  return [v = std::move(v), weight = std::move(weight), rest = std::move(rest), block = Matrix<U>(),
          coefficients = Matrix<U>(),
          weights = Matrix<Real<U>>()](const Matrix<T>& r, Matrix<T>& image) mutable {
    if (weights.empty()) {
      weights = Matrix<Real<U>>(r.layout(), v->columns(), r.columns());
      weights.for_each([&](Index i, Index j, Real<U>& entry) { entry = static_cast<Real<U>>(weight(i, j)); });
      coefficients = zeros_like<U>(weights);
    }
    convert(r, block);
    multiply(1, *v, Op::adjoint, block, Op::plain, 0, coefficients);
    const Index count = weights.local_rows() * weights.local_columns();
    for (Index k = 0; k < count; ++k) coefficients.data()[k] *= weights.data()[k];
    if (!rest.empty()) scale_columns(block, rest);
    multiply(1, *v, Op::plain, coefficients, Op::plain, rest.empty() ? 0 : 1, block);
    convert(block, image);
  };
}

template <class T, class U>
class EigenbasisSolver final : public ShiftedSolver<T> {
 public:
  EigenbasisSolver(const Pencil<T>& pencil, Eigenbasis<U> basis, DecomposedBlock block, double set_up)
      : basis_(std::make_shared<Eigenbasis<U>>(std::move(basis))),
        block_(std::move(block)),
        unit_(pencil.unit()),
        set_up_(set_up) {}

  LinearMap<T> solve(const Pencil<T>& pencil, const ColumnShifts& columns) const override {
    return through_factor<T>(basis_->factor,
                             is_definite() ? at_lower_end(columns) : in_interior(pencil, columns));
  }

  SolverCosts costs(Index columns) const override {
    return dense_costs(set_up_, basis_->vectors.rows(), columns);
  }
  bool is_definite() const override { return block_.width() > 0; }
  bool has_column_shifts() const override { return true; }

 private:
  std::shared_ptr<const Matrix<U>> vectors() const { return {basis_, &basis_->vectors}; }

  LinearMap<T> at_lower_end(const ColumnShifts& columns) const {
    std::vector<double> shifts, least_gaps, rest_weights;
    for (Index j = 0; j < std::ssize(columns.shifts); ++j) {
      shifts.push_back(block_.shift(columns.first + j));
      least_gaps.push_back(std::max(least_gap_share * columns.gap(j), roundings_in_a_gap * epsilon<U>));
      rest_weights.push_back(basis_->rest ? 1 / std::max(*basis_->rest - shifts[j], least_gaps[j]) : 0);
    }
    const Index edge = std::min(block_.width(), std::ssize(basis_->values) - 1);
    const auto weight = [=, basis = basis_](Index i, Index j) {
      const double value = basis->values[std::max(basis->skipped + i, edge)];
      return 1 / std::max(value - shifts[j], least_gaps[j]) - rest_weights[j];
    };
    return weighted_map<T, U>(vectors(), weight, basis_->rest ? rest_weights : std::vector<double>());
  }

  LinearMap<T> in_interior(const Pencil<T>& pencil, const ColumnShifts& columns) const {
    const auto weight = [columns, basis = basis_, ratio = unit_ / pencil.unit()](Index i, Index j) {
      const auto [low, high] = columns.reach;
      const double value = basis->values[i] * ratio;
      const double gap =
          (value < low / 2 + high / 2 ? std::min(value, low) : std::max(value, high)) - columns.shifts[j];
      return std::copysign(1 / std::max(std::abs(gap), roundings_in_a_gap * epsilon<U>), gap);
    };
    return weighted_map<T, U>(vectors(), weight, {});
  }

  std::shared_ptr<const Eigenbasis<U>> basis_;
  DecomposedBlock block_;
  double unit_, set_up_;
};

}  // namespace

template <class T, class U>
SharedSolver<T> make_eigenbasis_solver(const Pencil<T>& pencil, Eigenbasis<U> basis, DecomposedBlock block,
                                       double set_up) {
  return std::make_shared<EigenbasisSolver<T, U>>(pencil, std::move(basis), std::move(block), set_up);
}

#define INSTANTIATE(T)                                                                                       \
  template SharedSolver<T> make_eigenbasis_solver(const Pencil<T>&, Eigenbasis<T>, DecomposedBlock, double); \
  template SharedSolver<T> make_eigenbasis_solver(const Pencil<T>&, Eigenbasis<Single<T>>, DecomposedBlock,  \
                                                  double);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
