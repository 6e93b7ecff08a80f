#include "linalg/blocks.hpp"
#include "linalg/dense/tridiagonal.hpp"
#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {
namespace {

template <class T>
class TridiagonalPreconditioner final : public Preconditioner<T> {
  using S = Single<T>;

 public:
  TridiagonalPreconditioner(const Pencil<T>& pencil, Index wanted, Index width)
      : form_(tridiagonal_form(pencil.template dense_shifted<S>(0))),
        values_(form_.t.lowest_eigenvalues(pencil.grid(), width + 1)),
        lowest_(converted<S>(
            form_.t.template eigenvectors<T>(form_.q.layout(), {values_.begin(), values_.end() - 1}))),
        wanted_(wanted) {}

  Matrix<T> lowest_eigenvectors() {
    Matrix<S> x = lowest_;
    form_.q.apply(Op::plain, x);
    return orthonormalized(converted<T>(x));
  }

  /// Where the spectrum decays, as a kernel's or a covariance's does, T ends in nearly a multiple of the
  /// identity. The reflectors that only rotate that part cost most of an application, and change little.
  void drop_idle_reflectors() {
    constexpr double spread = 0.1;
    form_.q.keep_first(form_.t.level_tail(values_.back(), spread));
  }

  void aim(Index first, const std::vector<double>& gaps) override {
    const double edge = values_.back();
    shifts_.clear();
    inside_weights_.clear();
    for (Index j = 0; j < std::ssize(gaps); ++j) {
      const double shift = decomposition_shift(values_, first + j, wanted_, lowest_.columns());
      const double gap = std::max({edge - shift, 0.5 * gaps[j], 10 * epsilon<S>});
      shifts_.emplace_back(edge - gap, 1e-3 * gap);
      inside_weights_.push_back(1 / gap);
    }
  }

  bool shifts_by_column() const override { return true; }

  void apply(const Matrix<T>& v, Matrix<T>& image) override {
    if (v.layout() != form_.q.layout()) {
      Matrix<T> by_rows = redistributed(v, form_.q.layout());
      apply(by_rows, by_rows);
      return copy_into(by_rows, image);
    }
    convert(v, block_);
    form_.q.apply(Op::adjoint, block_);
    remove_components(lowest_, lowest_, block_, inside_);
    form_.t.apply_resolvent(1, shifts_, block_);
    scale_columns(inside_, inside_weights_);
    add_product(1, lowest_, inside_, block_);
    form_.q.apply(Op::plain, block_);
    convert(block_, image);
  }

  double cost() const override {
    return 0.5 * static_cast<double>(lowest_.rows()) / static_cast<double>(lowest_.columns());
  }

 private:
  TridiagonalForm<S> form_;
  std::vector<double> values_;  ///< Those of the block, and one more.
  Matrix<S> lowest_;            ///< The eigenvectors of T for the block.
  Index wanted_;
  std::vector<Complex> shifts_;
  std::vector<double> inside_weights_;
  Matrix<S> block_, inside_;
};

}  // namespace

template <class T>
Decomposition<T> tridiagonalize(const Pencil<T>& pencil, Index wanted, Index width) {
  auto preconditioner = std::make_unique<TridiagonalPreconditioner<T>>(pencil, wanted, width);
  Matrix<T> lowest = preconditioner->lowest_eigenvectors();
  preconditioner->drop_idle_reflectors();
  return {std::move(lowest), std::move(preconditioner)};
}

#define INSTANTIATE(T) template Decomposition<T> tridiagonalize(const Pencil<T>&, Index, Index);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
