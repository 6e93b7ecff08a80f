// The extension module: the library as it is. What makes them Pythonic is in the package.
#include "definitions.hpp"

namespace grassmann::python {
namespace {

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
      function(progress.step, progress.residual, progress.krylov_iterations, progress.value);
    });
  };
  return options;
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
      .value("interval", Which::interval)
      .value("largest-magnitude", Which::largest_magnitude);
  py::enum_<Selection>(module, "Selection")
      .value("rightmost", Selection::rightmost)
      .value("leftmost", Selection::leftmost)
      .value("largest-magnitude", Selection::largest_magnitude)
      .value("nearest", Selection::nearest)
      .value("largest-imaginary", Selection::largest_imaginary)
      .value("smallest-imaginary", Selection::smallest_imaginary);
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

template <class Table>
void define_pca(py::module_& module) {
  module.def(
      "pca",
      [](const Table& table, Index dimension, bool standardize, const Block* start,
         const NewtonOptions& newton) {
        return pca(table, {dimension, standardize, start, {}, newton});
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
  define_pca<Block>(module);
  define_pca<RectangularOperator<double>>(module);
}

}  // namespace
}  // namespace grassmann::python

PYBIND11_MODULE(_core, module) {
  using namespace grassmann;
  using namespace grassmann::python;
  module.attr("version") = GRASSMANN_VERSION;
  module.attr("failures") = py::list();
#ifdef OPEN_MPI
  module.attr("has_open_mpi") = true;
#else
  module.attr("has_open_mpi") = false;
#endif
  py::register_local_exception_translator(
      [](std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
        try {
          std::rethrow_exception(thrown);
        } catch (const InputError& error) {
          PyErr_SetString(PyExc_ValueError, error.what());
        }
      });
  define_options(module);
  const py::module_ real = module.def_submodule("real"), complex = module.def_submodule("complex");
  define_eigenproblems(real, complex);
  define_companions(module, real, complex);
  define_structured(module);
  define_optimization(module);
}
