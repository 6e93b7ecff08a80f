/// @file
/// The whole C++ interface.
#pragma once

#include "grassmann/error.hpp"
#include "grassmann/io/matrix_io.hpp"
#include "grassmann/linalg/algebra.hpp"
#include "grassmann/linalg/operator.hpp"
#include "grassmann/manifold/manifold.hpp"
#include "grassmann/newton/optimize.hpp"
#include "grassmann/problems/eigenspace.hpp"
#include "grassmann/problems/invariant.hpp"
#include "grassmann/problems/lagrangian.hpp"
#include "grassmann/problems/pca.hpp"
#include "grassmann/problems/quadratic.hpp"
#include "grassmann/problems/riccati.hpp"
#include "grassmann/problems/svd.hpp"

/// Invariant subspaces by Newton's method on Grassmann manifolds. What takes a matrix is collective.
namespace grassmann {}
