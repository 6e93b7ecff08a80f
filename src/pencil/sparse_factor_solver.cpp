// A − σB by sparse factors. The analysis is the pencil's, and so is made once for a sequence.
#include "pencil/shifted_solver.hpp"

namespace grassmann {

namespace {

using namespace tuning;

template <class T>
class SparseFactorSolver final : public ShiftedSolver<T> {
 public:
  FactorOutcome set_shift(const Pencil<T>& pencil, const Shift<T>& shift) override {
    factor_.reset();
    inertia_.reset();
    T sigma = shift.value;
    if constexpr (is_complex<T>) sigma.imag(shift.imaginary_part);
    SparseSum<T> matrix = pencil.sparse_shifted(sigma);
    if (shift.margin != 0)
      matrix.diagonal = [&](Index row) { return shift.margin * pencil.weight(row, shift.value); };

    // A complex matrix is factored in complex arithmetic unless its inertia is wanted.
    const bool symmetric = pencil.hermitian && (!is_complex<T> || shift.use != ShiftUse::solving);
    const bool definite = shift.definite && shift.lifts.empty() && pencil.always_negative == 0;
    const Pivoting pivoting = shift.use == ShiftUse::counting     ? Pivoting::careful
                              : definite                          ? Pivoting::none
                              : pencil.hermitian && !pencil.stiff ? Pivoting::light
                                                                  : Pivoting::usual;
    factor_.emplace(*pencil.analysis, matrix, FactorRequest{shift.precision, symmetric, pivoting});
    if (factor_->outcome() != FactorOutcome::factored) {
      const bool singular = std::exchange(factor_, std::nullopt)->outcome() == FactorOutcome::singular;
      return singular ? FactorOutcome::singular : FactorOutcome::too_costly;
    }
    a_factor_ = pencil.a_factor;
    precision_ = shift.precision;
    size_ = static_cast<double>(pencil.size());

    if (const auto negative = factor_->negative_eigenvalues())
      inertia_ = {*negative, shift.use == ShiftUse::counting ? backward_error(pencil, shift) : infinity};
    return FactorOutcome::factored;
  }

  LinearMap<T> solve(const Pencil<T>& pencil, const ColumnShifts& columns) const override {
    return [factor = factor_.value(), op = columns.op, ratio = a_factor_ / pencil.a_factor](
               const Matrix<T>& v, Matrix<T>& image) {
      factor.solve(op, v, image);
      if (ratio != 1) scale(image, ratio);
    };
  }

  std::optional<Inertia> inertia() const override { return inertia_; }
  bool is_definite() const override { return inertia_ && inertia_->negative == 0; }

  SolverCosts costs(Index columns) const override {
    FactorForecast forecast = factor_.value().forecast();
    const double pass = pass_cost(forecast, size_, static_cast<double>(columns)),
                 set_up = factoring_cost(forecast, size_);
    forecast.share_of_mumps = 1;
    // A count is in double precision, and a solve measures its error.
    const double count = (precision_ == Precision::single ? 2 : 1) * factoring_cost(forecast, size_);
    return {set_up / pass, (count + pass_cost(forecast, size_, error_samples)) / pass};
  }

 private:
  /// The factors are exact for a matrix that differs by some E, which pivoting may have made much larger than
  /// usual. The residual of a solve is E x, and for a random x that shows the Frobenius norm of E.
  double backward_error(const Pencil<T>& pencil, const Shift<T>& shift) const {
    const LinearMap<T> product = pencil.shifted_product(std::vector(error_samples, shift.value));
    const auto times = [&](const Matrix<T>& x) {
      return applied(product, x) + pencil.weighted(x, shift.value, 1, shift.margin);
    };
    Matrix<T> x = random_matrix<T>(pencil.layout_for(error_samples), pencil.size(), error_samples, 0);
    x.for_each([&](Index i, Index, T& entry) { entry /= std::sqrt(pencil.weight(i, shift.value)); });
    const Matrix<T> b = times(x);
    factor_.value().solve(Op::plain, b, x);
    const Matrix<T> residual = b - times(x);
    const double error = std::sqrt(size_ * dot(residual, pencil.weighted(residual, shift.value, -1)) /
                                   dot(x, pencil.weighted(x, shift.value, 1)));
    return std::isnan(error) ? infinity : std::max(factor_rounding<T>(pencil.size()), error_samples * error);
  }

  std::optional<SparseFactor<T>> factor_;
  std::optional<Inertia> inertia_;
  Precision precision_ = Precision::full;
  double a_factor_ = 1, size_ = 0;
};

}  // namespace

template <class T>
SharedSolver<T> make_sparse_factor_solver() {
  return std::make_shared<SparseFactorSolver<T>>();
}

#define INSTANTIATE(T) template SharedSolver<T> make_sparse_factor_solver();
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
