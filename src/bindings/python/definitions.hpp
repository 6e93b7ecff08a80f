// The parts of the extension module.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "arrays.hpp"

namespace grassmann::python {

using Block = Matrix<double>;
using Unlocked = py::call_guard<py::gil_scoped_release>;

/// Matrices, operators and eigenproblems, as classes of one name for real and for complex entries.
void define_eigenproblems(py::module_ real, py::module_ complex);
/// Singular values and quadratic pencils, likewise.
void define_companions(py::module_ module, py::module_ real, py::module_ complex);
void define_optimization(py::module_& module);

}  // namespace grassmann::python
