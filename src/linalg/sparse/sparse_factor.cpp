#include "linalg/sparse/sparse_factor.hpp"

#include "linalg/operator_entries.hpp"
#include "linalg/random.hpp"
#include "linalg/sparse/mumps.hpp"
#include "linalg/sparse/subdomain_factor.hpp"
#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {
namespace {

/// The rest of the solver needs room too.
constexpr double affordable_memory_share = 0.5;
/// In percent. Pivoting on an indefinite matrix delays eliminations, and may need far more room than the
/// analysis foresaw, so it grows by the second factor for as long as the memory allows.
constexpr int first_extra_room = 30, room_growth = 4;
/// The subdomains serve if a solve leaves a backward error under this, in single and in double precision.
/// MUMPS's own is seldom under a hundredth of it.
constexpr double stable_in_single = 2e-4, stable_in_double = 3e-13;
/// A preconditioner in double precision may lose a third of its digits.
constexpr double stable_for_preconditioning = 1e-10;
/// They are no longer tried once they have failed so many times more often than they have served.
constexpr int most_declined = 2;

template <class T>
Matrix<T> product_with(const SparseSum<T>& matrix, const Matrix<T>& x, Op op = Op::plain) {
  Matrix<T> image = zeros_like<T>(x);
  const auto add_term = [&](T factor, const Matrix<T>& term) {
    add_multiple(op == Op::plain ? factor : conjugate(factor), term, image);
  };
  add_term(matrix.alpha, matrix.a.times(1, op, x));
  add_term(matrix.beta, matrix.b != nullptr ? matrix.b->times(1, op, x) : x);
  if (matrix.c != nullptr) add_term(matrix.gamma, matrix.c->times(1, op, x));
  for (Index i = 0; i < x.local_rows() && matrix.diagonal; ++i)
    image.local(i, 0) += matrix.diagonal(x.row_axis().to_global(i)) * x.local(i, 0);
  return image;
}

template <class T>
Matrix<T> trial_vector(const SparseSum<T>& matrix) {
  Matrix<T> x(matrix.a.layout_for(1), matrix.a.size(), 1);
  x.for_each([](Index i, Index, T& entry) { entry = random_uniform(0, i, 0) - 0.5; });
  return x;
}

/// Adds `factor` times a matrix to the values of a pattern. False if it has a nonzero entry outside.
template <class T>
bool add_to_pattern(const CompressedRows& pattern, T factor, const SparseMatrix<T>& a,
                    std::vector<T>& values) {
  const SparsePattern& own = a.pattern();
  for (Index i = 0; i < own.own_rows(); ++i) {
    Index place = pattern.starts[i];
    const Index end = pattern.starts[i + 1];
    for (Index k = own.starts()[i]; k < own.starts()[i + 1]; ++k) {
      const Index column = own.global_column(k);
      while (place < end && pattern.columns[place] < column) ++place;
      if (place < end && pattern.columns[place] == column)
        values[place] += factor * a.values()[k];
      else if (a.values()[k] != T{})
        return false;
    }
  }
  return true;
}

/// The pattern with each entry widened to all unknowns of its column's node. Assembly drops entries that
/// happen to cancel, and they return as soon as the material or the geometry changes.
CompressedRows filled_to_nodes(const CompressedRows& pattern, Index node_size) {
  CompressedRows filled{pattern.first_row};
  for (Index i = 0; i < pattern.rows(); ++i) {
    for (Index k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k) {
      if (k > pattern.starts[i] && pattern.columns[k] <= filled.columns.back()) continue;
      const Index first = pattern.columns[k] / node_size * node_size;
      for (Index j = first; j < first + node_size; ++j) filled.columns.push_back(static_cast<int>(j));
    }
    filled.starts.push_back(std::ssize(filled.columns));
  }
  return filled;
}

/// This rank's rows in which no term of the sum has a diagonal entry.
template <class T>
std::vector<int> constraint_rows(const SparseSum<T>& matrix) {
  std::vector<int> rows;
  const SparsePattern& own = matrix.a.pattern();
  for (Index i = 0; i < own.own_rows() && (matrix.b != nullptr || matrix.beta == T{}); ++i) {
    const auto is_zero = [i](const SparseMatrix<T>* term) {
      return term == nullptr || term->values()[term->pattern().diagonal()[i]] == T{};
    };
    if (is_zero(&matrix.a) && is_zero(matrix.b) && is_zero(matrix.c))
      rows.push_back(narrow(own.first_row() + i));
  }
  return rows;
}

CompressedRows united(const CompressedRows& pattern, const SparsePattern& added) {
  CompressedRows result{added.first_row()};
  std::vector<int> row;
  for (Index i = 0; i < added.own_rows(); ++i) {
    row.clear();
    for (Index k = added.starts()[i]; k < added.starts()[i + 1]; ++k)
      row.push_back(static_cast<int>(added.global_column(k)));
    const bool is_new = i >= pattern.rows();
    std::set_union(pattern.columns.begin() + (is_new ? 0 : pattern.starts[i]),
                   pattern.columns.begin() + (is_new ? 0 : pattern.starts[i + 1]), row.begin(), row.end(),
                   std::back_inserter(result.columns));
    result.starts.push_back(std::ssize(result.columns));
  }
  return result;
}

}  // namespace

