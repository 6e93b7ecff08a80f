// The map turns pairs of unknowns, and the last unknown, whose eigenvalue is on the diagonal, drives the
// first.
#include "certificate/general/polynomial_search.hpp"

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

  /// True if the search finds nothing on or outside the unit circle.
  bool is_cleared(unsigned seed) {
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
    const auto map = [&](const Matrix<double>& v, Matrix<double>& image) {
      ++applications;
      copy_into(a * v, image);
    };
    const NewtonOptions options;
    Journal journal(world(), options);
    SchurPoint<double> nothing;
    nothing.x = Matrix<double>(a.backend().layout_for(1), size, 0);
    const Region outermost = Region::of(Selection::largest_magnitude, 0, true);
    return search_by_products<double>(map, outermost, outermost.distance(1), nothing, {0, 50, seed}, journal)
               .outcome == ModeSearch::clear;
  }
};

}  // namespace

TEST_CASE("products never clear an eigenvalue on or outside the unit circle") {
  unsigned seed = 0;
  for (const double last : {1.0, -1 - 1e-9, 1.01, -3.0}) {
    for (const double coupling : {0.0, 1e4}) {
      CAPTURE(last, coupling);
      ++seed;
      CHECK_FALSE(TurningMap{seed % 3 == 0 ? 0.9 : 0.3, last, coupling}.is_cleared(seed));
    }
  }
}

TEST_CASE("an eigenvalue just inside the unit circle is cleared long before its power decays") {
  TurningMap map{0.3, GENERATE(0.9999, -0.9999), GENERATE(0.0, 100.0)};
  CHECK(map.is_cleared(1));
  CHECK(map.applications < 100);
}

TEST_CASE("a spectrum that fills most of the unit disc is cleared after restarts") {
  TurningMap map{0.85, 0.5, 1};
  CHECK(map.is_cleared(2));
  CHECK(map.applications > 40);
}
