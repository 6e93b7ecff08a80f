#include "definitions.hpp"

namespace grassmann::python {
namespace {

Cost cost_of(const Grid& grid, const py::object& value, const py::object& gradient, const py::object& hessian,
             const py::object& preconditioner) {
  const auto of_two = [&](const py::object& function) -> std::function<Block(const Block&, const Block&)> {
    if (function.is_none()) return {};
    return [callback = Callback(grid, function)](const Block& x, const Block& v) {
      return call_on_whole(callback, x.rows(), x, v);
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

template <class T>
std::vector<Matrix<T>> whole_copies(const std::vector<Matrix<T>>& blocks) {
  std::vector<Matrix<T>> copies;
  copies.reserve(blocks.size());
  for (const Matrix<T>& each : blocks) copies.push_back(redistributed(each, whole_layout(each.grid())));
  return copies;
}

/// Collective, and without the GIL. The function takes lists of whole arrays, and returns a number and a list
/// with the shapes of the first.
template <class T>
std::pair<double, std::vector<Matrix<T>>> call_on_lists(const Callback& callback,
                                                        const std::vector<Matrix<T>>& x,
                                                        const std::vector<Matrix<T>>& w) {
  std::pair<double, std::vector<Matrix<T>>> result{0, whole_copies(x)};
  std::array arguments{result.second, whole_copies(w)};
  callback([&](const py::object& function) {
    std::array<py::list, 2> lists;
    for (std::size_t k = 0; k < lists.size(); ++k) {
      for (Matrix<T>& each : arguments[k]) lists[k].append(local_array(std::move(each)));
    }
    const auto [value, arrays] =
        function(lists[0], lists[1]).template cast<std::pair<double, std::vector<py::array_t<T>>>>();
    result.first = value;
    for (std::size_t k = 0; k < x.size(); ++k) {
      const auto entries = arrays[k].template unchecked<2>();
      result.second[k].for_each([&](Index i, Index j, T& entry) { entry = entries(i, j); });
    }
  });
  return result;
}

template <class T>
void define_basis_costs(py::module_ module) {
  using Bases = std::vector<Matrix<T>>;
  py::class_<BasisCost<T>>(module, "BasisCost")
      .def(py::init([](const Grid& grid,
                       const std::vector<std::tuple<Index, Index, const Matrix<T>*>>& factors,
                       const py::object& first, const py::object& hessian, const py::object& preconditioner) {
             BasisCost<T> cost;
             for (const auto& [rows, columns, metric] : factors)
               cost.factors.push_back({rows, columns, metric});
             cost.value_and_gradient = [callback = Callback(grid, first)](const Bases& x) {
               return call_on_lists<T>(callback, x, {});
             };
             for (const auto& [function, map] :
                  {std::pair(&hessian, &cost.hessian), {&preconditioner, &cost.preconditioner}}) {
               if (!function->is_none())
                 *map = [callback = Callback(grid, *function)](const Bases& x, const Bases& w) {
                   return call_on_lists(callback, x, w).second;
                 };
             }
             return cost;
           }),
           py::keep_alive<1, 3>());
  py::class_<BasisOptimum<T>>(module, "BasisOptimum")
      .def_readonly("bases", &BasisOptimum<T>::bases)
      .def_readonly("value", &BasisOptimum<T>::value)
      .def_readonly("least_curvature", &BasisOptimum<T>::least_curvature)
      .def_readonly("report", &BasisOptimum<T>::report);
  module.def(
      "optimize",
      [](const Grid& grid, const BasisCost<T>& cost, bool largest, const Bases& start,
         const NewtonOptions& newton, const OptimizeLimits& limits) {
        const BasisOptions<T> options{start, newton, limits};
        return largest ? maximize(grid, cost, options) : minimize(grid, cost, options);
      },
      Unlocked());
  module.def(
      "check_derivatives",
      [](const Grid& grid, const BasisCost<T>& cost, std::uint64_t seed) {
        const auto [gradient, hessian] = check_derivatives(grid, cost, seed);
        return std::pair(gradient.error, hessian.error);
      },
      Unlocked());
}

}  // namespace

void define_optimization(py::module_& module) {
  py::class_<OptimizeLimits>(module, "OptimizeLimits").def(py::init<double, std::optional<double>>());
  define_basis_costs<double>(module.attr("real"));
  define_basis_costs<Complex>(module.attr("complex"));
  py::class_<Manifold>(module, "Manifold").def_property_readonly("shape", [](const Manifold& m) {
    return std::pair(m.rows(), m.columns());
  });
  py::class_<Grassmann, Manifold>(module, "Grassmann").def(py::init<const Grid&, Index, Index>());
  py::class_<LagrangeGrassmann, Manifold>(module, "LagrangeGrassmann").def(py::init<const Grid&, Index>());
  py::class_<Cost>(module, "Cost").def(py::init(&cost_of));
  py::class_<Optimum>(module, "Optimum")
      .def_readonly("basis", &Optimum::basis)
      .def_readonly("value", &Optimum::value)
      .def_readonly("least_curvature", &Optimum::least_curvature)
      .def_readonly("report", &Optimum::report);
  module.def(
      "optimize",
      [](const Manifold& manifold, const Cost& cost, bool largest, const Block* start,
         const NewtonOptions& newton, const OptimizeLimits& limits) {
        const OptimizeOptions options{start, newton, limits};
        return largest ? maximize(manifold, cost, options) : minimize(manifold, cost, options);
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