template <class T>
bool is_hermitian_to_rounding(const SparseSum<T>& matrix) {
  const Matrix<T> x = trial_vector(matrix), image = product_with(matrix, x);
  // The two products add their terms in different orders.
  return norm(image - product_with(matrix, x, Op::adjoint)) <= 8 * epsilon<T> * norm(image);
}

template <class T>
double SparseAnalysis<T>::affordable_bytes() const {
  const double memory = layout_.grid.state().memory_per_rank;
  return std::min(affordable_memory_share * memory, memory - reserved_);
}

template <class T>
bool SparseAnalysis<T>::is_affordable(const FactorForecast& forecast) const {
  return forecast.flops <= layout_.grid.state().affordable_factor_flops * layout_.grid.size() &&
         forecast.bytes <= affordable_bytes();
}

template <class T>
double SparseAnalysis<T>::bytes() const {
  double sum = 0;
  for (const Analysed& entry : backends_) sum += entry.factored ? entry.backend->forecast().bytes : 0;
  return sum;
}

template <class T>
auto SparseAnalysis<T>::record_of(const FactorBackend<T>& backend) -> Analysed& {
  return *std::ranges::find(backends_, &backend, [](const Analysed& entry) { return entry.backend.get(); });
}

template <class T>
std::optional<std::vector<T>> SparseAnalysis<T>::values_of(const SparseSum<T>& matrix) const {
  if (!pattern_) return std::nullopt;
  const CompressedRows& pattern = *pattern_;
  std::vector<T> values = long_list<T>(pattern.columns.size());
  const bool fits = add_to_pattern(pattern, matrix.alpha, matrix.a, values) &&
                    (matrix.b == nullptr || add_to_pattern(pattern, matrix.beta, *matrix.b, values)) &&
                    (matrix.c == nullptr || add_to_pattern(pattern, matrix.gamma, *matrix.c, values));
  if (on_any_rank(matrix.a.grid(), !fits)) return std::nullopt;
  for (Index i = 0; i < pattern.rows(); ++i) {
    const auto begin = pattern.columns.begin();
    const Index row = pattern.first_row + i;
    T& entry =
        values[std::lower_bound(begin + pattern.starts[i], begin + pattern.starts[i + 1], row) - begin];
    if (matrix.b == nullptr) entry += matrix.beta;
    if (matrix.diagonal) entry += matrix.diagonal(row);
  }
  return values;
}

template <class T>
void SparseAnalysis<T>::grow_pattern(const SparseSum<T>& matrix) {
  const Grid& grid = matrix.a.grid();
  const Index n = matrix.a.size();
  backends_.clear();
  CompressedRows pattern = united(pattern_ ? *pattern_ : CompressedRows(), matrix.a.pattern());
  for (const SparseMatrix<T>* term : {matrix.b, matrix.c}) {
    if (term != nullptr) pattern = united(pattern, term->pattern());
  }
  const Index node_size = unknowns_per_node(grid, n, pattern);
  if (node_size > 1) pattern = filled_to_nodes(pattern, node_size);
  pattern.columns.shrink_to_fit();
  elimination_ = order_for_elimination(grid, n, pattern, node_size, constraint_rows(matrix));
  pattern_ = std::make_shared<const CompressedRows>(std::move(pattern));
}

template <class T>
std::vector<T> SparseAnalysis<T>::take_in(const SparseSum<T>& matrix) {
  if (size_ != matrix.a.size() || layout_ != matrix.a.pattern().layout()) {
    size_ = matrix.a.size();
    layout_ = matrix.a.pattern().layout();
    pattern_.reset();
  }
  if (std::optional<std::vector<T>> values = values_of(matrix)) return std::move(*values);
  grow_pattern(matrix);
  return values_of(matrix).value();
}

template <class T>
FactorForecast SparseAnalysis<T>::forecast(const SparseSum<T>& matrix, const FactorRequest& request) {
  if (!pattern_ || size_ != matrix.a.size()) take_in(matrix);
  if (!elimination_) return {0, 0, 0};
  const FactorForecast foreseen = forecast_by_subdomains<T>(*elimination_, request, layout_.grid.size());
  return is_affordable(foreseen) ? foreseen : FactorForecast();
}

template <class T>
std::shared_ptr<FactorBackend<T>> SparseAnalysis<T>::idle_backend(const FactorRequest& request,
                                                                  bool by_subdomains) {
  const std::tuple kind(request.precision, request.symmetric, by_subdomains);
  for (const Analysed& entry : backends_) {
    if (entry.backend.use_count() == 1 && entry.kind == kind) return entry.backend;
  }
  const Grid& grid = layout_.grid;
  if (elimination_) {
    FactorForecast least = forecast_by_subdomains<T>(*elimination_, request, grid.size());
    // MUMPS shares the same factor out in its own way.
    if (!by_subdomains) least.bytes = 0;
    if (!is_affordable(least)) return nullptr;
  }
  std::shared_ptr<FactorBackend<T>> backend =
      by_subdomains ? analyse_by_subdomains<T>(grid, *pattern_, elimination_.value(), request)
                    : analyse_by_mumps<T>(grid, size_, pattern_,
                                          elimination_ ? elimination_->places : std::vector<int>(), request);
  if (backend) backends_.push_back({kind, backend});
  ++analyses_;
  return backend;
}

