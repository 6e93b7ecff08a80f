// Calls from the solver, which runs without the GIL, back into Python.
#pragma once

#include <pybind11/pybind11.h>

#include <memory>

#include "grassmann/error.hpp"
#include "grassmann/parallel/grid.hpp"

namespace grassmann::python {

namespace py = pybind11;

/// Runs Python code. False if it raised; the exception is then kept in the module's list `failures`, from
/// which the package raises it on every rank once the solver has returned.
template <class Work>
bool attempt(Work work) {
  const py::gil_scoped_acquire gil;
  try {
    work();
    return true;
  } catch (py::error_already_set& error) {
    if (error.trace()) PyException_SetTraceback(error.value().ptr(), error.trace().ptr());
    py::module_::import("grassmann._core").attr("failures").attr("append")(error.value());
    return false;
  }
}

/// True if a signal handler has raised, as that of Ctrl-C does.
inline bool is_interrupted() {
  return !attempt([] {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
}

/// A Python function that may be copied and destroyed without the GIL.
class Callback {
 public:
  Callback(Grid grid, py::object function)
      : grid_(std::move(grid)), function_(new py::object(std::move(function)), [](py::object* held) {
          const py::gil_scoped_acquire gil;
          delete held;
        }) {}

  /// Collective. Calls use(function). If that raises on any rank, all ranks throw before they communicate
  /// again.
  template <class Use>
  void operator()(Use use) const {
    int failed = attempt([&] { use(*function_); }) ? 0 : 1;
    MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, grid_.communicator());
    if (failed != 0) throw Error("a callback raised an exception");
  }

 private:
  Grid grid_;
  std::shared_ptr<py::object> function_;
};

}  // namespace grassmann::python
