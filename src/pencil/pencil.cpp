#include "pencil/pencil.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/cholesky.hpp"
#include "linalg/products/doubled_product.hpp"
#include "linalg/sparse/adjoint_sum.hpp"
#include "linalg/sparse/block_product.hpp"
#include "parallel/collective.hpp"
#include "pencil/companion.hpp"

namespace grassmann {
namespace {

/// Y = A X, and then Z = B X or Z += B X diag(factors), in one sweep over X. False unless both are sparse.
template <class T>
bool fused_products(const Pencil<T>& pencil, const Matrix<T>& x, Matrix<T>& y, Matrix<T>& z,
                    const double* factors) {
  const SparseMatrix<T>*a = pencil.a.backend().sparse(),
        *b = pencil.has_mass() ? pencil.metric.matrix()->sparse() : nullptr;
  if (a == nullptr || b == nullptr || x.layout() != a->pattern().layout()) return false;
  for (Matrix<T>* image : {&y, &z}) ensure_shape(*image, x.layout(), x.rows(), x.columns());
  sparse_block_products<T>(x, {{pencil.a_factor, a->pattern(), a->values(), y},
                               {1 / pencil.metric.facts().norm, b->pattern(), b->values(), z, factors}});
  return true;
}

}  // namespace

template <class T>
void Pencil<T>::apply_both(const Matrix<T>& x, Matrix<T>& ax, Matrix<T>& bx) const {
  if (fused_products(*this, x, ax, bx, nullptr)) return;
  apply(Op::plain, x, ax);
  if (has_mass()) metric.matrix()->apply(1 / metric.facts().norm, Op::plain, x, bx);
}

template <class T>
LinearMap<T> Pencil<T>::shifted_product(std::vector<double> shifts, const Matrix<Single<T>>& single_a) const {
  if (!single_a.empty()) return through_precision<T>(single_shifted_product(std::move(shifts), single_a));
  return [this, shifts, scratch = Matrix<T>()](const Matrix<T>& v, Matrix<T>& image) mutable {
    if (fused_products(*this, v, image, image, mapped(shifts, std::negate()).data())) return;
    a.backend().apply(a_factor, Op::plain, v, image);
    metric.subtract(v, shifts, image, scratch);
  };
}

template <class T>
LinearMap<Single<T>> Pencil<T>::single_shifted_product(std::vector<double> shifts,
                                                       const Matrix<Single<T>>& single_a) const {
  using Block = Matrix<Single<T>>;
  return
      [this, shifts = std::move(shifts), &single_a, scratch = Block()](const Block& v, Block& image) mutable {
        multiply(1, single_a, Op::plain, v, Op::plain, 0, image);
        metric.subtract(v, shifts, image, scratch);
      };
}

template <class T>
Matrix<T> Pencil<T>::project(const Basis<T>& basis, Range fresh) const {
  Matrix<T> images = Matrix<T>::to_be_filled(basis.matrix().layout(), size(), 2 * fresh.count);
  const Matrix<T> w = columns_in(basis.matrix(), fresh);
  Matrix<T> aw = columns_in(images, {0, fresh.count}), bw = columns_in(images, {fresh.count, fresh.count});
  apply_both(w, aw, bw);
  if (!has_mass()) copy_into(w, bw);
  return adjoint_times(basis.matrix(), images);
}

template <class T>
Matrix<T> Pencil<T>::weighted(Matrix<T> v, double theta, int power, double factor) const {
  if (energy && power < 0) return factor * applied(energy->inverse, v);
  const Matrix<T> shifted =
      energy ? applied(shifted_product(std::vector(v.columns(), energy->sigma)), v) : Matrix<T>();
  const double share = energy ? factor * energy->margin : factor;
  const std::vector<double> factors =
      mapped(local_weights(v.row_axis(), energy ? energy->sigma : theta),
             [&](double weight) { return power > 0 ? share * weight : share / weight; });
  for (Index j = 0; j < v.local_columns(); ++j) {
    for (std::size_t i = 0; i < factors.size(); ++i) v.local(i, j) *= factors[i];
  }
  if (energy) add(factor, shifted, v);
  return v;
}

template <class T>
Pencil<T> Pencil<T>::with_doubled_products() const {
  Pencil<T> doubled = *this;
  doubled.a = grassmann::with_doubled_products(a);
  if (!metric.is_identity())
    doubled.metric = metric.stored_as(grassmann::with_doubled_products(metric.given()));
  return doubled;
}

template <class T>
const Pencil<Complex>& Pencil<T>::as_complex() const {
  if constexpr (is_complex<T>) {
    return *this;
  } else {
    const auto copy = [](const Operator<T>& real) {
      const SparseMatrix<T>& matrix = *real.backend().sparse();
      return matrix.with_values(std::vector<Complex>(matrix.values().begin(), matrix.values().end()));
    };
    if (!complex_copy) {
      complex_copy = std::make_shared<Pencil<Complex>>(Pencil<Complex>{
          .a = copy(a),
          .a_factor = a_factor,
          .metric =
              has_mass() ? Metric<Complex>(copy(metric.given()), metric.facts().norm) : Metric<Complex>(),
          .hermitian = false,
          .companion = companion
                           ? std::make_shared<Companion<Complex>>(Companion<Complex>{
                                 each_of(companion->matrices, copy), companion->gamma, companion->weight})
                           : nullptr,
          .adjoint_of = adjoint_of ? &adjoint_of->as_complex() : nullptr,
          .analysis = complex_analysis});
    }
    return *complex_copy;
  }
}

template <class T>
Pencil<T> Pencil<T>::adjoint() const {
  const auto mirrored = [](const Operator<T>& given) {
    if (const Matrix<T>* dense = given.backend().dense()) return Operator<T>(grassmann::adjoint(*dense));
    if (const SparseMatrix<T>* sparse = given.backend().sparse())
      return sparse_of(sparse_adjoint(sparse->rows()));
    const auto product = [given](Op op) {
      return [given, op](const Matrix<T>& x, Matrix<T>& y) { given.backend().apply(1, op, x, y); };
    };
    return Operator<T>(given.grid(), given.size(), product(Op::adjoint), product(Op::plain));
  };
  return {.a = mirrored(a),
          .a_factor = a_factor,
          .metric = has_mass() ? Metric<T>(mirrored(metric.given()), metric.facts().norm) : Metric<T>(),
          .hermitian = false,
          .balance = left_balance,
          .horizon = horizon,
          .adjoint_of = this,
          .analysis = analysis,
          .complex_analysis = complex_analysis};
}

template <class T>
bool Pencil<T>::is_cheaper_to_factor(double products) const {
  using namespace tuning;
  if (!is_sparse()) return false;
  const double n = size(),
               entries = reals_in<T> * reduced<double>(grid(), a.backend().sparse()->values().size());
  const auto is_cheaper = [&](const FactorForecast& factor) {
    return ordering_costs.of(entries, n) + factoring_cost(factor, n) +
               passes_a_factor * pass_cost(factor, n, 1) <
           products * product_costs.of(entries, n);
  };
  // No factor costs less than one without fill.
  return is_cheaper({0, entries / 2, 0, 0}) &&
         is_cheaper(analysis->forecast(sparse_shifted(0), {Precision::single, hermitian}));
}

template <class T>
bool Pencil<T>::is_cheap_in_double(Index columns) const {
  if (!is_sparse()) return true;
  const double n = size();
  const FactorForecast factor = analysis->forecast(sparse_shifted(0), {Precision::full, hermitian});
  // Double precision about doubles the work on the factor, and leaves that on the columns as it is.
  const double on_factor = pass_cost(factor, n, 0);
  return factoring_cost(factor, n) + tuning::passes_a_factor * on_factor <
         tuning::passes_spared_by_double * (pass_cost(factor, n, static_cast<double>(columns)) - on_factor);
}

template <class T>
RowValues Pencil<T>::shifted_diagonal(double sigma) const {
  RowValues sizes = diagonal_of(a.backend());
  const RowValues mass = metric.is_identity() ? RowValues() : diagonal_of(*metric.matrix());
  for (Index i = sizes.first; sizes.holds(i); ++i)
    sizes[i] = std::abs(a_factor * sizes[i]) +
               std::abs(sigma) * (metric.is_identity() ? 1 : mass[i] / metric.facts().norm);
  return sizes;
}

template <class T>
typename Pencil<T>::DiagonalSurvey Pencil<T>::survey_diagonal() const {
  const RowValues own = diagonal_of(a.backend()),
                  mass = metric.is_identity() ? RowValues() : diagonal_of(*metric.matrix());
  double least = infinity, unit = 1;
  for (Index i = own.first; own.holds(i); ++i) {
    const double b = metric.is_identity() ? 1 : mass[i] / metric.facts().norm,
                 quotient = a_factor * own[i] / b;
    if (b > 0 && quotient < least) std::tie(least, unit) = std::pair(quotient, weight(i, quotient) / b);
  }
  const double least_of_all = reduced(grid(), least, MPI_MIN);
  DiagonalSurvey survey{least_of_all, reduced(grid(), least == least_of_all ? unit : 0, MPI_MAX), -infinity};
  if (!metric.is_identity() || !is_sparse()) return survey;

  // Gershgorin's bound is sharp for Laplacians, at either end.
  RowValues edges{own.first, std::vector<double>(own.values.size())};
  a.backend().sparse()->for_each([&](Index i, Index j, T value) {
    edges[i] += i == j ? a_factor * std::real(value) : -std::abs(a_factor) * magnitude(value);
  });
  survey.lower_bound =
      reduced(grid(), edges.values.empty() ? infinity : std::ranges::min(edges.values), MPI_MIN);
  return survey;
}

template <class T>
Matrix<T> Pencil<T>::from_user(const Matrix<T>& x) const {
  Matrix<T> moved = redistributed(x, layout_for(x.columns()));
  scale(moved, std::sqrt(metric.facts().norm));
  if (scaling) scaling->apply(-1, moved);
  return moved;
}

template <class T>
Matrix<T> Pencil<T>::to_user(Matrix<T> x) const {
  scale(x, 1 / std::sqrt(metric.facts().norm));
  if (scaling) scaling->apply(1, x);
  return x;
}

#define INSTANTIATE(T) template struct Pencil<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
