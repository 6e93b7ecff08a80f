#include "problems/hermitian/staged_solve.hpp"

#include "linalg/blocks.hpp"
#include "linalg/random.hpp"
#include "parallel/collective.hpp"
#include "problems/hermitian/rayleigh_problem.hpp"
#include "problems/hermitian/starts.hpp"

namespace grassmann {
namespace {

using namespace hermitian;
using namespace tuning::hermitian;

/// Replaces the first columns by the unit vectors of the rows whose eigenvalues lie far beyond the others.
template <class T>
void seed_outliers(const Scaling& scaling, Matrix<T>& x) {
  const Grid& grid = x.grid();
  std::vector<Index> rows(x.columns(), -1);
  RowValues left = scaling.quotients;
  for (Index& row : rows) {
    const auto lowest = std::ranges::min_element(left.values);
    const double own_lowest = lowest != left.values.end() ? *lowest : infinity;
    const double quotient = reduced(grid, own_lowest, MPI_MIN);
    if (!(quotient < -outlying_quotient * scaling.sigma)) break;
    row = reduced<Index>(grid, own_lowest == quotient ? left.first + (lowest - left.values.begin()) : -1,
                         MPI_MAX);
    if (left.holds(row)) left[row] = infinity;
  }
  x.for_each([&](Index i, Index j, T& entry) { entry = rows[j] < 0 ? entry : rows[j] == i ? 1 : 0; });
}

}  // namespace

template <class T>
const Matrix<Single<T>>& HermitianSolve<T>::single_a(const Stage& stage) {
  Matrix<Single<T>>& copy = shortcuts_.single_a;
  if (stage.precision == Precision::full)
    copy = {};
  else if (copy.empty())
    copy = pencil_.template dense_shifted<Single<T>>(0);
  return copy;
}

template <class T>
Matrix<T> HermitianSolve<T>::build_inverse(const Stage& stage, const Window& window) {
  using enum Preconditioner;
  if (stage.inverse == kept) return {};
  // Whatever is built needs the room.
  inverse_ = {};
  if (stage.inverse != none && stage.inverse != lanczos_vectors) shortcuts_ = {};
  Spectral<T> built;
  if (stage.inverse == lanczos_vectors && pencil_.metric.is_identity())
    built = lanczos(pencil_, single_a(stage), window, stage.least_iterations, stage.iterations, journal_);
  else if (stage.inverse == lanczos_vectors)
    built =
        lanczos(pencil_, standard_form(pencil_), window, stage.least_iterations, stage.iterations, journal_);
  else if (stage.inverse == tridiagonal)
    built = tridiagonalize(pencil_, window);
  else if (stage.inverse == eigenbasis || stage.start == Start::decomposition)
    built = decompose(pencil_, window, stage.precision, stage.inverse == eigenbasis);
  else if (stage.inverse == cholesky)
    built.inverse = cholesky_inverse(pencil_, ritz_, window.wanted, stage.precision);
  else if (stage.inverse == multigrid || stage.inverse == sparse)
    built.inverse = sparse_inverse(pencil_, ritz_, stage.inverse == multigrid, journal_);
  else if (stage.inverse == shift_invert)
    built.inverse = inverse_past_locked(pencil_, window.wanted, ritz_);
  else if (stage.inverse == user)
    built.inverse = user_inverse(*user_inverse_, pencil_.scaling);
  inverse_ = std::move(built.inverse);
  shortcuts_.next_eigenvalue = built.next_eigenvalue;
  return std::move(built.lowest);
}

template <class T>
Ritz<T> HermitianSolve<T>::widened(const Matrix<T>& x, const Matrix<T>& guards, Index columns) const {
  Matrix<T> all = random_matrix<T>(pencil_.layout_for(columns), pencil_.size(), columns,
                                   mix(journal_.options().seed, journal_.report.stages.size()));
  if (x.empty() && pencil_.scaling) seed_outliers(*pencil_.scaling, all);
  copy_into(guards, all);
  copy_into(x, all);
  normalize_columns(all);
  return rayleigh_ritz(pencil_, orthonormalized(std::move(all)));
}

template <class T>
bool HermitianSolve<T>::start_warm(const Stage& stage, const Window& window) {
  const Index count = warm_.x.columns();
  ritz_ = rayleigh_ritz(pencil_, Span<T>{warm_.x, pencil_.times(warm_.x), warm_.bx},
                        std::min(count, pencil_.finite));
  if (ritz_.x.empty()) return false;
  const bool exact = stage.safeguard == Safeguard::none;
  if (count < window.wanted) ritz_ = widened(ritz_.x, {}, window.width);
  const bool finished = !invests_ && ritz_.worst_error(window.wanted) <= journal_.tolerance();
  const bool builds = !finished && !(exact && pencil_.is_dense() && user_inverse_ == nullptr);
  Matrix<T> guards = builds ? build_inverse(stage, window.over(std::max(count, window.width))) : Matrix<T>();
  if (builds && stage.inverse == Preconditioner::lanczos_vectors && guards.empty()) return false;
  if (exact || count >= window.width) return true;

  // Inverse iteration turns random columns into guards, and leaves the start's own alone.
  const Matrix<T> x = columns_of(ritz_.x, {0, count});
  if (guards.empty() && inverse_) {
    guards = random_matrix<T>(x.layout(), x.rows(), window.width, journal_.options().seed);
    const LinearMap<T> smooth = inverse_.aimed_at({0, std::vector<double>(window.width)});
    for (int k = 0; k < guard_smoothings; ++k) {
      copy_into(x, guards);
      normalize_columns(guards);
      Basis<T> basis = pencil_.metric.orthonormalized(orthonormalized(guards));
      smooth(basis.dual(), guards);
      if (!std::isfinite(largest_magnitude(guards))) guards = basis.x;
    }
  }
  ritz_ = widened(x, guards, window.width);
  return !ritz_.x.empty();
}

template <class T>
bool HermitianSolve<T>::start_iteratively(const Stage& stage, const Window& window, bool missed) {
  if (missed || ritz_.width() < window.width) {
    // A missed eigenvector may be orthogonal to the whole block; only fresh columns have a part in it.
    const Matrix<T> kept = missed ? columns_of(ritz_.x, {0, window.wanted}) : ritz_.x;
    if (Ritz<T> wider = widened(kept, {}, std::max(window.width, ritz_.width())); !wider.x.empty())
      ritz_ = std::move(wider);
    if (ritz_.x.empty()) return false;
  }
  if (stage.start == Start::inverse_iteration) {
    inverse_ = {};
    inverse_ = inverse_iteration(pencil_, window.wanted, ritz_, journal_);
    return inverse_ || stage.last;
  }
  build_inverse(stage, window);
  const LobpcgGoal goal{missed ? window.over(ritz_.width()).inner_width() : window.wanted,
                        std::max(journal_.tolerance(), stage.error), static_cast<int>(stage.iterations)};
  const bool ready = lobpcg(pencil_, single_a(stage), inverse_, goal, ritz_, journal_);
  if (!ready && !stage.last && !journal_.stop_requested()) return false;
  ritz_ = widened(ritz_.x, {}, ritz_.width());
  return !ritz_.x.empty();
}

template <class T>
bool HermitianSolve<T>::start(const Stage& stage, std::optional<Status> before) {
  const Window window = window_.over(std::min(window_.width + stage.more_guards, pencil_.finite));
  switch (stage.start) {
    case Start::previous:
    case Start::given:
      return !before && start_warm(stage, window);
    case Start::stalled:
      return before == Status::stalled && ritz_.worst_error(window.wanted) < single_stall;
    case Start::lobpcg:
    case Start::inverse_iteration:
      return start_iteratively(stage, window,
                               before == Status::wrong_subspace || (before && stage.fresh_guards));
    default:
      Matrix<T> x = build_inverse(stage, window);
      if (x.empty()) return false;
      ritz_ = {};
      if (stage.inverse == Preconditioner::none) ritz_ = as_ritz(pencil_, x);

      if (ritz_.x.empty() || ritz_.worst_error(window.wanted) > journal_.tolerance())
        ritz_ = rayleigh_ritz(pencil_, std::move(x));
      return !ritz_.x.empty();
  }
}

template <class T>
Status HermitianSolve<T>::refine(const Stage& stage) {
  warm_ = {};
  floor_.reset();
  const bool exact = stage.safeguard == Safeguard::none;
  if (exact) {
    const Stopwatch watch(journal_.report.seconds.start);
    ritz_ = rayleigh_ritz(pencil_, columns_of(ritz_.x, {0, window_.wanted}));
    // Solves to working accuracy need a preconditioner in double precision.
    if (pencil_.is_dense() && user_inverse_ == nullptr)
      build_inverse({Start::stalled, Preconditioner::cholesky}, window_);
  }

  const StepContext<T> context{pencil_, window_.wanted, steps_of(stage.safeguard, invests_), inverse_,
                               single_a(exact ? Stage{} : stage)};
  RayleighProblem<T> problem(context, ritz_, stage.last || !pencil_.a.backend().has_entries(), journal_);
  Matrix<T> x = ritz_.x;
  return newton_iterate(problem, x, stage.safeguard, journal_);
}

template <class T>
bool HermitianSolve<T>::verify(const Stage& /*stage*/) {
  // A single solve has no more use for the inverse, and verification needs the room.
  if (!invests_) inverse_ = {};
  if (journal_.options().allow_probes) shortcuts_.probe_inverse = inverse_;
  floor_ = certify(pencil_, ritz_, window_.wanted, std::exchange(shortcuts_, {}), journal_);
  return journal_.report.verified != false;
}

template class HermitianSolve<double>;
template class HermitianSolve<Complex>;

}  // namespace grassmann
