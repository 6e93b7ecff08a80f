// Sparse sequences that are large enough for search spaces and probes. The spectra are closed forms.
#include "linalg/sparse/sparse_matrix.hpp"
#include "parallel/grid_state.hpp"
#include "problems/judge.hpp"

using namespace grassmann;
using namespace testing;

namespace {

const GridLaplacian plate{53, 41, 1.3};

void judge_values(Values expected, const EigenspaceOptions<double>& options,
                  const Eigenspace<double>& result) {
  if (options.which == Which::largest) std::ranges::reverse(expected);
  if (options.which == Which::nearest)
    std::ranges::stable_sort(expected, {}, [&](double value) { return std::abs(value - options.target); });
  CAPTURE(result.report.start, residuals(result.report), result.report.notes);
  CHECK(result.report.converged());
  REQUIRE(result.report.verified == true);
  REQUIRE(std::ssize(result.eigenvalues) == options.dimension);
  for (Index j = 0; j < options.dimension; ++j) {
    const double bound = result.report.eigenvalue_error_bounds.at(j).value();
    CHECK(std::abs(result.eigenvalues[j] - expected[j]) <= bound + 1e-15);
    CHECK(bound < 1e-9);
  }
}

/// The plate and a few more unknowns, which are not coupled to it.
Operator<double> plate_beside(const Dense& part) {
  std::vector<Entry<double>> entries;
  plate.with().backend().sparse()->for_each([&](Index i, Index j, double entry) {
    entries.push_back({i, j, entry});
  });
  for (Index i = 0; i < part.rows && world().rank() == 0; ++i) {
    for (Index j = 0; j < part.rows; ++j) entries.push_back({plate.size() + i, plate.size() + j, part(i, j)});
  }
  return sparse_operator(world(), plate.size() + part.rows, entries);
}

/// Lowers the cost at which a sparse factorisation is refused, for as long as it lives.
class NoFactorFits {
 public:
  NoFactorFits() : before_(std::exchange(world().state().affordable_factor_flops, 1)) {}
  NoFactorFits(const NoFactorFits&) = delete;
  NoFactorFits& operator=(const NoFactorFits&) = delete;
  ~NoFactorFits() { world().state().affordable_factor_flops = before_; }

 private:
  double before_;
};

}  // namespace

TEST_CASE("a sparse sequence at an end is analysed once, and verified by probes unless they are off") {
  const bool probes = GENERATE(true, false);
  const EigenspaceOptions<double> options{
      .dimension = 5, .which = probes ? Which::smallest : Which::largest, .newton = {.allow_probes = probes}};
  EigenspaceTracker<double> tracker(options);
  int analyses = 0;
  for (int k = 0; k < 3; ++k) {
    const GridLaplacian changed{plate.first, plate.second, plate.ratio + 0.01 * k};
    const auto result = tracker.next(changed.with());
    judge_values(changed.spectrum(), options, result);
    // The first solve tries products before it factors.
    CHECK(result.report.stages.size() == (k == 0 ? 2 : 1));
    CHECK((result.report.verification_risk > 0) == probes);
    analyses += result.report.sparse_analyses;
  }
  // A count needs double precision, and so an analysis of its own.
  CHECK(analyses == (probes ? 1 : 2));
}

TEST_CASE("a sparse sequence is tracked around a target") {
  const EigenspaceOptions<double> options{.dimension = 4, .which = Which::nearest, .target = 0.2};
  EigenspaceTracker<double> tracker(options);
  for (int k = 0; k < 3; ++k) {
    const GridLaplacian changed{plate.first, plate.second, plate.ratio + 0.01 * k};
    const auto result = tracker.next(changed.with());
    judge_values(changed.spectrum(), options, result);
    CHECK((result.report.start == "previous") == (k > 0));
  }
}

TEST_CASE("a local mode that drops into the window between two matrices is found") {
  // Its row is cut off from the others, so no correction of the old modes has a part in it.
  const Values plain = plate.spectrum();
  const EigenspaceOptions<double> options{.dimension = 4, .which = Which::smallest};
  const double dropped = GENERATE_COPY(-0.5, plain[1], plain[3] * (1 - 1e-6));
  EigenspaceTracker<double> tracker(options);
  for (const double value : {3.0, dropped}) {
    Values spectrum = oracle::join(plain, {value});
    std::ranges::sort(spectrum);
    judge_values(spectrum, options, tracker.next(plate_beside(Dense{{value}})));
  }
}

