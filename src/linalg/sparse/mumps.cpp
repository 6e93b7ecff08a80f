#include "linalg/sparse/mumps.hpp"

#ifdef GRASSMANN_HAVE_MUMPS

#include <dmumps_c.h>
#include <smumps_c.h>

#include "grassmann/error.hpp"
#include "linalg/sparse/sparse.hpp"
#include "parallel/collective.hpp"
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
  untransposed = 9,
  serial_root_node = 13,
  extra_room = 14,
  matrix_format = 18,
  right_hand_side_format = 20,
  solution_format = 21,
  columns_at_once = 27,
  drop_factors = 31,
};
constexpr int silent = -1, distributed_matrix = 3, distributed_right_hand_side = 10, distributed_solution = 1;
constexpr int unsymmetric = 0, symmetric_indefinite = 2;
constexpr int infog_error = 1, infog_negative_pivots = 12, infog_megabytes = 16, info_own_pivots = 23,
              rinfog_flops = 1;

/// Each pass reads all of the factors, and needs room for its columns.
constexpr int columns_a_pass = 64;

/// An empty array must still have an address.
template <class T>
T* address_of(std::vector<T>& values) {
  values.reserve(1);
  return values.data();
}

template <class Real, class State, void (*call)(State*)>
class Mumps final : public MumpsInstance {
 public:
  Mumps(const Grid& grid, Mat a, bool symmetric, bool drops_factors) : grid_(grid) {
    copy_entries(a, symmetric);
    state_.comm_fortran = MPI_Comm_c2f(grid.communicator());
    state_.par = 1;
    state_.sym = symmetric ? symmetric_indefinite : unsymmetric;
    run(Job::begin);
    for (const Control stream : {Control::error_stream, Control::warning_stream, Control::information_stream})
      set(stream, silent);
    set(Control::matrix_format, distributed_matrix);
    set(Control::columns_at_once, columns_a_pass);
    set(Control::drop_factors, drops_factors);
    // The parallel root node does not count its negative pivots.
    set(Control::serial_root_node, symmetric);
    state_.n = static_cast<MUMPS_INT>(first_rows_.back());
    state_.nnz_loc = std::ssize(entries_.values);
    state_.irn_loc = address_of(entries_.rows);
    state_.jcn_loc = address_of(entries_.columns);
    state_.a_loc = address_of(entries_.values);
  }

  Mumps(const Mumps&) = delete;
  Mumps& operator=(const Mumps&) = delete;
  ~Mumps() override {
    state_.job = static_cast<MUMPS_INT>(Job::end);
    if (!mpi_is_finalized()) call(&state_);
  }

  Forecast analyse(Ordering ordering) override {
    set(Control::ordering, static_cast<int>(ordering));
    analysis_ = run(Job::analyse);
    if (analysis_ == FactorOutcome::out_of_memory) return {infinity, infinity};
    return {reduced<double>(grid_, state_.rinfog[rinfog_flops - 1], MPI_MAX),
            1e6 * static_cast<double>(agreed(infog_megabytes, MPI_MAX))};
  }

  FactorOutcome factor(int extra_room) override {
    if (analysis_ != FactorOutcome::factored) return analysis_;
    set(Control::extra_room, extra_room);
    return run(Job::factor);
  }

  Index negative_pivots() const override { return agreed(infog_negative_pivots, MPI_MAX); }

  void solve(Op op, Index columns, Panel<const double> b, Panel<double> x) override {
    const Index first = first_rows_[grid_.rank()], height = first_rows_[grid_.rank() + 1] - first;
    const Index pivots = state_.info[info_own_pivots - 1];
    std::vector<MUMPS_INT> rows(height), solved_rows(pivots);
    std::iota(rows.begin(), rows.end(), first + 1);
    state_.nrhs = narrow(columns);
    state_.nloc_rhs = narrow(height);
    state_.lrhs_loc = narrow(std::max<Index>(1, height));
    state_.lsol_loc = narrow(std::max<Index>(1, pivots));
    given_.resize(state_.lrhs_loc * columns);
    solved_.resize(state_.lsol_loc * columns);
    for (Index j = 0; j < columns; ++j) std::copy_n(b.data + j * b.stride, height, &given_[j * height]);
    state_.irhs_loc = address_of(rows);
    state_.rhs_loc = given_.data();
    state_.isol_loc = address_of(solved_rows);
    state_.sol_loc = solved_.data();
    set(Control::untransposed, op == Op::plain);
    set(Control::right_hand_side_format, distributed_right_hand_side);
    set(Control::solution_format, distributed_solution);
    if (run(Job::solve) != FactorOutcome::factored) throw Error("a sparse solve ran out of memory");
    send_to_owners(solved_rows, columns, x);
  }

