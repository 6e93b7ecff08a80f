#include "definitions.hpp"

namespace grassmann::python {
namespace {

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

}  // namespace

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

}  // namespace grassmann::python
