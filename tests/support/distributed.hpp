// Between the oracle's matrices and the library's.
#pragma once

#include "grassmann/grassmann.hpp"
#include "support/catch.hpp"
#include "support/oracle.hpp"

namespace testing {

using grassmann::Complex;
using grassmann::Index;
using oracle::Dense;
using oracle::Values;
using Block = grassmann::Matrix<double>;

/// All ranks, in blocks of 7, which divides few of the sizes in the tests.
const grassmann::Grid& world();

/// Every P×Q that fits the ranks.
std::vector<grassmann::Grid> all_grids(int block_size);

Block spread(const Dense& a, const grassmann::Layout& layout = world());
grassmann::Matrix<Complex> spread(const Dense& real, const Dense& imaginary,
                                  const grassmann::Layout& layout = world());
grassmann::Operator<double> as_sparse(const Dense& a);
inline grassmann::Operator<double> stored(const Dense& a, bool sparse) {
  return sparse ? as_sparse(a) : grassmann::Operator<double>(spread(a));
}
grassmann::Operator<double> as_callback(const Dense& a);

Dense gathered(const Block& a);

/// [Re −Im; Im Re], which multiplies as the complex matrix does.
Dense embedded(const grassmann::Matrix<Complex>& a);

Values residuals(const grassmann::Report& report);

/// A diagonal of random powers of ten, from 10⁻⁹ to 10⁹.
Dense random_units(Index n, unsigned seed);

bool has_note(const grassmann::Report& report, const std::string& part);

/// ‖Xᵀ X − I‖, entry by entry.
double orthogonality_loss(const Dense& x);

/// A path in a folder that all ranks share, and that is removed at exit.
std::string scratch_path(const std::string& name);
std::string scratch_file(const std::string& name, const std::string& content);

}  // namespace testing