TEST_CASE("a stiff part that only a wide margin would bring into the window costs no second analysis") {
  // Two tied unknowns move together with the eigenvalue 1, which a margin of 1e-5 of their entries undoes.
  constexpr double tie = 1e5;
  const EigenspaceOptions<double> options{.dimension = 4, .which = Which::smallest};
  const auto result = eigenspace(plate_beside(Dense{{tie + 1, -tie}, {-tie, tie + 1}}), options);
  judge_values(plate.spectrum(), options, result);
  CHECK(result.report.sparse_analyses == 1);
}

TEST_CASE("one shift serves a loose group of modes beyond a gap") {
  // The modes of a stocky solid come in such groups.
  Values spectrum{0.035, 0.04, 0.2, 0.6, 0.64, 0.66, 2.1, 3.2, 3.3, 5.7, 6.2, 6.5, 7.2, 7.6, 7.9, 12};
  while (std::ssize(spectrum) < plate.size()) spectrum.push_back(spectrum.back() + 2);
  std::vector<Entry<double>> entries;
  for (Index i = 0; i < plate.size() && world().rank() == 0; ++i) entries.push_back({i, i, spectrum[i]});
  const EigenspaceOptions<double> options{.dimension = 12, .which = Which::smallest};
  const auto result = eigenspace(sparse_operator(world(), plate.size(), entries), options);
  judge_values(spectrum, options, result);
  CHECK(result.report.sparse_factorizations == 1);
}

TEST_CASE("where no factor fits, multigrid takes its place at an end, and the interior is refused") {
  const NoFactorFits limit;
  const GridLaplacian small{23, 19, 1.3};
  const EigenspaceOptions<double> options{.dimension = 3, .which = Which::smallest};
  const auto result = eigenspace(small.with(), options);
  judge_values(small.spectrum(), options, result);
  CHECK(has_note(result.report, "would cost too much"));
  CHECK(result.report.sparse_factorizations == 0);
  CHECK(result.report.verification_risk > 0);

  const Report unprobed =
      eigenspace(small.with(), {.dimension = 3, .which = Which::smallest, .newton = {.allow_probes = false}})
          .report;
  CHECK((unprobed.status == Status::unverified && !unprobed.verified.has_value() &&
         has_note(unprobed, "not verified")));
  CHECK_THROWS_WITH(eigenspace(small.with(), {.dimension = 3, .which = Which::nearest, .target = 1}),
                    GRASSMANN_CONTAINS("would cost too much"));
}

TEST_CASE("an indefinite B that is too large to factor is not taken for a definite one") {
  const NoFactorFits limit;
  // Only the first two rows show it, and their eigenvalue -100 is the lowest.
  Dense b = oracle::eye(60);
  b(0, 1) = b(1, 0) = 1.5;
  // A diagonal would cost nothing to factor.
  for (Index i = 3; i < 60; ++i) b(i, i - 1) = b(i - 1, i) = 0.1;
  const Operator<double> a = as_sparse(oracle::diag(oracle::join({50, 50}, oracle::linspace(1, 20, 58))));
  EigenspaceOptions<double> options{.dimension = 1, .which = Which::smallest};
  CHECK_REFUSED(eigenspace(a, as_sparse(b), options), "negative eigenvalue");
  options.newton.allow_probes = false;
  b(0, 1) = b(1, 0) = 0.5;
  CHECK(eigenspace(a, as_sparse(b), options).report.status == Status::unverified);
  options.newton.allow_probes = true;
  CHECK(eigenspace(a, as_sparse(b), options).report.verified == true);
}

TEST_CASE("a stop during the probes ends them, and no count takes their place") {
  const Operator<double> a = plate.with();
  EigenspaceOptions<double> options{.dimension = 3, .which = Which::nearest, .target = GENERATE(0.0, 0.5)};
  const Report whole = eigenspace(a, options).report;
  REQUIRE(whole.verification_risk > 0);
  std::size_t steps = 0;
  options.newton.monitor = [&](const Progress&) { ++steps; };
  options.newton.should_stop = [&] { return steps >= whole.history.size(); };
  const Report stopped = eigenspace(a, options).report;
  CHECK(stopped.status == Status::interrupted);
  CHECK_FALSE(stopped.verified.has_value());
  CHECK(stopped.sparse_factorizations <= whole.sparse_factorizations);
}
