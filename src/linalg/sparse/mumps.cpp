#include "linalg/sparse/mumps.hpp"

#include "grassmann/error.hpp"

namespace grassmann {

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

}  // namespace grassmann

#ifdef GRASSMANN_HAVE_MUMPS

#include <cmumps_c.h>
#include <dmumps_c.h>
#include <smumps_c.h>
#include <zmumps_c.h>
#include <array>

#include "linalg/blocks.hpp"
#include "linalg/storage.hpp"
#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"
#include "parallel/route.hpp"

namespace grassmann {
namespace {

// The numbers of MUMPS's manual, whose arrays count from 1.
enum class Job { begin = -1, end = -2, analyse = 1, factor = 2, solve = 3 };
enum class Control {
  error_stream = 1,
  warning_stream = 2,
  information_stream = 3,
  ordering = 7,
  scaling = 8,
  untransposed = 9,
  serial_root_node = 13,
  extra_room = 14,
  matrix_format = 18,
  right_hand_side_format = 20,
  solution_format = 21,
  columns_at_once = 27,
};
constexpr int silent = -1, distributed_matrix = 3, distributed_right_hand_side = 10, distributed_solution = 1;
constexpr int unsymmetric = 0, symmetric_indefinite = 2;
constexpr int given_ordering = 1, automatic_ordering = 7, no_scaling = 0, iterative_scaling = 7;
constexpr int infog_error = 1, infog_negative_pivots = 12, infog_megabytes = 16, infog_factor_entries = 20,
              info_own_workspace = 8, info_own_pivots = 23, rinfo_own_flops = 1, cntl_pivot_threshold = 1;
/// Each pass reads all of the factors, and needs room for its columns.
constexpr int columns_a_pass = 64;
/// A solve pays for each front, so those with fewer pivots than this are merged. It is KEEP(1), which MUMPS
/// sets lower. For an L U this makes a pass up to twice as fast, and the factors up to half as large again.
/// The added zeros cost more in complex arithmetic.
constexpr int keep_least_pivots = 1;
template <class S>
constexpr int least_pivots_a_front = is_complex<S> ? 10 : 16;
/// MUMPS gives and takes a count that is negative in these.
constexpr double million = 1e6;

double count_of(double reported) {
  return reported < 0 ? -million * reported : reported;
}

/// For each kind of Pivoting. One step of the elimination lets an entry grow by the reciprocal at most.
constexpr std::array pivot_thresholds{0.0, 0.01, 0.01, 0.2};
/// A diagonal entry with this share of the largest of all passes the usual threshold, however it is scaled.
constexpr double least_even_share = pivot_thresholds[static_cast<int>(Pivoting::usual)];

/// MPICH before version 4 can hang on MUMPS's distributed right-hand sides, and PETSc avoids them there too.
/// Rank 0 then gathers so many columns at a time.
#if defined(MPICH_NUMVERSION) && MPICH_NUMVERSION < 40000101
constexpr bool gathers_right_hand_sides = true;
#else
constexpr bool gathers_right_hand_sides = false;
#endif
constexpr Index gathered_columns = 4;

/// MUMPS's structure and entry point in the arithmetic S.
template <class S>
struct Arithmetic;
template <>
struct Arithmetic<float> : SMUMPS_STRUC_C {
  void call() { smumps_c(this); }
};
template <>
struct Arithmetic<double> : DMUMPS_STRUC_C {
  void call() { dmumps_c(this); }
};
template <>
struct Arithmetic<std::complex<float>> : CMUMPS_STRUC_C {
  void call() { cmumps_c(this); }
};
template <>
struct Arithmetic<Complex> : ZMUMPS_STRUC_C {
  void call() { zmumps_c(this); }
};

/// Lends an array to a field of that structure. An empty array must still have an address.
template <class Field, class Item>
void lend(Field*& field, std::vector<Item>& items) {
  static_assert(sizeof(Field) == sizeof(Item));
  items.reserve(1);
  field = reinterpret_cast<Field*>(items.data());
}

/// A matrix of T in the arithmetic S.
template <class T, class S>
class Mumps final : public FactorBackend<T> {
 public:
  Mumps(const Grid& grid, Index n, std::shared_ptr<const CompressedRows> pattern,
        const std::vector<int>& places, bool symmetric)
      : grid_(grid),
        axis_(contiguous_layout(grid, n).row_axis(n)),
        pattern_(std::move(pattern)),
        symmetric_(symmetric) {
    state_.comm_fortran = MPI_Comm_c2f(grid.communicator());
    state_.par = 1;
    state_.sym = symmetric ? symmetric_indefinite : unsymmetric;
    run(Job::begin);
    for (const Control stream : {Control::error_stream, Control::warning_stream, Control::information_stream})
      set(stream, silent);
    set(Control::matrix_format, distributed_matrix);
    set(Control::columns_at_once, columns_a_pass);
    if (!symmetric) state_.keep[keep_least_pivots - 1] = least_pivots_a_front<S>;
    // The parallel root node does not count its negative pivots.
    set(Control::serial_root_node, symmetric);
    state_.n = static_cast<MUMPS_INT>(parts * n);
    for_each_entry([&](Index i, Index j, Index) {
      rows_.push_back(static_cast<MUMPS_INT>(i + 1));
      columns_.push_back(static_cast<MUMPS_INT>(j + 1));
    });
    state_.nnz_loc = std::ssize(rows_);
    lend(state_.irn_loc, rows_);
    lend(state_.jcn_loc, columns_);

    for (Index i = 0; i < parts * std::ssize(places); ++i)
      places_.push_back(static_cast<MUMPS_INT>(parts * places[i / parts] + i % parts + 1));
    lend(state_.perm_in, places_);
    set(Control::ordering, on_any_rank(grid, !places.empty()) ? given_ordering : automatic_ordering);

    analysis_ = run(Job::analyse);
    if (analysis_ == FactorOutcome::out_of_memory) return;
    foreseen_workspace_ = count_of(state_.info[info_own_workspace - 1]);
    // MUMPS 5.8 adds up the flops of several ranks wrongly in single precision.
    forecast_ = {.flops = reduced<double>(grid_, state_.rinfo[rinfo_own_flops - 1], MPI_SUM),
                 .entries = count_of(static_cast<double>(agreed(infog_factor_entries, MPI_MAX))),
                 .bytes = million * static_cast<double>(agreed(infog_megabytes, MPI_MAX))};
  }
  Mumps(const Mumps&) = delete;
  Mumps& operator=(const Mumps&) = delete;
  ~Mumps() override {
    state_.job = static_cast<MUMPS_INT>(Job::end);
    if (!mpi_is_finalized()) state_.call();
  }

