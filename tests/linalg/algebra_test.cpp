#include "linalg/blocks.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/dense/lu.hpp"
#include "linalg/dense/schur.hpp"
#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/entrywise.hpp"
#include "linalg/operator_entries.hpp"
#include "linalg/sparse/adjoint_sum.hpp"
#include "parallel/collective.hpp"
#include "parallel/petsc.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("products agree with the oracle in every layout and on every grid") {
  constexpr std::array layouts{Distribution::cyclic, Distribution::rows, Distribution::replicated};
  for (const Grid& grid : all_grids(3)) {
    for (const Index n : {2, 47}) {
      const Dense a = oracle::gaussian(n, n + 3, 1), b = oracle::gaussian(n + 3, 5, 2),
                  c = oracle::gaussian(n, 5, 3);
      for (const Distribution left : layouts) {
        for (const Distribution right : layouts) {
          CAPTURE(grid.rows(), n, left, right);
          Block sum = spread(c, {grid, right});
          multiply(2, spread(a, {grid, left}), Op::plain, spread(b, {grid, right}), Op::plain, -3, sum);
          CHECK(size(gathered(sum) - (2 * (a * b) - 3 * c)) < 1e-11);
          CHECK(size(gathered(adjoint_times(spread(a, {grid, left}), spread(c, {grid, right}))) - a.t() * c) <
                1e-11);
        }
      }
    }
  }
}

TEST_CASE("products of a tall block with a few columns take every row once") {
  // Each rank has rows for the narrow kernels, and some left over for BLAS.
  const Index n = 2301 * world().size(), width = 70, columns = GENERATE(1, 2, 5);
  const Layout by_rows(world(), Distribution::rows);
  const Dense a = oracle::gaussian(n, width, 1), b = oracle::gaussian(width, columns, 2),
              c = oracle::gaussian(n, columns, 3);
  const Block tall = spread(a, by_rows);
  Block sum = spread(c, by_rows), dots = spread(b, {world(), Distribution::replicated});
  multiply(2, tall, Op::plain, dots, Op::plain, -3, sum);
  CHECK(size(gathered(sum) - (2 * (a * b) - 3 * c)) < 1e-10);
  multiply(2, tall, Op::adjoint, spread(c, by_rows), Op::plain, -3, dots);
  CHECK(size(gathered(dots) - (2 * (a.t() * c) - 3 * b)) < 1e-9);
}

TEST_CASE("the complex block product conjugates") {
  const auto a = random_matrix<Complex>(world(), 53, 53, 1);
  const auto x = random_matrix<Complex>({world(), Distribution::rows}, 53, 4, 2);
  CHECK(size(embedded(adjoint_times(a, x)) - embedded(a).t() * embedded(x)) < 1e-11);
}

TEST_CASE("a seed gives the same matrix on any grid") {
  const Dense expected = gathered(random_matrix<double>({world(), Distribution::replicated}, 90, 40, 5));
  for (const Grid& grid : all_grids(4))
    CHECK(size(gathered(random_matrix<double>(grid, 90, 40, 5)) - expected) == 0);
  CHECK(std::abs(size(expected) / 60 - 1) < 0.05);
}

TEST_CASE("QR has a positive diagonal, whatever the conditioning") {
  const Distribution layout = GENERATE(Distribution::cyclic, Distribution::rows);
  for (const double smallest : {1.0, 1e-5, 1e-12, 0.0}) {
    CAPTURE(layout, smallest);
    const Dense a = oracle::orthogonal(31, 1).left(9) * oracle::diag(oracle::linspace(1, smallest, 9)) *
                    oracle::orthogonal(9, 2);
    const Dense q = gathered(orthonormalized(spread(a, {world(), layout})));
    CHECK(orthogonality_loss(q) < 1e-14);
    CHECK(size(a - q * (q.t() * a)) < 1e-14);
    CHECK(size(q.left(8) - q_factor(a.left(8))) < 1e-11);
  }
}

