#include "linalg/products/narrow_product.hpp"

#include "linalg/random.hpp"
#include "linalg/scalar.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEMPLATE_TEST_CASE("the narrow kernels give the sums of the definition, in all registers", "", double,
                   Complex) {
  using T = TestType;
  // A slab and a part of one, and runs of columns that fill their tiles and that do not.
  const Index rows = 21 * narrow_strip, columns = GENERATE(1, 3, 17), width = GENERATE(1, 2, 3, 7, 9);
  const Op op = GENERATE(Op::plain, Op::adjoint);
  const bool is_plain = op == Op::plain;
  const Index height = is_plain ? rows : columns, terms = is_plain ? columns : rows;
  const Layout whole(world(), Distribution::replicated);
  // The spare rows and columns put the columns off any alignment, and must not be written.
  const auto a = random_matrix<T>(whole, rows + 1, columns, 1),
             b = random_matrix<T>(whole, terms + 1, width, 2),
             before = random_matrix<T>(whole, height + 1, width + 1, 3);
  for (const Registers registers : {Registers::avx2, Registers::avx512}) {
    if (registers > widest_registers()) continue;
    for (const double beta : {0.0, -3.0}) {
      CAPTURE(registers, columns, width, op, beta);
      Matrix<T> c = before;
      if (beta == 0) c.local(0, 0) = infinity;
      narrow_product(registers, rows, columns, width, 2, panel(a), op, panel(b), beta, writable_panel(c));
      Index wrong = 0;
      before.for_each([&](Index i, Index j, T expected) {
        if (i < height && j < width) {
          expected *= beta;
          for (Index k = 0; k < terms; ++k)
            expected += 2.0 * (is_plain ? a.local(i, k) : conjugate(a.local(k, i))) * b.local(k, j);
        }
        wrong += !(std::abs(c.local(i, j) - expected) < 1e-11);
      });
      CHECK(wrong == 0);
    }
  }
}
