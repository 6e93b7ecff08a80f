#pragma once

#include "program/session.hpp"

namespace grassmann::program {

ExitCode run_eigenspace(const Grid& grid, const Arguments& arguments);
ExitCode run_lagrangian(const Grid& grid, const Arguments& arguments);
ExitCode run_invariant(const Grid& grid, const Arguments& arguments);
ExitCode run_quadratic(const Grid& grid, const Arguments& arguments);
ExitCode run_svd(const Grid& grid, const Arguments& arguments);
ExitCode run_riccati(const Grid& grid, const Arguments& arguments);
ExitCode run_pca(const Grid& grid, const Arguments& arguments);
ExitCode run_distance(const Grid& grid, const Arguments& arguments);
ExitCode run_generate(const Grid& grid, const Arguments& arguments);

}  // namespace grassmann::program
