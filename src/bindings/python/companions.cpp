// The problems that are eigenproblems of a larger pencil, and the derivatives that need left eigenvectors.
#include "definitions.hpp"

namespace grassmann::python {
namespace {

template <class T>
void define_svd(py::module_& module) {
  using Rectangular = RectangularOperator<T>;
  py::class_<Rectangular>(module, "Rectangular")
      .def(py::init<const Matrix<T>&>(), py::keep_alive<1, 2>())
      .def_static("from_entries",
                  [](const Grid& grid, Index height, Index width, const py::array_t<Index>& rows,
                     const py::array_t<Index>& columns, const py::array_t<T>& values) {
                    return Rectangular(grid, height, width, entries_of(rows, columns, values));
                  })
      .def_static("from_products", [](const Grid& grid, Index height, Index width, const py::object& plain,
                                      const py::object& adjoint) {
        return Rectangular(grid, height, width, product_by<T>(grid, plain), product_by<T>(grid, adjoint));
      });
  py::class_<SingularTriplets<T>>(module, "SingularTriplets")
      .def_readonly("values", &SingularTriplets<T>::values)
      .def_readonly("left", &SingularTriplets<T>::left)
      .def_readonly("right", &SingularTriplets<T>::right)
      .def_readonly("report", &SingularTriplets<T>::report);
  py::class_<SvdOptions<T>>(module, "SvdOptions")
      .def(py::init<Index, Which, const Matrix<T>*, NewtonOptions, bool>(), py::keep_alive<1, 4>());
  module.def(
      "svd", [](const Rectangular& a, const SvdOptions<T>& options) { return svd(a, options); }, Unlocked());
  py::class_<SvdTracker<T>>(module, "SvdTracker")
      .def(py::init<const SvdOptions<T>&>())
      .def("transfer", &SvdTracker<T>::transfer, Unlocked())
      .def("next", &SvdTracker<T>::next, Unlocked());
}

/// What a derivative needs of a result that has been to Python and back.
template <class Result>
Result with_both_sides(std::vector<Complex> values, const Matrix<Complex>& right, const Matrix<Complex>& left,
                       std::optional<bool> unique, std::vector<double> errors) {
  Result at{};
  std::tie(at.eigenvalues, at.eigenvectors, at.left_eigenvectors) = std::tie(values, right, left);
  std::tie(at.report.unique, at.report.eigenvalue_error_estimates) = std::tie(unique, errors);
  return at;
}

template <class T>
void define_quadratic(py::module_& module) {
  py::class_<QuadraticPencil<T>>(module, "QuadraticPencil")
      .def(py::init<Operator<T>, std::optional<Operator<T>>, Operator<T>>(), py::keep_alive<1, 2>(),
           py::keep_alive<1, 3>(), py::keep_alive<1, 4>());
  py::class_<QuadraticTracker<T>>(module, "QuadraticTracker")
      .def(py::init([](Index dimension, Selection which, Complex target, const Matrix<Complex>* start,
                       const NewtonOptions& newton, bool follow, bool left) {
        return QuadraticTracker<T>({dimension, which, target, start, newton, follow, left});
      }))
      .def("transfer", &QuadraticTracker<T>::transfer, Unlocked())
      .def("next", &QuadraticTracker<T>::next, Unlocked());
  module.def("with_both_sides", &with_both_sides<BasicInvariantSubspace<T>>);
  module.def(
      "root_derivatives",
      [](const QuadraticModes& at, const QuadraticPencil<T>& change) { return derivative(at, change); },
      Unlocked());
  module.def(
      "eigenvalue_derivatives",
      [](const BasicInvariantSubspace<T>& at, const MatrixPair<T>& change) { return derivative(at, change); },
      Unlocked());
}

}  // namespace

void define_companions(py::module_ module, py::module_ real, py::module_ complex) {
  py::class_<QuadraticModes>(module, "QuadraticModes")
      .def(py::init(&with_both_sides<QuadraticModes>))
      .def_readonly("eigenvalues", &QuadraticModes::eigenvalues)
      .def_readonly("eigenvectors", &QuadraticModes::eigenvectors)
      .def_readonly("frequencies", &QuadraticModes::frequencies)
      .def_readonly("damping_ratios", &QuadraticModes::damping_ratios)
      .def_readonly("left_eigenvectors", &QuadraticModes::left_eigenvectors)
      .def_readonly("condition_numbers", &QuadraticModes::condition_numbers)
      .def_readonly("report", &QuadraticModes::report);
  define_svd<double>(real);
  define_svd<Complex>(complex);
  define_quadratic<double>(real);
  define_quadratic<Complex>(complex);
}

}  // namespace grassmann::python
