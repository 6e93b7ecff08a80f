// A − σB by a dense factorisation: Cholesky's where it is definite, and otherwise L U or a count by inertia.
#include "linalg/dense/cholesky.hpp"
#include "linalg/dense/lu.hpp"
#include "pencil/shifted_solver.hpp"

namespace grassmann {

namespace {

template <class T>
class DenseFactorSolver final : public ShiftedSolver<T> {
 public:
  FactorOutcome set_shift(const Pencil<T>& pencil, const Shift<T>& shift) override {
    map_ = {};
    inertia_.reset();
    size_ = pencil.size();
    definite_ = shift.definite;
    if (shift.definite)
      return shift.precision == Precision::single ? by_cholesky<Single<T>>(pencil, shift)
                                                  : by_cholesky<T>(pencil, shift);
    return shift.use == ShiftUse::counting ? count(pencil, shift) : by_lu(pencil, shift);
  }

  LinearMap<T> solve(const Pencil<T>& /*pencil*/, const ColumnShifts& /*columns*/) const override {
    return map_;
  }
  std::optional<Inertia> inertia() const override { return inertia_; }
  SolverCosts costs(Index columns) const override {
    return dense_costs(tuning::cholesky_cost, size_, columns);
  }
  bool has_lifted() const override { return definite_; }
  bool is_definite() const override { return definite_; }

 private:
  template <class U>
  static Matrix<U> shifted(const Pencil<T>& pencil, const Shift<T>& shift) {
    Matrix<U> a = pencil.template dense_shifted<U>(shift.value);
    const Axis rows = a.row_axis();
    for (Index j = 0; j < a.local_columns() && shift.margin != 0; ++j) {
      if (const Index i = a.column_axis().to_global(j); rows.owns(i))
        a.local(rows.to_local(i), j) += static_cast<Real<U>>(shift.margin * pencil.weight(i, shift.value));
    }
    return a;
  }

  template <class U>
  FactorOutcome by_cholesky(const Pencil<T>& pencil, const Shift<T>& shift) {
    auto factor = std::make_shared<Matrix<U>>(shifted<U>(pencil, shift));
    if (!shift.lifts.empty()) add_outer_products(shift.lifts, converted<U>(shift.lifted), *factor);
    if (!cholesky(*factor)) return FactorOutcome::indefinite;
    inertia_ = {0, factor_rounding<U>(size_)};
    if (shift.use == ShiftUse::counting) return FactorOutcome::factored;
    // One block product scales far better than two triangular solves.
    invert_from_cholesky(*factor);
    map_ = through_precision<T, U>([factor](const Matrix<U>& v, Matrix<U>& image) {
      multiply(1, *factor, Op::plain, v, Op::plain, 0, image);
    });
    return FactorOutcome::factored;
  }

  FactorOutcome by_lu(const Pencil<T>& pencil, const Shift<T>& shift) {
    const auto lu = std::make_shared<const Lu<T>>(shifted<T>(pencil, shift));
    if (lu->singular()) return FactorOutcome::singular;
    map_ = [lu](const Matrix<T>& v, Matrix<T>& image) { copy_into(lu->solve(v), image); };
    return FactorOutcome::factored;
  }

  /// Elimination without exchanges is tried first, and serves unless its growth eats up the margin.
  FactorOutcome count(const Pencil<T>& pencil, const Shift<T>& shift) {
    std::vector<double> factors(size_);
    for (Index i = 0; i < size_; ++i) factors[i] = 1 / std::sqrt(pencil.weight(i, shift.value));
    const auto equilibrated = [&] {
      Matrix<T> a = shifted<T>(pencil, shift);
      if (std::ranges::count(factors, 1.0) < size_)
        a.for_each([&](Index i, Index j, T& entry) { entry *= factors[i] * factors[j]; });
      return a;
    };
    inertia_ = inertia_by_elimination(equilibrated());
    if (!(inertia_->uncertainty <= std::max(std::abs(shift.margin) / 2, factor_rounding<T>(size_))))
      inertia_ = inertia_by_eigenvalues(equilibrated());
    return FactorOutcome::factored;
  }

  LinearMap<T> map_;
  std::optional<Inertia> inertia_;
  Index size_ = 0;
  bool definite_ = false;
};

}  // namespace

template <class T>
SharedSolver<T> make_dense_factor_solver() {
  return std::make_shared<DenseFactorSolver<T>>();
}

#define INSTANTIATE(T) template SharedSolver<T> make_dense_factor_solver();
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