  FactorForecast forecast() const override { return forecast_; }

  void set_values(const std::vector<T>& values) override {
    values_.resize(rows_.size());
    S* next = values_.data();
    for_each_entry([&](Index i, Index j, Index k) {
      if constexpr (parts == 1)
        *next++ = static_cast<S>(values[k]);
      else
        *next++ = static_cast<S>(embedded_part(values[k], i % parts, j % parts));
    });
    lend(state_.a_loc, values_);
  }

  FactorOutcome factor(Pivoting pivoting, int extra_room) override {
    if (analysis_ != FactorOutcome::factored) return analysis_;
    set(Control::extra_room, extra_room);
    if (!lend_workspace(extra_room)) return FactorOutcome::out_of_memory;
    // Scaling only guides the choice of pivots, and takes a tenth of the time in a plane.
    const bool scales = pivoting == Pivoting::careful || (pivoting != Pivoting::none && !is_evenly_scaled());
    set(Control::scaling, scales ? iterative_scaling : no_scaling);
    state_.cntl[cntl_pivot_threshold - 1] = pivot_thresholds[static_cast<int>(pivoting)];
    return run(Job::factor);
  }

  Index negative_eigenvalues() const override { return agreed(infog_negative_pivots, MPI_MAX) / parts; }

  void solve(Op op, const Matrix<T>& b, Matrix<T>& x) override {
    if (!gathers_right_hand_sides) return solve_as_held(op, b, x);
    for_each_panel(b.columns(), gathered_columns, [&](Index first, Index count) {
      Matrix<T> part(x.layout(), x.rows(), count);
      solve_as_held(op, block(b, {0, b.rows()}, {first, count}, {grid_, Distribution::rows, b.rows()}), part);
      copy_into(part, x, 0, first);
    });
  }

