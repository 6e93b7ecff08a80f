// Planted intruders: the probes must never pass a band that holds an eigenvalue outside the block.
#include "certificate/hermitian/probed_count.hpp"
#include "pencil/normalizer.hpp"
#include "problems/judge.hpp"
#include "starts/starts.hpp"

using namespace grassmann;
using namespace testing;

namespace {

constexpr Index unknowns = 90, first = 38, width = 14;

/// Whether the probes pass [42.5, 47.5] for Q diag(spectrum) Qᵀ, with the preconditioner of Q diag(1, …, n)
/// Qᵀ slightly perturbed. The block holds the eigenvectors that have the values 39 to 52 there.
bool band_passes(const Values& spectrum, unsigned seed, bool in_single, bool with_mass, bool by_factor) {
  const Dense root = oracle::diag(with_mass ? oracle::linspace(1, 3, unknowns) : Values(unknowns, 1));
  const Operator<double> b = spread(root * root);
  const auto normalized = [&](const Dense& a) {
    return Normalizer<double>()(spread(root * a * root), with_mass ? &b : nullptr, {1, 5, width, 45});
  };
  const auto centre = [](const Pencil<double>& pencil) {
    return Region{{45.3 / pencil.unit(), 45.3 / pencil.unit()}, 5, width};
  };
  const Pencil<double> before =
      normalized(oracle::with_spectrum(oracle::linspace(1, unknowns, unknowns), seed) +
                 0.02 * oracle::symmetric(unknowns, seed + 1));
  ShiftSet<double> shifts;
  if (by_factor)
    shifts.place(before, centre(before), {}, Precision::full);
  else
    shifts.adopt(decompose(before, centre(before), Precision::single, true).solver);

  const Pencil<double> pencil = normalized(oracle::with_spectrum(spectrum, seed));
  const Dense x = solve(root, oracle::orthogonal(unknowns, seed).part(0, first, unknowns, width));
  const Ritz<double> ritz = ranked(rayleigh_ritz(pencil, pencil.from_user(spread(x))), centre(pencil));
  const Matrix<float> single_a = in_single ? pencil.dense_shifted<float>(0) : Matrix<float>();
  return probe_band<double>({pencil, ritz, shifts, single_a, 40, {by_factor ? 8 : 16, seed}}, centre(pencil),
                            {42.5 / pencil.unit(), 47.5 / pencil.unit()}, 1e-13, 5);
}

}  // namespace

TEST_CASE("probes pass an interior band that the block fills") {
  for (unsigned seed = 0; seed < 6; ++seed)
    CHECK(band_passes(oracle::linspace(1, unknowns, unknowns), seed, seed == 0, seed % 3 == 2, seed > 2));
}

TEST_CASE("probes never pass an interior band with an eigenvalue that the block has missed") {
  unsigned seed = 0;
  for (const Index intruder : {0, 37, 52, 89}) {
    for (const double value : {42.5 + 1e-9, 45.2, 47.5 - 1e-9}) {
      Values spectrum = oracle::linspace(1, unknowns, unknowns);
      spectrum[intruder] = value;
      ++seed;
      CAPTURE(intruder, value);
      CHECK_FALSE(band_passes(spectrum, seed, seed % 4 == 0, seed % 4 == 1, false));
      CHECK_FALSE(band_passes(spectrum, seed, false, seed % 4 == 1, true));
    }
  }
}

TEST_CASE("probes never pass an intruder at an end, with a fresh, a stale, a poor or no preconditioner") {
  // The last unknown stands alone, so its diagonal entry is an eigenvalue that no block of the others holds.
  constexpr Index size = 80, wanted = 4;
  const Values line = eigenvalues(second_difference(size - 1));
  const auto matrix = [&](double lone, double stiffness = 1) {
    return as_sparse(oracle::blocks(stiffness * second_difference(size - 1), Dense(size - 1, 1),
                                    Dense(1, size - 1), Dense{{lone}}));
  };
  Dense vectors = second_difference(size - 1);
  symmetric_eigen(vectors);
  const Block x = spread(oracle::blocks(vectors.left(7), Dense(size - 1, 0), Dense(1, 7), Dense(1, 0)));
  const double edge = (line[wanted - 1] + line[wanted]) / 2;
  const auto normalized = [&](const Operator<double>& a) {
    return Normalizer<double>()(a, nullptr, {1, wanted, 7});
  };
  const auto factor_of = [&](const Operator<double>& a) {
    ShiftSet<double> shifts;
    shifts.place(normalized(a), {}, {}, Precision::single);
    return shifts;
  };

  // Far under the block, a second copy of a wanted eigenvalue, just inside the edge, and outside it.
  for (const double lone : {1e-4, line[1], edge * (1 - 1e-8), 1.5 * edge, 1.0}) {
    const Pencil<double> pencil = normalized(matrix(lone));
    const Ritz<double> ritz = rayleigh_ritz(pencil, pencil.from_user(x));
    unsigned seed = 0;
    for (const ShiftSet<double>& shifts :
         {factor_of(matrix(lone)), factor_of(matrix(3)), factor_of(matrix(1e-3, 3)), ShiftSet<double>()}) {
      CAPTURE(lone, ++seed);
      const Definiteness found = probe_complement<double>({pencil, ritz, shifts, {}, 500, {8, seed}},
                                                          edge / pencil.unit(), 0, wanted);
      CHECK((found == Definiteness::shown) == (lone > edge));
    }
  }
}
