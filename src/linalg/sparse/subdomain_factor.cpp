#include "linalg/sparse/subdomain_factor.hpp"

#include "linalg/sparse/multifrontal.hpp"
#include "linalg/sparse/mumps.hpp"
#include "linalg/sparse/strip_sweeps.hpp"
#include "linalg/sparse/subdomains.hpp"
#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"

namespace grassmann {
namespace {

/// An entry of the interface is held about so often: in the updates, twice with its indices on the way to
/// MUMPS, and in the front and the factor there.
constexpr double interface_copies = 12;

/// Calls visit(entry of the block, its place in the strip), by tiles that fill whole cache lines of both.
template <class Block, class S, class RowOf, class Visitor>
void for_each_pair(Block& block, Range columns, Strip<S> strip, RowOf row_of, Visitor visit) {
  constexpr Index tile = 16;
  std::array<S*, tile> rows;
  for_each_panel(block.local_rows(), tile, [&](Index first, Index count) {
    for (Index i = 0; i < count; ++i) rows[i] = strip.row(row_of(first + i));
    for (Index j = 0; j < columns.count; ++j) {
      auto* const column = &block.local(first, columns.first + j);
      for (Index i = 0; i < count; ++i) visit(column[i], rows[i][j]);
    }
  });
}

/// A matrix of T in the arithmetic S.
template <class T, class S>
class SubdomainFactor final : public FactorBackend<T> {
 public:
  SubdomainFactor(const Grid& grid, const CompressedRows& pattern, const Elimination& elimination,
                  const FactorRequest& request, Registers registers)
      : grid_(grid),
        hermitian_(request.symmetric),
        registers_(registers),
        forecast_(forecast_by_subdomains<T>(elimination, request, grid.size())),
        parts_(grid, pattern, elimination, hermitian_) {
    if (parts_.interface_size == 0) return;
    std::vector<int> as_numbered(grid.rank() == 0 ? parts_.interface_size : 0);
    std::iota(as_numbered.begin(), as_numbered.end(), 0);
    interface_ =
        analyse_by_mumps<T>(grid, parts_.interface_size, parts_.interface_pattern, as_numbered, request);
  }

  bool is_complete() const { return interface_ || parts_.interface_size == 0; }
  FactorForecast forecast() const override { return forecast_; }

  void set_values(const std::vector<T>& values) override {
    const std::vector<S> entries = parts_.front_entries<S>(values);
    std::vector<S> updates;
    bool is_regular = false, has_memory = true;
    try {
      is_regular = factor_fronts(parts_.structure, hermitian_, entries, panels_, updates);
    } catch (const std::bad_alloc&) {
      has_memory = false;
    }
    outcome_ = on_any_rank(grid_, !has_memory)   ? FactorOutcome::out_of_memory
               : on_any_rank(grid_, !is_regular) ? FactorOutcome::singular
                                                 : FactorOutcome::factored;
    if (outcome_ != FactorOutcome::factored || !interface_) return;
    std::vector<T> own;
    for (const int k : parts_.within_interface) own.push_back(values[k]);
    interface_->set_values(parts_.interface_entries(own, updates));
  }

  FactorOutcome factor(Pivoting pivoting, int extra_room) override {
    return outcome_ == FactorOutcome::factored && interface_ ? interface_->factor(pivoting, extra_room)
                                                             : outcome_;
  }

  Index negative_eigenvalues() const override {
    return reduced<Index>(grid_, std::ssize(panels_.negative_pivots)) +
           (interface_ ? interface_->negative_eigenvalues() : 0);
  }

  void solve(Op op, const Matrix<T>& b, Matrix<T>& x) override {
    const Index lanes = bytes_in(registers_) / Index{sizeof(S)}, vectors = (b.columns() + lanes - 1) / lanes,
                strips = (vectors + most_strip_vectors - 1) / most_strip_vectors;
    for_each_panel(b.columns(), (vectors + strips - 1) / strips * lanes, [&](Index first, Index count) {
      Strip<S> strip{nullptr, registers_, static_cast<int>((count + lanes - 1) / lanes)};
      strip.rows = grid_.state().gathered.template reserve<Real<S>>(parts_.strip_rows * strip.reals());
      std::fill_n(strip.rows, parts_.strip_rows * strip.reals(), 0);
      const auto row_of = [&](Index i) { return parts_.strip_row_of[i]; };
      for_each_pair(b, {first, count}, strip, row_of,
                    [](T entry, S& place) { place = static_cast<S>(entry); });
      solve_strip(op, strip, count);
      for_each_pair(x, {first, count}, strip, row_of, [](T& entry, S place) { entry = place; });
    });
  }

