// Hermitian problems whose products cancel. The entries are exact, and the spectra are closed forms.
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

/// Two strings with a spring between facing nodes. The lowest modes are those of one string.
Dense bonded_strings(Index n, double spring) {
  const Dense own = second_difference(n) + spring * oracle::eye(n), bonds = -spring * oracle::eye(n);
  return oracle::blocks(own, bonds, bonds, own);
}

void judge_sharp(const Eigenspace<double>& result, const Values& exact, double widest_bound = 1e-5) {
  CAPTURE(result.eigenvalues, result.report.notes);
  CHECK(result.report.converged());
  CHECK(result.report.verified == true);
  REQUIRE(result.eigenvalues.size() == exact.size());
  for (std::size_t j = 0; j < exact.size(); ++j) {
    const double bound = result.report.eigenvalue_error_bounds.at(j).value();
    CHECK(std::abs(result.eigenvalues[j] - exact[j]) <= bound + 1e-14 * exact[j]);
    CHECK(std::abs(result.eigenvalues[j] - exact[j]) < 1e-5 * exact[j]);
    CHECK(bound < widest_bound * exact[j]);
  }
}

}  // namespace

TEST_CASE("very stiff springs leave the soft modes their digits, in any window") {
  const bool sparse = GENERATE(false, true);
  constexpr Index n = 31;
  const Values exact = GridLaplacian{n, 1, 0}.spectrum();
  const Operator<double> a = stored(bonded_strings(n, 1e14), sparse);
  const auto lowest = eigenspace(a, {.dimension = 3, .which = Which::smallest});
  judge_sharp(lowest, {exact[0], exact[1], exact[2]});
  CHECK(has_note(lowest.report, "doubled precision"));
  judge_sharp(eigenspace(a, {.dimension = 2, .which = Which::nearest, .target = 0.9 * exact[3]}),
              {exact[3], exact[2]});
  const auto inside = eigenspace(a, {.which = Which::interval, .interval = {0.9 * exact[1], 1.1 * exact[2]}});
  judge_sharp(inside, {exact[1], exact[2]});
  // The count in double takes in all the soft modes, and no stage is spent on those.
  CHECK(inside.report.stages.at(0).name.ends_with("doubled"));
}

TEST_CASE("a stiff body on soft springs gets their frequency, although it looks like a zero") {
  const Dense a{{1e14 + 0.03125, -1e14}, {-1e14, 1e14 + 0.03125}};
  const auto result = eigenspace(spread(a), {.dimension = 1, .which = Which::smallest});
  CHECK(result.report.converged());
  CHECK(std::abs(result.eigenvalues.at(0) - 0.03125) < 1e-9);
}

TEST_CASE("a finely divided beam gets sharp frequencies, also with its stiffness in the place of B") {
  // The second differences three times spread their eigenvalues as a beam of 10 000 elements does.
  const Index n = GENERATE(150, 700);
  std::vector<Entry<double>> entries, ones;
  const Values stencil{20, -15, 6, -1};
  for (Index i = world().rank(); i < n; i += world().size()) {
    ones.push_back({i, i, 1});
    for (Index j = i - 3; j <= i + 3; ++j) {
      // Beyond a hinge the deflection is the negative of its mirror image.
      const Index image = j < 0 ? -2 - j : j >= n ? 2 * n - j : j;
      if (j != -1 && j != n) entries.push_back({i, image, (image == j ? 1 : -1) * stencil[std::abs(i - j)]});
    }
  }
  const Operator<double> k = sparse_operator(world(), n, entries);
  const Values waves = GridLaplacian{n, 1, 0}.spectrum();
  const Values exact{std::pow(waves[0], 3), std::pow(waves[1], 3)};
  const auto result = n > 200 ? eigenspace(k, {.dimension = 2, .which = Which::smallest})
                              : eigenspace(sparse_operator(world(), n, ones), k, {.dimension = 2});
  if (n > 200) return judge_sharp(result, exact);
  // So ill-conditioned a B magnifies the bound of any residual that meets the tolerance.
  judge_sharp(result, {1 / exact[0], 1 / exact[1]}, 1e-3);
}
