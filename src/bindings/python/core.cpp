// The extension module: the public headers as they are. What makes them Pythonic is in the package.
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "arrays.hpp"

namespace grassmann::python {
namespace {

using Block = Matrix<double>;
using Unlocked = py::call_guard<py::gil_scoped_release>;

NewtonOptions newton_options(const Grid& grid, double tolerance, double reduce, int max_steps, bool verify,
                             bool probes, Method method, Chart::Kind chart, std::uint64_t seed,
                             const py::object& monitor) {
  NewtonOptions options{.tolerance = tolerance,
                        .method = method,
                        .chart = chart,
                        .max_steps = max_steps,
                        .verify = verify,
                        .seed = seed,
                        .should_stop = is_interrupted,
                        .reduce = reduce,
                        .allow_probes = probes};
  if (monitor.is_none()) return options;
  options.monitor = [callback = Callback(grid, monitor)](const Progress& progress) {
    callback([&](const py::object& function) {
      function(progress.step, progress.residual, progress.krylov_iterations);
    });
  };
  return options;
}

template <class T>
Operator<T> from_entries(const Grid& grid, Index size, const py::array_t<Index>& rows,
                         const py::array_t<Index>& columns, const py::array_t<T>& values) {
  std::vector<Entry<T>> entries(values.size());
  for (Index k = 0; k < std::ssize(entries); ++k) entries[k] = {rows.at(k), columns.at(k), values.at(k)};
  const py::gil_scoped_release release;
  return sparse_operator(grid, size, entries);
}

template <class T>
Operator<T> from_products(const Grid& grid, Index size, const py::object& plain, const py::object& adjoint) {
  const auto product = [&](const py::object& function) -> typename Operator<T>::Product {
    if (function.is_none()) return {};
    return [callback = Callback(grid, function)](const Matrix<T>& x, Matrix<T>& y) {
      y = call_on_whole(callback, x);
    };
  };
  return {grid, size, product(plain), product(adjoint)};
}

/// Classes of one name for real and for complex entries.
template <class T>
void define_for_scalar(py::module_ module) {
  using Options = EigenspaceOptions<T>;
  py::class_<Matrix<T>>(module, "Matrix")
      .def(py::init(&from_array<T>), py::keep_alive<1, 5>())
      .def_property_readonly("shape", [](const Matrix<T>& a) { return std::pair(a.rows(), a.columns()); })
      .def("array", &to_array<T>);
  py::class_<Operator<T>>(module, "Operator")
      .def(py::init<const Matrix<T>&>(), py::keep_alive<1, 2>())
      .def_static("from_entries", &from_entries<T>)
      .def_static("from_products", &from_products<T>);
  py::class_<Options>(module, "Options")
      .def(
          py::init([](Index dimension, Which which, const Matrix<T>* start, const Operator<T>* preconditioner,
                      const NewtonOptions& newton, double target, double low, double high) {
            return Options{dimension, which, start, preconditioner, newton, target, {low, high}};
          }),
          py::keep_alive<1, 4>(), py::keep_alive<1, 5>());
  py::class_<Eigenspace<T>>(module, "Eigenspace")
      .def_readonly("basis", &Eigenspace<T>::basis)
      .def_readonly("eigenvalues", &Eigenspace<T>::eigenvalues)
      .def_readonly("report", &Eigenspace<T>::report);
  module.def(
      "eigenspace",
      [](const Operator<T>& a, const Operator<T>* b, const Options& options) {
        return b ? eigenspace(a, *b, options) : eigenspace(a, options);
      },
      Unlocked());
  py::class_<EigenspaceTracker<T>>(module, "Tracker")
      .def(py::init<const Options&>(), py::keep_alive<1, 2>())
      .def(
          "next",
          [](EigenspaceTracker<T>& tracker, const Operator<T>& a, const Operator<T>* b,
             const SolveOverrides& overrides) {
            return b ? tracker.next(a, *b, overrides) : tracker.next(a, overrides);
          },
          Unlocked());
  module.def(
      "principal_angles",
      [](const Matrix<T>& x, const Matrix<T>& y) {
        return principal_angles(orthonormalized(x), orthonormalized(y));
      },
      Unlocked());
}

void define_options(py::module_& module) {
  py::enum_<Triangle>(module, "Triangle")
      .value("both", Triangle::both)
      .value("lower", Triangle::lower)
      .value("upper", Triangle::upper);
  py::enum_<Method>(module, "Method")
      .value("auto", Method::automatic)
      .value("newton", Method::newton)
      .value("gauss-newton", Method::gauss_newton);
  py::enum_<Chart::Kind>(module, "Chart")
      .value("qr", Chart::qr)
      .value("cayley", Chart::cayley)
      .value("exp", Chart::exp);
  py::enum_<Which>(module, "Which")
      .value("largest", Which::largest)
      .value("smallest", Which::smallest)
      .value("nearest", Which::nearest)
      .value("interval", Which::interval);
  py::enum_<Selection>(module, "Selection")
      .value("rightmost", Selection::rightmost)
      .value("leftmost", Selection::leftmost)
      .value("largest-magnitude", Selection::largest_magnitude)
      .value("nearest", Selection::nearest);
  py::class_<Grid>(module, "Grid")
      .def(py::init([](MPI_Fint communicator, int rows, int columns, int block_size) {
        return Grid(MPI_Comm_f2c(communicator), {rows, columns, block_size});
      }))
      .def_property_readonly("shape", [](const Grid& grid) { return std::pair(grid.rows(), grid.columns()); })
      .def("fit_blas_threads", [](const Grid& grid) { fit_blas_threads(grid.communicator()); });
  py::class_<NewtonOptions>(module, "NewtonOptions").def(py::init(&newton_options));
  py::class_<SolveOverrides>(module, "SolveOverrides")
      .def(py::init<std::optional<double>, std::optional<double>, std::optional<Index>, std::optional<int>,
                    std::optional<bool>>());
  py::class_<Report>(module, "Report").def("json", &to_json);
}

void define_invariant(py::module_& module) {
  py::class_<InvariantSubspace>(module, "InvariantSubspace")
      .def_readonly("basis", &InvariantSubspace::basis)
      .def_readonly("eigenvalues", &InvariantSubspace::eigenvalues)
      .def_readonly("separation", &InvariantSubspace::separation)
      .def_readonly("error_estimate", &InvariantSubspace::error_estimate)
      .def_readonly("report", &InvariantSubspace::report);
  py::class_<InvariantTracker>(module, "InvariantTracker")
      .def(py::init([](Index dimension, std::optional<Selection> which, Complex target, const Block* start,
                       const NewtonOptions& newton) {
             return InvariantTracker({dimension, which, target, start, newton});
           }),
           py::keep_alive<1, 5>())
      .def(
          "next",
          [](InvariantTracker& tracker, const Operator<double>& a, const Operator<double>* b,
             const SolveOverrides& overrides) {
            return b ? tracker.next(a, *b, overrides) : tracker.next(a, overrides);
          },
          Unlocked());
}

void define_structured(py::module_& module) {
  py::class_<LagrangianTracker>(module, "LagrangianTracker")
      .def(py::init([](const Block* start, const NewtonOptions& newton) {
             return LagrangianTracker({start, newton});
           }),
           py::keep_alive<1, 2>())
      .def("next", &LagrangianTracker::next, Unlocked());
  py::class_<RiccatiSolution>(module, "RiccatiSolution")
      .def_readonly("solution", &RiccatiSolution::solution)
      .def_readonly("gain", &RiccatiSolution::gain)
      .def_readonly("closed_loop_eigenvalues", &RiccatiSolution::closed_loop_eigenvalues)
      .def_readonly("report", &RiccatiSolution::report);
  py::class_<RiccatiTracker>(module, "RiccatiTracker")
      .def(py::init([](const Block* start, const NewtonOptions& newton) {
             return RiccatiTracker({start, newton});
           }),
           py::keep_alive<1, 2>())
      .def(
          "next",
          [](RiccatiTracker& tracker, const Block& a, const Block& b, const Block& q, const Block& r,
             const Block* s, const Block* e, bool discrete, const SolveOverrides& overrides) {
            return tracker.next({a, b, q, r, s, e, discrete}, overrides);
          },
          Unlocked());
  py::class_<Pca>(module, "Pca")
      .def_readonly("components", &Pca::components)
      .def_readonly("scores", &Pca::scores)
      .def_readonly("variances", &Pca::variances)
      .def_readonly("shares", &Pca::shares)
      .def_readonly("means", &Pca::means)
      .def_readonly("scales", &Pca::scales)
      .def_readonly("report", &Pca::report);
  module.def(
      "pca",
      [](const Block& table, Index dimension, bool standardize, const Block* start,
         const NewtonOptions& newton) {
        return pca(table, {dimension, standardize, start, {}, newton});
      },
      Unlocked());
}

Cost cost_of(const Grid& grid, const py::object& value, const py::object& gradient, const py::object& hessian,
             const py::object& preconditioner) {
  const auto of_two = [&](const py::object& function) -> std::function<Block(const Block&, const Block&)> {
    if (function.is_none()) return {};
    return [callback = Callback(grid, function)](const Block& x, const Block& v) {
      return call_on_whole(callback, x, v);
    };
  };
  const auto of_point = [callback = Callback(grid, value)](const Block& x) {
    Block whole = redistributed(x, whole_layout(x.grid()));
    double result = 0;
    callback(
        [&](const py::object& function) { result = py::float_(function(local_array(std::move(whole)))); });
    // The ranks must take the same decisions, whatever their rounding.
    MPI_Bcast(&result, 1, MPI_DOUBLE, 0, x.grid().communicator());
    return result;
  };
  return {of_point, of_two(gradient), of_two(hessian), of_two(preconditioner)};
}

void define_optimization(py::module_& module) {
  py::class_<Manifold>(module, "Manifold").def_property_readonly("shape", [](const Manifold& m) {
    return std::pair(m.rows(), m.columns());
  });
  py::class_<Grassmann, Manifold>(module, "Grassmann").def(py::init<const Grid&, Index, Index>());
  py::class_<LagrangeGrassmann, Manifold>(module, "LagrangeGrassmann").def(py::init<const Grid&, Index>());
  py::class_<Cost>(module, "Cost").def(py::init(&cost_of));
  py::class_<Optimum>(module, "Optimum")
      .def_readonly("basis", &Optimum::basis)
      .def_readonly("value", &Optimum::value)
      .def_readonly("report", &Optimum::report);
  module.def(
      "optimize",
      [](const Manifold& manifold, const Cost& cost, bool largest, const Block* start,
         const NewtonOptions& newton) {
        return (largest ? maximize : minimize)(manifold, cost, {start, newton});
      },
      Unlocked());
  module.def(
      "check_derivatives",
      [](const Manifold& manifold, const Cost& cost, std::uint64_t seed) {
        return std::pair(check_gradient(manifold, cost, seed).error,
                         check_hessian(manifold, cost, seed).error);
      },
      Unlocked());
}

}  // namespace
}  // namespace grassmann::python

PYBIND11_MODULE(_core, module) {
  using namespace grassmann;
  using namespace grassmann::python;
  module.attr("version") = GRASSMANN_VERSION;
  module.attr("failures") = py::list();
  py::register_local_exception_translator(
      [](std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
        try {
          std::rethrow_exception(thrown);
        } catch (const InputError& error) {
          PyErr_SetString(PyExc_ValueError, error.what());
        }
      });
  define_options(module);
  define_for_scalar<double>(module.def_submodule("real"));
  define_for_scalar<Complex>(module.def_submodule("complex"));
  define_invariant(module);
  define_structured(module);
  define_optimization(module);
}