 private:
  void solve_strip(Op op, Strip<S> strip, Index columns) {
    const FrontStructure& structure = parts_.structure;
    const Index reals = strip.reals();
    Real<S>*const leaving = strip.rows + parts_.first_leaving_row * reals, *const boundary =
                                                                               strip.rows +
                                                                               structure.own * reals;
    parts_.leaving_rows.add_to_owners(leaving, strip.rows, reals);
    sweep_forwards(structure, (op == Op::plain ? panels_.lower : panels_.upper).get(), strip);
    for (const int row : panels_.negative_pivots)
      std::transform(strip.row(row), strip.row(row + 1), strip.row(row), std::negate());
    if (interface_) {
      parts_.boundary_rows.add_to_owners(boundary, strip.rows, reals);
      Matrix<T> block(contiguous_layout(grid_, parts_.interface_size), parts_.interface_size, columns);
      const auto row_of = [&](Index i) { return parts_.first_interface_row + i; };
      for_each_pair(block, {0, columns}, strip, row_of, [](T& entry, S place) { entry = place; });
      interface_->solve(op, block, block);
      for_each_pair(block, {0, columns}, strip, row_of,
                    [](T entry, S& place) { place = static_cast<S>(entry); });
      parts_.boundary_rows.fetch(strip.rows, boundary, reals);
    }
    sweep_backwards(structure, (op == Op::plain ? panels_.upper : panels_.lower).get(), strip);
    parts_.leaving_rows.fetch(strip.rows, leaving, reals);
  }

  Grid grid_;
  bool hermitian_;
  Registers registers_;
  FactorForecast forecast_;
  Subdomains parts_;
  SubdomainPanels<S> panels_;
  std::unique_ptr<FactorBackend<T>> interface_;
  FactorOutcome outcome_ = FactorOutcome::singular;  ///< Of the subdomains.
};

}  // namespace

template <class T>
FactorForecast forecast_by_subdomains(const Elimination& elimination, const FactorRequest& request,
                                      int ranks) {
  const double triangles = request.symmetric ? 1 : 2,
               entry_bytes = request.precision == Precision::single ? sizeof(Single<T>) : sizeof(T);
  return {.flops = reals_in<T> * reals_in<T> * triangles * elimination.whole.flops,
          .entries = reals_in<T> * triangles * elimination.whole.entries,
          .bytes = entry_bytes * triangles *
                   (elimination.largest_subdomain + interface_copies * elimination.interface.entries / ranks),
          .share_of_mumps = elimination.interface.entries / elimination.whole.entries};
}

template <class T>
std::unique_ptr<FactorBackend<T>> analyse_by_subdomains(const Grid& grid, const CompressedRows& pattern,
                                                        const Elimination& elimination,
                                                        const FactorRequest& request, Registers registers) {
  // A strip must have the same width on all ranks, whatever their processors.
  registers = static_cast<Registers>(reduced(grid, static_cast<int>(registers), MPI_MIN));
  const auto in = [&]<class S>(S) -> std::unique_ptr<FactorBackend<T>> {
    auto factor = std::make_unique<SubdomainFactor<T, S>>(grid, pattern, elimination, request, registers);
    return factor->is_complete() ? std::move(factor) : nullptr;
  };
  return request.precision == Precision::single ? in(Single<T>{}) : in(T{});
}

#define INSTANTIATE(T)                                                                              \
  template FactorForecast forecast_by_subdomains<T>(const Elimination&, const FactorRequest&, int); \
  template std::unique_ptr<FactorBackend<T>> analyse_by_subdomains(                                 \
      const Grid&, const CompressedRows&, const Elimination&, const FactorRequest&, Registers);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
