// The map turns pairs of unknowns, and the last unknown drives the first. So the last unit vector is a left
// eigenvector, and the last row of a block is its part along that.
#include "problems/invariant/outer_part.hpp"
#include "linalg/operator_backend.hpp"
#include "linalg/random.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

struct TurningMap {
  static constexpr Index size = 401;
  double radius;    ///< Of the disc that the pairs' eigenvalues fill.
  double last;      ///< The last unknown's eigenvalue.
  double coupling;  ///< How far from normal the map is.
  int applications = 0;

  /// The last row of the block has length 1.
  bool part_is_under(double length, unsigned seed) {
    std::vector<Entry<double>> entries{{0, size - 1, coupling}, {size - 1, size - 1, last}};
    for (Index i = 0; i + 1 < size; i += 2) {
      const auto place = static_cast<double>(i);
      const Complex z = std::polar(radius * std::sqrt(1 - place / size), place);
      entries.insert(
          entries.end(),
          {{i, i, z.real()}, {i, i + 1, z.imag()}, {i + 1, i, -z.imag()}, {i + 1, i + 1, z.real()}});
    }
    if (world().rank() > 0) entries.clear();
    const Operator<double> a = sparse_operator(world(), size, entries);
    Matrix<double> g = random_matrix<double>(a.backend().layout_for(4), size, 4, seed);
    g.for_each([](Index i, Index, double& entry) { entry = i == size - 1 ? 0.5 : entry; });
    const auto map = [&](const Matrix<double>& v, Matrix<double>& image) {
      ++applications;
      copy_into(a * v, image);
    };
    return outer_part_is_under<double>(length, map, g, [] { return false; });
  }
};

}  // namespace

TEST_CASE("the part along an eigenvector on or outside the unit circle is never underestimated") {
  unsigned seed = 0;
  for (const double last : {1.0, -1 - 1e-9, 1.01, -3.0}) {
    for (const double coupling : {0.0, 1e4}) {
      CAPTURE(last, coupling);
      ++seed;
      CHECK_FALSE(TurningMap{seed % 3 == 0 ? 0.9 : 0.3, last, coupling}.part_is_under(0.999, seed));
    }
  }
}

TEST_CASE("an eigenvalue just inside the unit circle is cleared long before its power decays") {
  TurningMap map{0.3, GENERATE(0.9999, -0.9999), GENERATE(0.0, 100.0)};
  CHECK(map.part_is_under(0.01, 1));
  CHECK(map.applications < 30);
}

TEST_CASE("a spectrum that fills most of the unit disc is cleared after restarts") {
  TurningMap map{0.85, 0.5, 1};
  CHECK(map.part_is_under(0.01, 2));
  CHECK(map.applications > 20);
}
