#include "linalg/sparse/sparse_factor.hpp"

#include "grassmann/error.hpp"
#include "linalg/sparse/mumps.hpp"
#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {
namespace {

/// The rest of the solver needs room too.
constexpr double affordable_memory_share = 0.5;
/// In percent. Pivoting on an indefinite matrix delays eliminations, and may need far more room than the
/// analysis foresaw, so it grows by the second factor for as long as the memory allows.
constexpr int first_extra_room = 30, room_growth = 4;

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

FactorOutcome mumps_outcome(Index code) {
  const auto is_one_of = [&](std::initializer_list<Index> codes) {
    return std::ranges::count(codes, code) > 0;
  };
  if (code >= 0) return FactorOutcome::factored;
  if (is_one_of({-6, -10, -40})) return FactorOutcome::singular;
  if (is_one_of({-8, -9, -11, -12, -14, -15, -17, -20})) return FactorOutcome::needs_workspace;
  if (is_one_of({-5, -7, -13, -19})) return FactorOutcome::out_of_memory;
  throw Error("the sparse factorisation failed: MUMPS's INFOG(1) is " + std::to_string(code));
}

template <class T>
std::optional<std::vector<T>> SparseAnalysis<T>::values_of(const SparseSum<T>& matrix) const {
  if (!pattern_) return std::nullopt;
  const CompressedRows& pattern = *pattern_;
  std::vector<T> values(pattern.columns.size());
  const bool fits = add_to_pattern(pattern, matrix.alpha, matrix.a, values) &&
                    (matrix.b == nullptr || add_to_pattern(pattern, matrix.beta, *matrix.b, values));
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
  instances_.clear();
  CompressedRows pattern = united(pattern_ ? *pattern_ : CompressedRows(), matrix.a.pattern());
  if (matrix.b != nullptr) pattern = united(pattern, matrix.b->pattern());
  const Index node_size = unknowns_per_node(grid, n, pattern);
  if (node_size > 1) pattern = filled_to_nodes(pattern, node_size);
  pattern.columns.shrink_to_fit();
  places_ = nested_dissection(grid, n, pattern, node_size);
  pattern_ = std::make_shared<const CompressedRows>(std::move(pattern));
}

template <class T>
std::shared_ptr<MumpsInstance<T>> SparseAnalysis<T>::idle_instance(const Grid& grid, Index n,
                                                                   const FactorRequest& request) {
  const auto is_idle = [](const Analysed& entry) { return entry.instance.use_count() == 1; };
  for (const Analysed& entry : instances_) {
    if (is_idle(entry) && entry.precision == request.precision && entry.symmetric == request.symmetric)
      return entry.instance;
  }
  std::shared_ptr<MumpsInstance<T>> instance = MumpsInstance<T>::analyse(grid, n, pattern_, places_, request);
  if (instance) instances_.push_back({request.precision, request.symmetric, instance});
  ++analyses_;
  return instance;
}

template <class T>
SparseFactor<T>::SparseFactor(SparseAnalysis<T>& analysis, const SparseSum<T>& matrix,
                              const FactorRequest& request) {
  const Grid& grid = matrix.a.grid();
  analysis.was_too_costly_ = true;
  if (!std::in_range<int>(reals_in<T> * matrix.a.size())) return;
  if (analysis.size_ != matrix.a.size() || analysis.layout_ != matrix.a.pattern().layout()) {
    analysis.size_ = matrix.a.size();
    analysis.layout_ = matrix.a.pattern().layout();
    analysis.pattern_.reset();
  }
  std::optional<std::vector<T>> values = analysis.values_of(matrix);
  if (!values) {
    analysis.grow_pattern(matrix);
    values = analysis.values_of(matrix);
  }
  mumps_ = analysis.idle_instance(grid, matrix.a.size(), request);
  const double memory = affordable_memory_share * grid.state().memory_per_rank;
  const auto [flops, entries, bytes] = forecast();
  if (!(flops <= grid.state().affordable_factor_flops * grid.size() && bytes <= memory)) return;

  mumps_->set_values(values.value());
  values.reset();
  ++analysis.factorizations_;
  // The forecast of the bytes is rounded up to whole megabytes, which says little of a small matrix.
  const double needed = std::min(bytes, sizeof(T) * entries / grid.size());
  outcome_ = FactorOutcome::needs_workspace;
  for (double room = first_extra_room; outcome_ == FactorOutcome::needs_workspace; room *= room_growth) {
    const bool fits = room < std::numeric_limits<int>::max() && needed * room / 100 <= memory;
    outcome_ = fits ? mumps_->factor(request.pivoting, static_cast<int>(room)) : FactorOutcome::out_of_memory;
  }
  analysis.was_too_costly_ = outcome_ == FactorOutcome::out_of_memory;
  if (outcome_ == FactorOutcome::factored && request.symmetric) negative_ = mumps_->negative_eigenvalues();
}

template <class T>
FactorForecast SparseFactor<T>::forecast() const {
  return mumps_ ? mumps_->forecast() : FactorForecast();
}

template <class T>
void SparseFactor<T>::solve(Op op, const Matrix<T>& b, Matrix<T>& x) const {
  if (b.columns() > 0) mumps_->solve(op, b, x);
}

template class SparseFactor<double>;
template class SparseFactor<Complex>;
template class SparseAnalysis<double>;
template class SparseAnalysis<Complex>;

}  // namespace grassmann
