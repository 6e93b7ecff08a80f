#include "linalg/sparse/sparse_factor.hpp"

#include "linalg/operator_backend.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;
using enum SparseFactor::Kind;
using enum SparseFactor::Use;

namespace {

SparseFactor factored(const Dense& a, SparseFactor::Kind kind, SparseFactor::Use use) {
  return SparseFactor::if_affordable(world(), as_sparse(a).backend().sparse(), kind, use).value();
}

}  // namespace

TEST_CASE("a sparse factor solves for any block, in its own precision") {
  // Two rows leave most ranks without any, and 70 columns take two passes.
  for (const Index n : {2, 41}) {
    Dense a = second_difference(n) + oracle::eye(n);
    a(0, n - 1) = 0.5;
    const Layout layout = as_sparse(a).backend().layout_for(1);
    for (const auto use : {solving, preconditioning}) {
      const SparseFactor factor = factored(a, general, use);
      for (const Index columns : {1, 70}) {
        const Dense b = oracle::gaussian(n, columns, 1);
        for (const Op op : {Op::plain, Op::adjoint}) {
          Block x(layout, n, columns);
          factor.solve(op, spread(b, layout), x);
          const double error = worst_column(gathered(x) - solve(op == Op::plain ? a : a.t(), b));
          CHECK(error < (use == solving ? 1e-14 : 1e-5));
          CHECK((error > 1e-12) == (use == preconditioning));
        }
      }
    }
  }
}

TEST_CASE("a sparse factor counts negative eigenvalues, and notices a singular matrix") {
  const Dense a = second_difference(41);
  const Values spectrum = eigenvalues(a);
  for (const auto use : {solving, counting}) {
    for (const Index count : {1, 17, 40}) {
      const double shift = (spectrum[count - 1] + spectrum[count]) / 2;
      CHECK(factored(a - shift * oracle::eye(41), symmetric, use).negative_count() == count);
    }
    CHECK(factored(oracle::diag({1, 0, 2}), symmetric, use).singular());
  }
}
