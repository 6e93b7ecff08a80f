#include "linalg/products/doubled_product.hpp"

#include "linalg/sparse/sparse_matrix.hpp"
#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

TEST_CASE("a product in doubled precision keeps what a huge matrix with equal row sums cancels") {
  const Index n = GENERATE(3, 71);
  // All entries are whole numbers, and each row of the stiff part sums to zero.
  const auto whole = [](Dense a) {
    for (double& entry : a.entries) entry = std::round(8 * entry);
    return a;
  };
  const Dense soft = whole(oracle::gaussian(n, n, 1));
  Dense stiff = whole(oracle::gaussian(n, n, 2)), ones(n, 2);
  ones.entries.assign(2 * n, 1);
  const Dense sums = stiff * ones;
  for (Index i = 0; i < n; ++i) stiff(i, i) -= sums(i, 0);
  const Dense a = soft + 0x1p43 * stiff;

  const Complex factor(0.1, 1.0 / 3);
  const Matrix<Complex> dense = spread(a, a), x = spread(factor.real() * ones, factor.imag() * ones);
  const Complex turned = Complex(1, 1) * factor;
  const Matrix<Complex> exact = spread(turned.real() * (soft * ones), turned.imag() * (soft * ones));
  for (const bool sparse : {false, true}) {
    const Block image = with_doubled_products(stored(a, sparse)) * spread(0.1 * ones);
    CHECK(size(gathered(image) - 0.1 * (soft * ones)) < 1e-12);
    const Operator<Complex> given = sparse ? sparse_copy(dense) : Operator<Complex>(dense);
    CHECK(norm(with_doubled_products(given) * x - exact) < 1e-11);
    CHECK(norm(given * x - exact) > 1e-5);
  }
}
