// The Sylvester operator W ↦ A W − B W S approximately, where the eigenvalues of S lie too far apart for one
// shift. In the eigenvectors of S each column has its own equation, and goes to the factors nearest to it.
#include "linalg/dense/lu.hpp"
#include "linalg/dense/schur.hpp"
#include "linalg/entrywise.hpp"
#include "parallel/collective.hpp"
#include "pencil/shifted_solver.hpp"

namespace grassmann {
namespace {

template <class T>
class SeveralPolesSolver final : public ShiftedSolver<T> {
 public:
  explicit SeveralPolesSolver(std::vector<Complex> poles) : poles_(std::move(poles)) {}

  FactorOutcome set_shift(const Pencil<T>& pencil, const Shift<T>& /*shift*/) override {
    for (Complex& pole : poles_) {
      solvers_.push_back(make_factor_solver(pencil.as_complex()));
      const FactorOutcome outcome =
          solvers_.back()->set_shift(pencil.as_complex(), {pole.real(), pole.imag()});
      if (outcome != FactorOutcome::factored) return outcome;
      pole *= pencil.unit();
    }
    return FactorOutcome::factored;
  }

  LinearMap<T> solve(const Pencil<T>& /*pencil*/, const ColumnShifts& /*columns*/) const override {
    return {};
  }

  LinearMap<T> solve_sylvester(const Pencil<T>& pencil, const Matrix<T>& s, Op op) const override {
    const Schur<T> form = schur(redistributed(s, {s.grid(), Distribution::replicated}));
    Matrix<Complex> right = converted<Complex>(form.q) * schur_eigenvectors(form.t).second;
    const Lu<Complex> lu(right);
    if (on_any_rank(s.grid(), lu.singular())) return {};
    Matrix<Complex> left = adjoint(lu.inverse());
    if (op == Op::adjoint) std::swap(left, right);

    std::vector<std::vector<Index>> served(poles_.size());
    std::vector<double> weights;
    for (const Complex z : form.eigenvalues) {
      const auto nearest = std::ranges::min_element(
          poles_, {}, [&](Complex pole) { return std::abs(pole - z * pencil.unit()); });
      // The real part of the sum below takes a conjugate's share from its partner.
      if (is_complex<T> || z.imag() >= 0) served[nearest - poles_.begin()].push_back(std::ssize(weights));
      weights.push_back(begins_pair<T>(z) ? 2 : 1);
    }
    scale_columns(left, weights);
    return [=, &pencil, solvers = solvers_](const Matrix<T>& v, Matrix<T>& image) {
      Matrix<Complex> sum = zeros_like<Complex>(v);
      for (std::size_t k = 0; k < served.size(); ++k) {
        if (served[k].empty()) continue;
        const Matrix<Complex> solved = applied(solvers[k]->solve(pencil.as_complex(), {.op = op}),
                                               converted<Complex>(v) * columns_at(right, served[k]));
        add_product(1, solved, adjoint(columns_at(left, served[k])), sum);
      }
      for (Index j = 0; j < sum.local_columns(); ++j) {
        for (Index i = 0; i < sum.local_rows(); ++i) image.local(i, j) = as_scalar<T>(sum.local(i, j));
      }
    };
  }

  SolverCosts costs(Index columns) const override { return solvers_.at(0)->costs(columns); }

 private:
  std::vector<Complex> poles_;  ///< In the user's units, once they are factored.
  std::vector<SharedSolver<Complex>> solvers_;
};

}  // namespace

template <class T>
SharedSolver<T> make_several_poles_solver(std::vector<Complex> poles) {
  return std::make_shared<SeveralPolesSolver<T>>(std::move(poles));
}

#define INSTANTIATE(T) template SharedSolver<T> make_several_poles_solver(std::vector<Complex>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
