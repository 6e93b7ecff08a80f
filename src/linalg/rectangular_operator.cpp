#include "grassmann/linalg/rectangular_operator.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/blocks.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/sparse/block_product.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

template <class T>
class GramBackend final : public OperatorBackend<T> {
 public:
  GramBackend(const Layout& layout, RectangularOperator<T> a, double unit)
      : OperatorBackend<T>(layout, a.columns()), a_(std::move(a)), unit_(unit) {}

 private:
  void multiply_block(double alpha, Op /*op*/, const Matrix<T>& x, Matrix<T>& y) const override {
    // Each product is scaled by itself, as the square of the unit may overflow.
    copy_into(a_.adjoint() * (a_ * converted<T>(x, alpha / unit_)), y);
    scale(y, 1 / unit_);
  }

  RectangularOperator<T> a_;
  double unit_;
};

}  // namespace

template <class T>
struct RectangularOperator<T>::Sparse : SparseRows<T> {
  /// Made when it is first needed. A product by its rows takes a third of the time of one that adds to them.
  mutable std::optional<SparseRows<T>> adjoint{};
};

template <class T>
void RectangularOperator<T>::require_shape() const {
  if (std::min(rows_, columns_) < 1 || !std::in_range<int>(std::max(rows_, columns_)))
    throw InputError(
        fmt::format("the matrix is {} x {}, and each side must be from 1 to 2147483647", rows_, columns_));
}

template <class T>
RectangularOperator<T>::RectangularOperator(const Matrix<T>& dense)
    : RectangularOperator(first_columns(dense, dense.columns())) {}

template <class T>
RectangularOperator<T>::RectangularOperator(Matrix<T>&& dense)
    : grid_(dense.grid()), rows_(dense.rows()), columns_(dense.columns()) {
  require_shape();
  dense_ = std::make_shared<Matrix<T>>(dense.layout() == Layout(grid_) ? std::move(dense)
                                                                       : redistributed(dense, grid_));
}

template <class T>
RectangularOperator<T>::RectangularOperator(const Grid& grid, Index rows, Index columns,
                                            std::vector<Entry<T>> entries)
    : grid_(grid), rows_(rows), columns_(columns) {
  require_shape();
  require_inside(grid, rows, columns, entries);
  sparse_ = std::make_shared<Sparse>(
      Sparse{assemble_rows(grid, rows, columns, route_to_row_owners(grid, rows, std::move(entries)))});
}

template <class T>
RectangularOperator<T>::RectangularOperator(const Grid& grid, Index rows, Index columns, Product apply,
                                            Product apply_adjoint)
    : grid_(grid),
      rows_(rows),
      columns_(columns),
      apply_(std::move(apply)),
      apply_adjoint_(std::move(apply_adjoint)) {
  require_shape();
}

template <class T>
RectangularOperator<T> RectangularOperator<T>::adjoint() const {
  RectangularOperator other = *this;
  other.is_adjoint_ = !is_adjoint_;
  return other;
}

template <class T>
Matrix<T> RectangularOperator<T>::operator*(const Matrix<T>& x) const {
  if (x.rows() != columns())
    throw InputError(
        fmt::format("a {} x {} matrix cannot multiply a block of {} rows", rows(), columns(), x.rows()));
  if (dense_) return is_adjoint_ ? adjoint_times(*dense_, x) : *dense_ * x;
  const auto layout_for = [&](Index n) {
    return sparse_ ? contiguous_layout(grid_, n) : Layout(grid_, Distribution::rows);
  };
  if (x.layout() != layout_for(columns())) return *this * redistributed(x, layout_for(columns()));
  Matrix<T> y = Matrix<T>::to_be_filled(layout_for(rows()), rows(), x.columns());
  if (sparse_) {
    if (is_adjoint_ && !sparse_->adjoint)
      sparse_->adjoint =
          assemble_rows(grid_, rows(), columns(), route_to_row_owners(grid_, rows(), entries()));
    const SparseRows<T>& matrix =
        is_adjoint_ ? sparse_->adjoint.value() : static_cast<const SparseRows<T>&>(*sparse_);
    sparse_block_products<T>(x, {{1, *matrix.pattern, matrix.values, y}});
    return y;
  }
  const Product& product = is_adjoint_ ? apply_adjoint_ : apply_;
  if (!product) throw InputError("this method needs the products with the operator and with its adjoint");
  collectively(grid_, [&] { product(x, y); });
  if (y.rows() != rows() || y.columns() != x.columns())
    throw InputError(fmt::format("a product came back as {} x {}, and not {} x {}", y.rows(), y.columns(),
                                 rows(), x.columns()));
  return y;
}

template <class T>
Operator<T> RectangularOperator<T>::gram(double unit) const {
  if (!dense_) {
    const Layout layout = sparse_ ? contiguous_layout(grid_, columns()) : Layout(grid_, Distribution::rows);
    return Operator<T>(std::make_shared<GramBackend<T>>(layout, *this, unit));
  }
  // A copy is needed only where the squares would leave the range of double precision.
  const bool is_in_range = std::isnormal(std::pow(unit, 4));
  const Matrix<T> scaled = is_in_range ? Matrix<T>() : converted<T>(*dense_, 1 / unit);
  const Matrix<T>& a = is_in_range ? *dense_ : scaled;
  return (is_in_range ? 1 / unit / unit : 1) * (is_adjoint_ ? times_adjoint(a, a) : adjoint_times(a, a));
}

template <class T>
std::vector<Entry<T>> RectangularOperator<T>::entries() const {
  std::vector<Entry<T>> own;
  const auto add = [&](Index i, Index j, T value) {
    if (value != T{}) own.push_back(is_adjoint_ ? Entry<T>{j, i, conjugate(value)} : Entry<T>{i, j, value});
  };
  if (dense_) dense_->for_each(add);
  if (sparse_) sparse_->pattern->for_each([&](Index i, Index j, Index k) { add(i, j, sparse_->values[k]); });
  return own;
}

template class RectangularOperator<double>;
template class RectangularOperator<Complex>;

}  // namespace grassmann