TEST_CASE("norms neither overflow nor underflow") {
  for (const double unit : {1e-200, 1e200})
    CHECK(std::abs(norm(spread(unit * Dense{{3, 0}, {4, 12}})) / unit - 13) < 1e-13);
}

TEST_CASE("decompositions hold on every grid, with ranks that own nothing") {
  for (const Grid& grid : all_grids(5)) {
    for (const Index n : {1, 6, 23}) {
      CAPTURE(grid.rows(), n);
      const Dense s = oracle::symmetric(n, 3), a = oracle::gaussian(n, n, 4);
      const auto eigen = hermitian_eigen(spread(s, grid));
      const Dense v = gathered(eigen.vectors);
      CHECK(size(v * oracle::diag(eigen.values) * v.t() - s) < 1e-12);
      CHECK(size(gathered(Lu<double>(spread(a, grid)).inverse()) * a - oracle::eye(n)) < 1e-10);
    }
  }
}

TEST_CASE("the distributed Schur form is reordered, and solves Sylvester equations") {
  constexpr Index n = 260;
  const Dense a = oracle::gaussian(n, n, 7);
  Schur<double> form = schur(spread(a));
  std::vector<bool> selected;
  for (const Complex z : form.eigenvalues) selected.push_back(z.real() > 12);
  const Index count = std::count(selected.begin(), selected.end(), true);
  CHECK(move_to_front(form, selected));
  const Dense q = gathered(form.q), t = gathered(form.t);
  CHECK(size(a * q - q * t) < 1e-10);
  for (Index k = 0; k < n; ++k) CHECK((form.eigenvalues[k].real() > 12) == (k < count));

  const Dense s{{30, 2, 1}, {-2, 30, 1}, {0, 0, 25}}, c = oracle::gaussian(n, 3, 8);
  const Dense rest = t.part(count, count, n - count, n - count);
  for (const Op op : {Op::plain, Op::adjoint}) {
    Block solution = spread(c, {world(), Distribution::rows});
    TriangularSylvester<double>(form.t, count)
        .solve(op, spread(s, {world(), Distribution::replicated}), op, solution);
    const Dense y = gathered(solution).part(count, 0, n - count, 3);
    CHECK(size((op == Op::plain ? rest * y - y * s : rest.t() * y - y * s.t()) -
               c.part(count, 0, n - count, 3)) < 1e-11);
  }
}

TEST_CASE("the distributed complex Schur form is triangular, and is reordered") {
  constexpr Index n = 170;
  const Matrix<Complex> a = spread(oracle::gaussian(n, n, 7), oracle::gaussian(n, n, 8));
  Schur<Complex> form = schur(a);
  std::vector<bool> selected;
  for (const Complex z : form.eigenvalues) selected.push_back(z.imag() > 5);
  const Index count = std::count(selected.begin(), selected.end(), true);
  CHECK(count > 40);
  CHECK(move_to_front(form, selected));
  const Dense q = embedded(form.q), t = embedded(form.t);
  CHECK(size(embedded(a) * q - q * t) < 1e-10);
  CHECK(orthogonality_loss(q) < 1e-12);
  form.t.for_each([](Index i, Index j, Complex& entry) { entry = i > j ? entry : 0; });
  CHECK(norm(form.t) == 0);
  for (Index k = 0; k < n; ++k) CHECK((form.eigenvalues[k].imag() > 5) == (k < count));
}

TEST_CASE("the distributed eigenvalues are LAPACK's, at a size that deflates early") {
  const Dense a = oracle::gaussian(500, 500, 3);
  const auto found = general_eigenvalues(spread(a));
  double worst = 0;
  for (const Complex z : oracle::general_eigenvalues(a)) {
    double nearest = infinity;
    for (const Complex y : found) nearest = std::min(nearest, std::abs(y - z));
    worst = std::max(worst, nearest);
  }
  CHECK(worst < 1e-9);
}