 private:
  /// No row and no column is small if no diagonal entry is.
  bool is_evenly_scaled() const {
    double largest = 0, least_on_diagonal = infinity;
    for (std::size_t k = 0; k < values_.size(); ++k) {
      const double square = std::norm(values_[k]);
      largest = std::max(largest, square);
      if (rows_[k] == columns_[k]) least_on_diagonal = std::min(least_on_diagonal, square);
    }
    largest = reduced(grid_, largest, MPI_MAX);
    return !on_any_rank(grid_, !(least_on_diagonal > least_even_share * least_even_share * largest));
  }

  /// MUMPS would allocate the room for its factors anew each time. Touching new pages takes a fifth of the
  /// time of a factorisation in a plane.
  bool lend_workspace(int extra_room) {
    const double needed = std::ceil(std::max(1.0, foreseen_workspace_) * (1 + extra_room / 100.0));
    if (needed > count_of(state_.lwk_user)) {
      const bool is_small = needed <= std::numeric_limits<MUMPS_INT>::max();
      state_.lwk_user = static_cast<MUMPS_INT>(is_small ? needed : -std::ceil(needed / million));
      workspace_.reset();
      try {
        workspace_ = allocate_zeros(static_cast<std::size_t>(count_of(state_.lwk_user)) * sizeof(S), false);
      } catch (const std::bad_alloc&) {
        state_.lwk_user = 0;
      }
      state_.wk_user = static_cast<decltype(state_.wk_user)>(workspace_.get());
    }
    return !on_any_rank(grid_, !workspace_);
  }

  void solve_as_held(Op op, const Matrix<T>& b, Matrix<T>& x) {
    const Index height = parts * b.local_rows(), pivots = state_.info[info_own_pivots - 1];
    // MUMPS transposes, and does not conjugate.
    const bool conjugates = op == Op::adjoint && is_complex<S>;
    std::vector<MUMPS_INT> rows(height), solved_rows(pivots);
    std::iota(rows.begin(), rows.end(), parts * axis_.to_global(0) + 1);
    state_.nrhs = narrow(b.columns());
    state_.nloc_rhs = narrow(height);
    state_.lrhs = state_.lrhs_loc = narrow(std::max<Index>(1, height));
    state_.lsol_loc = narrow(std::max<Index>(1, pivots));
    given_.resize(std::max<Index>(given_.size(), state_.lrhs_loc * b.columns()));
    solved_.resize(std::max<Index>(solved_.size(), state_.lsol_loc * b.columns()));
    for (Index j = 0; j < b.columns(); ++j) {
      const Part* const column = reinterpret_cast<const Part*>(&b.local(0, j));
      for (Index i = 0; i < height; ++i)
        given_[i + j * height] = static_cast<S>(conjugates ? conjugate(column[i]) : column[i]);
    }
    lend(state_.irhs_loc, rows);
    lend(gathers_right_hand_sides ? state_.rhs : state_.rhs_loc, given_);
    lend(state_.isol_loc, solved_rows);
    lend(state_.sol_loc, solved_);
    set(Control::untransposed, op == Op::plain);
    set(Control::right_hand_side_format, gathers_right_hand_sides ? 0 : distributed_right_hand_side);
    set(Control::solution_format, distributed_solution);
    if (run(Job::solve) != FactorOutcome::factored) throw Error("a sparse solve ran out of memory");
    send_to_owners(solved_rows, x);
    if (conjugates) x.for_each([](Index, Index, T& entry) { entry = conjugate(entry); });
  }

  /// How many of MUMPS's rows make one of ours, and the type in which we hold what is in such a row.
  static constexpr Index parts = reals_in<T> / reals_in<S>;
  using Part = std::conditional_t<parts == 1, T, double>;

  /// Calls visit(row, column, position in the pattern) for the entries that MUMPS takes, in its numbering.
  template <class Visitor>
  void for_each_entry(Visitor visit) const {
    for (Index row = 0; row < pattern_->rows(); ++row) {
      for (Index i = parts * (pattern_->first_row + row); i < parts * (pattern_->first_row + row + 1); ++i) {
        for (Index k = pattern_->starts[row]; k < pattern_->starts[row + 1]; ++k) {
          for (Index j = parts * pattern_->columns[k]; j < parts * (pattern_->columns[k] + 1); ++j) {
            if (!symmetric_ || j >= i) visit(i, j, k);
          }
        }
      }
    }
  }