template <class T>
SparseFactor<T>::SparseFactor(SparseAnalysis<T>& analysis, const SparseSum<T>& matrix,
                              const FactorRequest& request) {
  analysis.was_too_costly_ = true;
  if (!std::in_range<int>(reals_in<T> * matrix.a.size())) return;
  const std::vector<T> values = analysis.take_in(matrix);
  const std::uint64_t print =
      hashed(static_cast<int>(request.pivoting), reinterpret_cast<const double*>(values.data()),
             reals_in<T> * std::ssize(values));
  for (const auto& [kind, backend, factored] : analysis.backends_) {
    const bool is_same =
        factored == print && std::get<0>(kind) == request.precision && std::get<1>(kind) == request.symmetric;
    if (on_any_rank(matrix.a.grid(), !is_same)) continue;
    std::tie(backend_, outcome_, analysis.was_too_costly_) =
        std::tuple(backend, FactorOutcome::factored, false);
    if (request.symmetric) negative_ = backend_->negative_eigenvalues();
    return;
  }
  bool serves = false;
  // A count is a proof, and rests on MUMPS's pivots.
  if (analysis.elimination_ && request.pivoting != Pivoting::careful && analysis.declined_ < most_declined) {
    factor(analysis, values, request, true);
    const bool is_factored = outcome_ == FactorOutcome::factored;
    serves = request.pivoting == Pivoting::none
                 ? is_factored || outcome_ == FactorOutcome::singular
                 : is_factored && (negative_ == 0 || is_stable(matrix, request));
    if (request.pivoting != Pivoting::none) analysis.declined_ += serves ? -1 : 1;
  }
  if (!serves) factor(analysis, values, request, false);
  if (outcome_ == FactorOutcome::factored) analysis.record_of(*backend_).factored = print;
}

template <class T>
void SparseFactor<T>::factor(SparseAnalysis<T>& analysis, const std::vector<T>& values,
                             const FactorRequest& request, bool by_subdomains) {
  const Grid& grid = analysis.layout_.grid;
  backend_ = analysis.idle_backend(request, by_subdomains);
  std::tie(outcome_, negative_, analysis.was_too_costly_) =
      std::tuple(FactorOutcome::too_costly, std::nullopt, true);
  if (!analysis.is_affordable(forecast())) return;

  analysis.record_of(*backend_).factored.reset();
  backend_->set_values(values);
  // The forecast of the bytes is rounded up to whole megabytes, which says little of a small matrix.
  const double memory = analysis.affordable_bytes(),
               needed = std::min(forecast().bytes, sizeof(T) * forecast().entries / grid.size());
  outcome_ = FactorOutcome::needs_workspace;
  for (double room = first_extra_room; outcome_ == FactorOutcome::needs_workspace; room *= room_growth) {
    const bool fits = room < std::numeric_limits<int>::max() && needed * room / 100 <= memory;
    outcome_ =
        fits ? backend_->factor(request.pivoting, static_cast<int>(room)) : FactorOutcome::out_of_memory;
  }
  // The subdomains give up at their first zero pivot, which is nearly always in a leaf.
  analysis.factorizations_ += !by_subdomains || outcome_ != FactorOutcome::singular;
  analysis.was_too_costly_ = outcome_ == FactorOutcome::out_of_memory;
  if (outcome_ == FactorOutcome::factored && request.symmetric) negative_ = backend_->negative_eigenvalues();
}

template <class T>
bool SparseFactor<T>::is_stable(const SparseSum<T>& matrix, const FactorRequest& request) const {
  Matrix<T> x = trial_vector(matrix);
  const Matrix<T> b = product_with(matrix, x);
  solve(Op::plain, b, x);
  const double in_double =
      request.pivoting == Pivoting::light ? stable_for_preconditioning : stable_in_double;
  const double allowed = request.precision == Precision::single ? stable_in_single : in_double;
  return norm(b - product_with(matrix, x)) <= allowed * norm(b);
}

template <class T>
FactorForecast SparseFactor<T>::forecast() const {
  return backend_ ? backend_->forecast() : FactorForecast();
}

template <class T>
void SparseFactor<T>::solve(Op op, const Matrix<T>& b, Matrix<T>& x) const {
  if (b.columns() > 0) backend_->solve(op, b, x);
}

template bool is_hermitian_to_rounding(const SparseSum<double>&);
template bool is_hermitian_to_rounding(const SparseSum<Complex>&);
template class SparseFactor<double>;
template class SparseFactor<Complex>;
template class SparseAnalysis<double>;
template class SparseAnalysis<Complex>;

}  // namespace grassmann