TEST_CASE("any PETSc Mat is an operator") {
  constexpr PetscInt n = 17;
  const Dense a = oracle::symmetric(n, 1), x = oracle::gaussian(n, 3, 2);
  OwnedMat matrix;
  petsc(MatCreate, MPI_COMM_WORLD, matrix.out());
  petsc(MatSetSizes, matrix, PETSC_DECIDE, PETSC_DECIDE, n, n);
  petsc(MatSetType, matrix, GENERATE(as<std::string>(), MATAIJ, MATSBAIJ, MATDENSE).c_str());
  petsc(MatSetUp, matrix);
  for (PetscInt k = 0; k < n * n && world().rank() == 0; ++k)
    petsc(MatSetValue, matrix, k % n, k / n, a.entries[k], INSERT_VALUES);
  petsc(MatAssemblyBegin, matrix, MAT_FINAL_ASSEMBLY);
  petsc(MatAssemblyEnd, matrix, MAT_FINAL_ASSEMBLY);
  CHECK(size(gathered(petsc_operator(world(), matrix) * spread(x)) - a * x) < 1e-12);
  OwnedMat without_entries;
  petsc(MatCreateNormal, matrix, without_entries.out());
  CHECK(size(gathered(petsc_operator(world(), without_entries) * spread(x)) - a * (a * x)) < 1e-11);
}

TEST_CASE("a failure on one rank is the same failure on all") {
  CHECK_REFUSED(collectively(world(),
                             [] {
                               if (world().rank() == world().size() - 1) throw InputError("the last rank");
                             }),
                "the last rank");
  CHECK_REFUSED(Grid(MPI_COMM_WORLD, {5, 7}), "5x7");
  CHECK_REFUSED(Grid(MPI_COMM_WORLD, {.block_size = 0}), "block size");
  CHECK_REFUSED(Block(world(), 9000000, 9000000), "GiB");
  CHECK_REFUSED(Block(world(), 3, 4) * Block(world(), 3, 4), "3 x 4");
}

TEST_CASE("the adjoint of a sparse matrix has its entries, wherever their mirror images are missing") {
  const Index n = 23;
  Dense whole = oracle::gaussian(n, n, 4);
  std::vector<Entry<double>> entries;
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      if (whole(i, j) < 0.3) whole(i, j) = 0;
      if (whole(i, j) != 0 && i % world().size() == world().rank()) entries.push_back({i, j, whole(i, j)});
    }
  }
  const Operator<double> a = sparse_operator(world(), n, entries);
  const auto as_dense = [&](SparseRows<double> rows) {
    return gathered(sparse_of(std::move(rows)) * spread(oracle::eye(n)));
  };
  CHECK(size(as_dense(sparse_adjoint(a.backend().sparse()->rows())) - whole.t()) == 0);

  std::vector<double> seen(n * n);
  const auto observe = [&](Index i, Index j, double entry, double mirrored) {
    CHECK((entry == whole(i, j) && mirrored == whole(j, i)));
    seen[i * n + j] = seen[j * n + i] = 1;
  };
  CHECK(size(as_dense(sum_with_adjoint(2, a.backend().sparse()->rows(), -1, observe)) -
             (2 * whole - whole.t())) == 0);
  all_reduce(world(), seen);
  for (Index k = 0; k < n * n; ++k) CHECK((seen[k] > 0 || whole(k / n, k % n) == 0));
}

TEST_CASE("a combination of two matrices rounds each entry once") {
  // (1 + 2⁻³⁰)² − (1 + 2⁻²⁹) is 2⁻⁶⁰, which a rounded product would lose.
  const double b = 1 + 0x1p-30;
  const oracle::Dense first = (1 + 0x1p-29) * oracle::eye(3), second = b * oracle::eye(3);
  for (const auto& [x, y] : {std::pair<Operator<double>, Operator<double>>(spread(first), spread(second)),
                             {as_sparse(first), as_sparse(second)}})
    CHECK(largest_entry(combination(-1, x.backend(), b, y.backend()).backend()) == 0x1p-60);
}
