// The block product that every solver spends its time in. A never moves: each rank fetches the rows of X
// that match its part of A, calls gemm, and sends the partial sums to the owners of Y. It exchanges
// P + Q messages of n m / (P Q) entries.
//
// Row block b of X belongs to rank b mod PQ, and the matching blocks of A to grid column b mod Q. So a grid
// column q needs all the rows of the ranks r ≡ q (mod Q), and no others. Likewise for grid rows and Y.
#include "linalg/products/tall_product.hpp"

#include <vector>

#include "linalg/blocks.hpp"
#include "linalg/products/local_product.hpp"
#include "linalg/scalar.hpp"
#include "parallel/collective.hpp"
#include "parallel/grid_state.hpp"
#include "parallel/requests.hpp"

namespace grassmann {
namespace {

/// One side of A, and the ranks with which this rank exchanges the rows of a tall matrix along it.
struct Side {
  Axis axis;
  int ranks;
  std::vector<int> owners;  ///< hold the tall rows that match this rank's part of A
  std::vector<int> users;   ///< have the parts of A that match this rank's tall rows

  Side(const Grid& grid, const Axis& along, bool rows_of_a) : axis(along), ranks(grid.size()) {
    for (int rank = axis.part; rank < ranks; rank += axis.parts) owners.push_back(rank);
    const int part = grid.rank() % axis.parts;
    for (int k = 0; k < ranks / axis.parts; ++k) {
      users.push_back(rows_of_a ? part + k * grid.rows() : k + part * grid.rows());
    }
  }

  /// True if this rank's tall rows are exactly those of its part of A.
  bool is_local() const { return axis.parts == ranks; }

  Axis tall_axis(int rank) const { return {axis.size, axis.block, ranks, rank}; }

  /// Where one rank spans the whole side, it works in two halves, so that it never holds all of X or Y.
  std::vector<Range> slabs() const {
    const Index cycle = axis.block * ranks;
    const Index half = axis.size / (2 * cycle) * cycle;
    if (axis.parts > 1 || ranks == 1 || half == 0) return {{0, axis.size}};
    return {{0, half}, {half, axis.size - half}};
  }
};

Index count_in(const Axis& axis, Range slab) {
  return axis.count_below(slab.first + slab.count) - axis.count_below(slab.first);
}

/// Calls work(position in the owners' packed messages, position in the slab of A's side, count) for each run
/// of entries.
template <class Work>
void for_each_run(const Side& side, Range slab, Index width, Work work) {
  const Index height = count_in(side.axis, slab);
  const Index block = side.axis.block;
  const Index stride = block * std::ssize(side.owners);
  Index packed = 0;
  for (Index k = 0; k < std::ssize(side.owners); ++k) {
    for (Index j = 0; j < width; ++j) {
      for (Index i = k * block; i < height; i += stride) {
        const Index count = std::min(block, height - i);
        work(packed, i + j * height, count);
        packed += count;
      }
    }
  }
}

template <class T>
Panel<const T> gather(const Side& side, Range slab, const Matrix<T>& x) {
  if (side.is_local()) return panel(x);
  Grid::State& state = x.grid().state();
  const Index width = x.columns();
  const Index height = count_in(side.axis, slab);
  const Index own = count_in(x.row_axis(), slab);
  T* outgoing = state.outgoing.reserve<T>(own * width);
  T* incoming = state.incoming.reserve<T>(height * width);
  T* gathered = state.gathered.reserve<T>(height * width);
  for (Index j = 0; j < width && own > 0; ++j) {
    std::copy_n(&x.local(x.row_axis().count_below(slab.first), j), own, outgoing + j * own);
  }
  {
    Requests requests(x.grid());
    T* next = incoming;
    for (const int rank : side.owners) {
      const Index count = count_in(side.tall_axis(rank), slab) * width;
      requests.receive(next, count, rank);
      next += count;
    }
    for (const int rank : side.users) requests.send(outgoing, own * width, rank);
  }
  for_each_run(side, slab, width, [&](Index packed, Index position, Index count) {
    std::copy_n(incoming + packed, count, gathered + position);
  });
  return {gathered, std::max<Index>(1, height)};
}

template <class T>
void scatter_sums(const Side& side, Range slab, const T* partial, double beta, Matrix<T>& y) {
  Grid::State& state = y.grid().state();
  const Index width = y.columns();
  const Index own = count_in(y.row_axis(), slab);
  const Index senders = std::ssize(side.users);
  T* outgoing = state.outgoing.reserve<T>(count_in(side.axis, slab) * width);
  T* incoming = state.incoming.reserve<T>(own * width * senders);
  for_each_run(side, slab, width, [&](Index packed, Index position, Index count) {
    std::copy_n(partial + position, count, outgoing + packed);
  });
  {
    Requests requests(y.grid());
    for (Index k = 0; k < senders; ++k)
      requests.receive(incoming + k * own * width, own * width, side.users[k]);
    const T* next = outgoing;
    for (const int rank : side.owners) {
      const Index count = count_in(side.tall_axis(rank), slab) * width;
      requests.send(next, count, rank);
      next += count;
    }
  }
  for (Index j = 0; j < width && own > 0; ++j) {
    T* sum = &y.local(y.row_axis().count_below(slab.first), j);
    for (Index i = 0; i < own; ++i) sum[i] = beta == 0 ? T{} : static_cast<Real<T>>(beta) * sum[i];
    for (Index k = 0; k < senders; ++k) {
      const T* term = incoming + (k * width + j) * own;
      for (Index i = 0; i < own; ++i) sum[i] += term[i];
    }
  }
}

}  // namespace

template <class T>
void tall_product(double alpha, const Matrix<T>& a, Op op, const Matrix<T>& x, double beta, Matrix<T>& y) {
  const Grid& grid = a.grid();
  const bool plain = op == Op::plain;
  const Side input(grid, plain ? a.column_axis() : a.row_axis(), !plain);
  const Side output(grid, plain ? a.row_axis() : a.column_axis(), plain);
  for (const Range out : output.slabs()) {
    const Index height = count_in(output.axis, out);
    const Panel<T> sums = output.is_local() ? writable_panel(y)
                                            : Panel<T>{grid.state().partial.reserve<T>(height * y.columns()),
                                                       std::max<Index>(1, height)};
    double keep = output.is_local() ? beta : 0;
    for (const Range in : input.slabs()) {
      const Index i = output.axis.count_below(out.first);
      const Index k = input.axis.count_below(in.first);
      local_product(height, y.columns(), count_in(input.axis, in), alpha,
                    plain ? panel(a, i, k) : panel(a, k, i), op, gather(input, in, x), Op::plain, keep, sums);
      keep = 1;
    }
    if (!output.is_local()) scatter_sums(output, out, sums.data, beta, y);
  }
}

#define INSTANTIATE(T) \
  template void tall_product(double, const Matrix<T>&, Op, const Matrix<T>&, double, Matrix<T>&);
GRASSMANN_FOR_SCALARS(INSTANTIATE)

}  // namespace grassmann
