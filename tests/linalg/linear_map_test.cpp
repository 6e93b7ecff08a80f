#include "linalg/linear_map.hpp"

#include "support/distributed.hpp"

using namespace grassmann;
using namespace testing;

namespace {

template <class U>
LinearMap<U> product_with(const Dense& a) {
  return [matrix = converted<U>(spread(a))](const Matrix<U>& v, Matrix<U>& image) {
    copy_into(matrix * v, image);
  };
}

}  // namespace

TEST_CASE("maps compose as their matrices multiply") {
  const Index n = 23;
  const Dense a = oracle::gaussian(n, n, 1), b = oracle::gaussian(n, n, 2), x = oracle::gaussian(n, 3, 3),
              y = oracle::gaussian(n, 3, 4), v = oracle::gaussian(n, 5, 5);
  const auto error = [&](const LinearMap<double>& map, const Dense& matrix) {
    return size(gathered(applied(map, spread(v))) - matrix * v) / size(matrix * v);
  };
  const LinearMap<double> by_a = product_with<double>(a);
  CHECK(error(or_identity<double>({}), oracle::eye(n)) == 0);
  CHECK(error(or_identity(by_a), a) < 1e-14);
  CHECK(error(one_after_other(by_a, product_with<double>(b)), b * a) < 1e-14);
  CHECK(error(then_projected(by_a, spread(x), spread(y)), a - x * y.t() * a) < 1e-14);

  const double rounded = error(through_precision<double>(product_with<float>(a)), a);
  CHECK(rounded > 1e-10);
  CHECK(rounded < 1e-6);
}