 private:
  void copy_entries(Mat a, bool upper_triangle) {
    const PetscInt* ranges = nullptr;
    petsc(MatGetOwnershipRanges, a, &ranges);
    first_rows_.assign(ranges, ranges + grid_.size() + 1);
    for_each_sparse_entry(a, [&](Index i, Index j, double value) {
      if (upper_triangle && j < i) return;
      entries_.rows.push_back(static_cast<MUMPS_INT>(i + 1));
      entries_.columns.push_back(static_cast<MUMPS_INT>(j + 1));
      entries_.values.push_back(static_cast<Real>(value));
    });
  }

  /// MUMPS leaves each row of the solution on the rank that eliminated it.
  void send_to_owners(const std::vector<MUMPS_INT>& rows, Index columns, Panel<double> x) const {
    std::vector<int> owners(rows.size());
    std::ranges::transform(rows, owners.begin(), [&](Index row) {
      return static_cast<int>(std::ranges::lower_bound(first_rows_, row) - first_rows_.begin() - 1);
    });
    const auto arrived =
        route_records<MUMPS_INT>(grid_, owners, 1, [&](std::size_t k, std::size_t) { return rows[k]; });
    const auto values = route_records<Real>(
        grid_, owners, columns, [&](std::size_t k, std::size_t j) { return solved_[k + j * rows.size()]; });
    // In the order of the rows, so that each column is written in one sweep.
    std::vector<Index> records(arrived.size());
    for (Index k = 0; k < std::ssize(arrived); ++k) records[arrived[k] - 1 - first_rows_[grid_.rank()]] = k;
    for (Index i = 0; i < std::ssize(records); ++i) {
      for (Index j = 0; j < columns; ++j) x.data[i + j * x.stride] = values[records[i] * columns + j];
    }
  }

  void set(Control control, int value) { state_.icntl[static_cast<int>(control) - 1] = value; }

  Index agreed(int entry, MPI_Op operation) const {
    return reduced<Index>(grid_, state_.infog[entry - 1], operation);
  }

  FactorOutcome run(Job job) {
    state_.job = static_cast<MUMPS_INT>(job);
    call(&state_);
    return mumps_outcome(agreed(infog_error, MPI_MIN));
  }

  Grid grid_;
  std::vector<Index> first_rows_;  ///< Of each rank, and then the size.
  struct {
    std::vector<MUMPS_INT> rows, columns;
    std::vector<Real> values;
  } entries_;
  std::vector<Real> given_, solved_;
  State state_{};
  FactorOutcome analysis_ = FactorOutcome::factored;
};

}  // namespace

std::unique_ptr<MumpsInstance> MumpsInstance::make(const Grid& grid, Mat a, SparseFactor::Kind kind,
                                                   SparseFactor::Use use) {
  PetscInt n = 0;
  petsc(MatGetSize, a, &n, nullptr);
  if (!std::in_range<MUMPS_INT>(n)) return nullptr;
  const bool symmetric = kind == SparseFactor::Kind::symmetric;
  if (use == SparseFactor::Use::preconditioning)
    return std::make_unique<Mumps<float, SMUMPS_STRUC_C, smumps_c>>(grid, a, symmetric, false);
  return std::make_unique<Mumps<double, DMUMPS_STRUC_C, dmumps_c>>(grid, a, symmetric,
                                                                   use == SparseFactor::Use::counting);
}

}  // namespace grassmann

#else

std::unique_ptr<grassmann::MumpsInstance> grassmann::MumpsInstance::make(const Grid&, Mat, SparseFactor::Kind,
                                                                         SparseFactor::Use) {
  return nullptr;
}

#endif
