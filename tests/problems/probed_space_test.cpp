// A diagonal matrix whose last unknown drives all others. The start holds the first unit vectors, which are
// eigenvectors, so only the probes can see the last eigenvalue.
#include "certificate/general/probed_space.hpp"

#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

template <class T>
struct HiddenMode {
  static constexpr Index n = 301, known = 3, width = 12;
  /// The eigenvalue after the known ones lies at 4 / n.
  static constexpr double radius = 3.5 / n;

  static Pencil<T> pencil(T hidden, double drive) {
    std::vector<Entry<T>> entries;
    for (Index i = world().rank(); i < n; i += world().size()) {
      entries.push_back({i, i, i + 1 < n ? T(static_cast<double>(i + 1) / n) : hidden});
      if (i + 1 < n) entries.push_back({i, n - 1, drive / n});
    }
    return {.a = sparse_operator(world(), n, entries), .a_factor = 1, .hermitian = false};
  }

  /// The pencil is replaced by `searched` once it has been factored.
  static bool is_cleared(Pencil<T> a, const Pencil<T>& searched, unsigned seed) {
    const NewtonOptions options;
    Journal journal(world(), options);
    PoleSpace<T> space(a, Region::of(Selection::nearest, 0, false).over(width), seed);
    REQUIRE(space.recall(identity<T>(a.layout_for(1), n, width)));
    a.a = searched.a;
    return ProbedSpace<T>(space, known, seed, journal).search(radius).outcome == ModeSearch::clear;
  }
};

}  // namespace

TEMPLATE_TEST_CASE("probes in a search space tell a mode just inside the disc from one just outside", "",
                   double, Complex) {
  using T = TestType;
  using Case = HiddenMode<T>;
  unsigned seed = 0;
  for (const double drive : {0.0, 1.0, 100.0}) {
    for (const double place : {0.1, 0.99, 1 - 1e-8, 1 + 1e-4, 1.05, 50.0}) {
      CAPTURE(drive, place);
      ++seed;
      const T direction = is_complex<T> ? as_scalar<T>(std::polar(1.0, 1.0 * seed)) : T(-1);
      const Pencil<T> a = Case::pencil(place * Case::radius * direction, drive);
      CHECK(Case::is_cleared(a, a, seed) == (place > 1));
    }
  }
}

TEST_CASE("probes in a search space clear nothing with the factors of another matrix") {
  using Case = HiddenMode<double>;
  const Pencil<double> a = Case::pencil(Case::radius / 2, 0), other = Case::pencil(1, 0);
  CHECK(Case::is_cleared(other, other, 1));
  CHECK_FALSE(Case::is_cleared(other, a, 1));
}
