// A − θB for every θ at once, from a tridiagonal form in single precision.
#include "pencil/standard_form.hpp"

namespace grassmann {

namespace {

using namespace tuning;

template <class T>
class TridiagonalSolver final : public ShiftedSolver<T> {
 public:
  using S = Single<T>;

  TridiagonalSolver(const Pencil<T>& pencil, TridiagonalBasis<S> basis, DecomposedBlock block)
      : basis_(std::make_shared<TridiagonalBasis<S>>(std::move(basis))),
        block_(std::move(block)),
        factor_(pencil.metric.template inverse_factor<S>()) {}

  LinearMap<T> solve(const Pencil<T>& /*pencil*/, const ColumnShifts& columns) const override {
    const double edge = basis_->values.back();
    std::vector<Complex> shifts;
    std::vector<double> inside_weights;
    for (Index j = 0; j < std::ssize(columns.shifts); ++j) {
      const double gap = std::max({edge - block_.shift(columns.first + j), least_gap_share * columns.gap(j),
                                   roundings_in_a_gap * epsilon<S>});
      shifts.emplace_back(edge - gap, shift_damping * gap);
      inside_weights.push_back(1 / gap);
    }
    return through_factor<T>(factor_, [=, basis = basis_, block = Matrix<S>(), inside = Matrix<S>()](
                                          const Matrix<T>& v, Matrix<T>& image) mutable {
      auto& [form, values, lowest] = *basis;
      convert(v, block);
      if (block.layout() != form.q.layout()) block = redistributed(block, form.q.layout());
      form.q.apply(Op::adjoint, block);
      remove_components(lowest, lowest, block, inside);
      form.t.apply_resolvent(1, shifts, block);
      scale_columns(inside, inside_weights);
      add_product(1, lowest, inside, block);
      form.q.apply(Op::plain, block);
      if (block.layout() != image.layout()) block = redistributed(block, image.layout());
      convert(block, image);
    });
  }

  SolverCosts costs(Index columns) const override {
    return dense_costs(tridiagonal_cost, basis_->lowest.rows(), columns);
  }
  bool is_definite() const override { return true; }
  bool has_column_shifts() const override { return true; }

 private:
  std::shared_ptr<TridiagonalBasis<S>> basis_;
  DecomposedBlock block_;
  std::shared_ptr<const Matrix<S>> factor_;
};

}  // namespace

template <class T>
SharedSolver<T> make_tridiagonal_solver(const Pencil<T>& pencil, TridiagonalBasis<Single<T>> basis,
                                        DecomposedBlock block) {
  return std::make_shared<TridiagonalSolver<T>>(pencil, std::move(basis), std::move(block));
}

#define INSTANTIATE(T)                                                                            \
  template SharedSolver<T> make_tridiagonal_solver(const Pencil<T>&, TridiagonalBasis<Single<T>>, \
                                                   DecomposedBlock);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
