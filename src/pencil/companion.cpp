#include "pencil/companion.hpp"

#include "pencil/shifted_solver.hpp"

namespace grassmann {
namespace {

/// Where the unknowns of a vector of size 2n lie.
Layout layout_of_halves(const Grid& grid, Index n) {
  return {grid, Distribution::rows, contiguous_layout(grid, 2 * n).block_size / 2};
}

/// op(C + σM) X.
template <class T>
Matrix<T> damping_at(const QuadraticPencil<T>& matrices, T sigma, Op op, const Matrix<T>& x) {
  Matrix<T> image = matrices.damping ? matrices.damping->backend().times(1, op, x) : zeros_like<T>(x);
  if (sigma != T{})
    add_multiple(op == Op::plain ? sigma : conjugate(sigma), matrices.mass.backend().times(1, op, x), image);
  return image;
}

template <class T>
class CompanionSolver final : public ShiftedSolver<T> {
 public:
  FactorOutcome set_shift(const Pencil<T>& pencil, const Shift<T>& shift) override {
    companion_ = pencil.companion;
    sigma_ = as_scalar<T>({shift.value, shift.imaginary_part}) * pencil.unit();
    factor_.reset();
    const FactorOutcome outcome =
        factor_.emplace(companion_->factored_at(sigma_, *pencil.analysis)).outcome();
    return outcome == FactorOutcome::factored || outcome == FactorOutcome::singular
               ? outcome
               : FactorOutcome::too_costly;
  }

  LinearMap<T> solve(const Pencil<T>& pencil, const ColumnShifts& columns) const override {
    return [companion = companion_, factor = factor_.value(), sigma = sigma_, op = columns.op,
            unit = 1 / pencil.a_factor](const Matrix<T>& v, Matrix<T>& image) {
      const auto& [matrices, gamma, weight] = *companion;
      Matrix<T> first = half_of(v, 0), second = half_of(v, 1);
      if (op == Op::plain) {
        add(-unit * gamma / weight, damping_at(matrices, sigma, op, first), second, -unit);
        factor.solve(op, second, second);
        scale(first, unit / weight);
        add_multiple(sigma / gamma, second, first);
      } else {
        add_multiple(conjugate(sigma) / gamma, second, first);
        scale(first, -unit);
        factor.solve(op, first, first);
        add(gamma / weight, damping_at(matrices, sigma, op, first), second, unit / weight);
      }
      copy_into(interleaved(second, first), image);
    };
  }

  SolverCosts costs(Index columns) const override {
    const auto n = static_cast<double>(companion_->matrices.mass.size());
    return {factoring_cost(factor_.value().forecast(), n) /
            pass_cost(factor_->forecast(), 2 * n, static_cast<double>(columns))};
  }

 private:
  std::shared_ptr<const Companion<T>> companion_;
  T sigma_{};
  std::optional<SparseFactor<T>> factor_;
};

}  // namespace

template <class T>
Matrix<T> interleaved(const Matrix<T>& even, const Matrix<T>& odd) {
  const Index n = even.rows();
  const Layout halves = layout_of_halves(even.grid(), n);
  Matrix<T> x = Matrix<T>::to_be_filled(contiguous_layout(even.grid(), 2 * n), 2 * n, even.columns());
  for (const Matrix<T>* given : {&even, &odd}) {
    const Matrix<T> moved = given->layout() == halves ? Matrix<T>() : redistributed(*given, halves);
    const Matrix<T>& half = moved.empty() ? *given : moved;
    for (Index j = 0; j < x.columns(); ++j) {
      for (Index i = 0; i < half.local_rows(); ++i) x.local(2 * i + (given == &odd), j) = half.local(i, j);
    }
  }
  return x;
}

template <class T>
Matrix<T> half_of(const Matrix<T>& x, int parity) {
  const Index n = x.rows() / 2;
  if (const Layout whole = contiguous_layout(x.grid(), 2 * n); x.layout() != whole)
    return half_of(redistributed(x, whole), parity);
  Matrix<T> half = Matrix<T>::to_be_filled(layout_of_halves(x.grid(), n), n, x.columns());
  for (Index j = 0; j < x.columns(); ++j) {
    for (Index i = 0; i < half.local_rows(); ++i) half.local(i, j) = x.local(2 * i + parity, j);
  }
  const Layout own = contiguous_layout(x.grid(), n);
  return half.layout() == own ? std::move(half) : redistributed(half, own);
}

template <class T>
MatrixPair<T> Companion<T>::assembled() const {
  const SparseMatrix<T>&k = *matrices.stiffness.backend().sparse(), &m = *matrices.mass.backend().sparse(),
        *c = matrices.damping ? matrices.damping->backend().sparse() : nullptr;
  const Index first = k.pattern().first_row();
  RowList<T> a{{2 * first}}, b = a;
  a.reserve(std::ssize(k.values()) + (c ? std::ssize(c->values()) : 0) + 3 * k.pattern().own_rows());
  b.reserve(std::ssize(m.values()) + k.pattern().own_rows());
  for (Index i = 0; i < k.pattern().own_rows(); ++i) {
    const Index row = 2 * (first + i);
    a.add(row, 0), a.add(row + 1, weight), a.end_row();
    b.add(row, weight / gamma), b.end_row();
    Index next = c ? c->pattern().starts()[i] : 0;
    const auto add_damping_before = [&](Index column) {
      for (; c && next < c->pattern().starts()[i + 1] && c->pattern().global_column(next) < column; ++next)
        a.add(2 * c->pattern().global_column(next) + 1, -gamma * c->values()[next]);
    };
    for (Index e = k.pattern().starts()[i]; e < k.pattern().starts()[i + 1]; ++e) {
      add_damping_before(k.pattern().global_column(e));
      a.add(2 * k.pattern().global_column(e), -k.values()[e]);
    }
    add_damping_before(k.size());
    for (Index e = m.pattern().starts()[i]; e < m.pattern().starts()[i + 1]; ++e)
      b.add(2 * m.pattern().global_column(e) + 1, gamma * m.values()[e]);
    a.end_row(), b.end_row();
  }
  return {sparse_of(assemble_rows(k.grid(), 2 * k.size(), 2 * k.size(), std::move(a))),
          sparse_of(assemble_rows(k.grid(), 2 * k.size(), 2 * k.size(), std::move(b)))};
}

template <class T>
SparseFactor<T> Companion<T>::factored_at(T sigma, SparseAnalysis<T>& analysis) const {
  SparseSum<T> sum{1, *matrices.stiffness.backend().sparse()};
  if (sigma != T{}) {
    std::tie(sum.beta, sum.b) = std::pair(sigma * sigma, matrices.mass.backend().sparse());
    if (matrices.damping) std::tie(sum.gamma, sum.c) = std::pair(sigma, matrices.damping->backend().sparse());
  }
  return {analysis, sum, {Precision::full, is_hermitian_to_rounding(sum)}};
}

template <class T>
SharedSolver<T> make_companion_solver() {
  return std::make_shared<CompanionSolver<T>>();
}

#define INSTANTIATE(T)                                                \
  template Matrix<T> interleaved(const Matrix<T>&, const Matrix<T>&); \
  template Matrix<T> half_of(const Matrix<T>&, int);                  \
  template struct Companion<T>;                                       \
  template SharedSolver<T> make_companion_solver();
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