  /// MUMPS leaves each row of the solution on the rank that eliminated it. Many are at home there already.
  void send_to_owners(const std::vector<MUMPS_INT>& rows, Matrix<T>& x) {
    if (on_any_rank(grid_, !routing_ || rows != routed_rows_)) {
      routed_rows_ = rows;
      staying_.clear();
      leaving_.clear();
      std::vector<int> owners;
      for (std::size_t k = 0; k < rows.size(); ++k) {
        const int owner = axis_.owner((rows[k] - 1) / parts);
        (owner == grid_.rank() ? staying_ : leaving_).push_back(static_cast<int>(k));
        if (owner != grid_.rank()) owners.push_back(owner);
      }
      routing_.emplace(grid_, owners);
      arrived_rows_ =
          routing_->template send<MUMPS_INT>(1, [&](Index k, Index) { return rows[leaving_[k]]; });
    }
    const Index first = parts * axis_.to_global(0) + 1;
    for (Index j = 0; j < x.columns(); ++j) {
      const S* const solved = &solved_[j * state_.lsol_loc];
      Part* const column = reinterpret_cast<Part*>(&x.local(0, j));
      for (const int k : staying_) column[rows[k] - first] = solved[k];
      const std::vector<S> arrived =
          routing_->template send<S>(1, [&](Index k, Index) { return solved[leaving_[k]]; });
      for (std::size_t k = 0; k < arrived.size(); ++k) column[arrived_rows_[k] - first] = arrived[k];
    }
  }

  void set(Control control, int value) { state_.icntl[static_cast<int>(control) - 1] = value; }

  Index agreed(int entry, MPI_Op operation) const {
    return reduced<Index>(grid_, state_.infog[entry - 1], operation);
  }

  FactorOutcome run(Job job) {
    state_.job = static_cast<MUMPS_INT>(job);
    state_.call();
    return mumps_outcome(agreed(infog_error, MPI_MIN));
  }

  Grid grid_;
  Axis axis_;
  std::shared_ptr<const CompressedRows> pattern_;
  bool symmetric_;
  std::vector<MUMPS_INT> rows_, columns_, places_;
  std::vector<S> values_, given_, solved_;
  double foreseen_workspace_ = 0;  ///< In entries, on this rank.
  std::shared_ptr<void> workspace_;
  std::optional<Routing> routing_;
  std::vector<int> staying_, leaving_;  ///< Positions in the solution as MUMPS holds it.
  std::vector<MUMPS_INT> routed_rows_, arrived_rows_;
  Arithmetic<S> state_{};
  FactorOutcome analysis_ = FactorOutcome::factored;
  FactorForecast forecast_;
};

}  // namespace

template <class T>
std::unique_ptr<FactorBackend<T>> analyse_by_mumps(const Grid& grid, Index n,
                                                   std::shared_ptr<const CompressedRows> pattern,
                                                   const std::vector<int>& places,
                                                   const FactorRequest& request) {
  const bool symmetric = request.symmetric;
  const auto in = [&]<class S>(S) -> std::unique_ptr<FactorBackend<T>> {
    return std::make_unique<Mumps<T, S>>(grid, n, pattern, places, symmetric);
  };
  if (request.precision == Precision::single) return symmetric ? in(float{}) : in(Single<T>{});
  return symmetric ? in(double{}) : in(T{});
}

#else

namespace grassmann {

template <class T>
std::unique_ptr<FactorBackend<T>> analyse_by_mumps(const Grid&, Index, std::shared_ptr<const CompressedRows>,
                                                   const std::vector<int>&, const FactorRequest&) {
  return nullptr;
}

#endif

#define INSTANTIATE(T)                                                                    \
  template std::unique_ptr<FactorBackend<T>> analyse_by_mumps(                            \
      const Grid&, Index, std::shared_ptr<const CompressedRows>, const std::vector<int>&, \
      const FactorRequest&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
