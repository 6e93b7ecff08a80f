#include "definitions.hpp"
#include "io/hermitian_input.hpp"
#include "linalg/row_ranges.hpp"
#include "linalg/scalar.hpp"
#include "linalg/sparse/petsc_matrix.hpp"

namespace grassmann::python {
namespace {

template <class T>
Operator<T> from_entries(const Grid& grid, Index size, const py::array_t<Index>& rows,
                         const py::array_t<Index>& columns, const py::array_t<T>& values) {
  const std::vector<Entry<T>> entries = entries_of(rows, columns, values);
  const py::gil_scoped_release release;
  return sparse_operator(grid, size, entries);
}

template <class T>
Operator<T> from_products(const Grid& grid, Index size, const py::object& plain, const py::object& adjoint) {
  return {grid, size, product_by<T>(grid, plain), product_by<T>(grid, adjoint)};
}

template <class T>
using Columns = py::array_t<T, py::array::f_style>;

template <class T>
void define_matrices(py::module_& module) {
  py::class_<Matrix<T>>(module, "Matrix")
      .def(py::init(&from_array<T>), py::keep_alive<1, 5>())
      .def_static("from_rows",
                  [](const Grid& grid, Index first, const Columns<T>& rows) {
                    return from_row_ranges<T>(grid, rows.shape(1), {first, rows.shape(0)}, rows.data());
                  })
      .def("rows",
           [](const Matrix<T>& a, Index first, Index count) {
             return Columns<T>({count, a.columns()}, rows_in_range(a, {first, count}).data());
           })
      .def_property_readonly("shape", [](const Matrix<T>& a) { return std::pair(a.rows(), a.columns()); })
      .def("array", &to_array<T>);
  py::class_<Operator<T>>(module, "Operator")
      .def(py::init<const Matrix<T>&>(), py::keep_alive<1, 2>())
      .def_static("from_entries", &from_entries<T>)
      .def_static("from_products", &from_products<T>)
      .def(
          "symmetrized_from_single",
          [](const Operator<T>& a, const std::string& name, const py::list& notes) {
            std::vector<std::string> said;
            Operator<T> mean =
                symmetrized(a, {a.grid(), name, {.single_precision = true}, is_complex<T>}, "", said);
            notes.attr("extend")(said);
            return mean;
          },
          py::keep_alive<0, 1>());
}

template <class T>
void define_hermitian(py::module_& module) {
  using Options = EigenspaceOptions<T>;
  using Tracker = EigenspaceTracker<T>;
  py::class_<Options>(module, "Options")
      .def(py::init([](Index dimension, Which which, const Matrix<T>* start,
                       const Operator<T>* preconditioner, const Block* near_null_space,
                       const NewtonOptions& newton, bool follow, double target, double low, double high) {
             return Options{dimension, which,       start,  preconditioner, newton,
                            target,    {low, high}, follow, near_null_space};
           }),
           py::keep_alive<1, 4>(), py::keep_alive<1, 5>(), py::keep_alive<1, 6>());
  py::class_<Eigenspace<T>>(module, "Eigenspace")
      .def(py::init([](const Matrix<T>& basis, std::vector<double> eigenvalues, double residual,
                       std::optional<bool> unique, std::vector<std::optional<double>> bounds) {
        return Eigenspace<T>{
            basis,
            std::move(eigenvalues),
            {.residual = residual, .unique = unique, .eigenvalue_error_bounds = std::move(bounds)}};
      }))
      .def_readonly("basis", &Eigenspace<T>::basis)
      .def_readonly("eigenvalues", &Eigenspace<T>::eigenvalues)
      .def_readonly("report", &Eigenspace<T>::report);
  module.def(
      "eigenspace",
      [](const Operator<T>& a, const Operator<T>* b, const Options& options) {
        return b ? eigenspace(a, *b, options) : eigenspace(a, options);
      },
      Unlocked());
  py::class_<Tracker>(module, "Tracker")
      .def(py::init<const Options&>(), py::keep_alive<1, 2>())
      .def("transfer", &Tracker::transfer, Unlocked())
      .def(
          "next",
          [](Tracker& tracker, const Operator<T>& a, const Operator<T>* b, const SolveOverrides& overrides) {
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

template <class T>
void define_derivatives(py::module_& module) {
  py::class_<MatrixPair<T>>(module, "MatrixPair")
      .def(py::init<Operator<T>, std::optional<Operator<T>>>(), py::keep_alive<1, 2>(),
           py::keep_alive<1, 3>());
  py::class_<EigenspaceDerivative<T>>(module, "Derivative")
      .def_readonly("basis", &EigenspaceDerivative<T>::basis)
      .def_readonly("eigenvalues", &EigenspaceDerivative<T>::eigenvalues)
      .def_readonly("report", &EigenspaceDerivative<T>::report);
  py::class_<EigenspaceAdjoint<T>>(module, "Adjoint")
      .def_readonly("multipliers", &EigenspaceAdjoint<T>::multipliers)
      .def_readonly("report", &EigenspaceAdjoint<T>::report);
  module.def(
      "derivative",
      [](EigenspaceTracker<T>* tracker, const Eigenspace<T>& at, const MatrixPair<T>& pencil,
         const MatrixPair<T>& change) {
        return tracker ? tracker->derivative(at, pencil, change) : derivative(at, pencil, change);
      },
      Unlocked());
  module.def(
      "adjoint_derivative",
      [](EigenspaceTracker<T>* tracker, const Eigenspace<T>& at, const MatrixPair<T>& pencil,
         const Matrix<T>* basis, std::vector<double> eigenvalues) {
        const EigenspaceGradient<T> gradient{basis ? *basis : Matrix<T>(), std::move(eigenvalues)};
        return tracker ? tracker->adjoint_derivative(at, pencil, gradient)
                       : adjoint_derivative(at, pencil, gradient);
      },
      Unlocked());
}

template <class T>
void define_invariant(py::module_& module) {
  using Subspace = BasicInvariantSubspace<T>;
  using Tracker = BasicInvariantTracker<T>;
  py::class_<Subspace>(module, "InvariantSubspace")
      .def_readonly("basis", &Subspace::basis)
      .def_readonly("eigenvalues", &Subspace::eigenvalues)
      .def_readonly("eigenvectors", &Subspace::eigenvectors)
      .def_readonly("left_eigenvectors", &Subspace::left_eigenvectors)
      .def_readonly("condition_numbers", &Subspace::condition_numbers)
      .def_readonly("separation", &Subspace::separation)
      .def_readonly("error_estimate", &Subspace::error_estimate)
      .def_readonly("report", &Subspace::report);
  py::class_<Tracker>(module, "InvariantTracker")
      .def(py::init([](Index dimension, std::optional<Selection> which, Complex target,
                       const Matrix<T>* start, const NewtonOptions& newton, bool follow, bool left) {
             return Tracker({dimension, which, target, start, newton, follow, left});
           }),
           py::keep_alive<1, 5>())
      .def("transfer", &Tracker::transfer, Unlocked())
      .def(
          "next",
          [](Tracker& tracker, const Operator<T>& a, const Operator<T>* b, const SolveOverrides& overrides) {
            return b ? tracker.next(a, *b, overrides) : tracker.next(a, overrides);
          },
          Unlocked());
}

template <class T>
void define_for_scalar(py::module_& module) {
  define_matrices<T>(module);
  define_hermitian<T>(module);
  define_derivatives<T>(module);
  define_invariant<T>(module);
}

/// petsc4py gives a Mat as its address.
Mat mat_at(std::uintptr_t address) {
  return reinterpret_cast<Mat>(address);  // NOLINT(performance-no-int-to-ptr)
}

}  // namespace

void define_eigenproblems(py::module_ real, py::module_ complex) {
  define_for_scalar<double>(real);
  define_for_scalar<Complex>(complex);
  real.def("rigid_body_modes", &rigid_body_modes);
  // The Python object comes along so that a shell outlives its operator.
  real.def(
      "petsc_operator",
      [](const Grid& grid, const py::object& mat) {
        return petsc_operator(grid, mat_at(mat.attr("handle").cast<std::uintptr_t>()));
      },
      py::keep_alive<0, 2>());
  real.def("near_null_space_of",
           [](const Grid& grid, std::uintptr_t mat) { return near_null_space_of(grid, mat_at(mat)); });
}

}  // namespace grassmann::python
