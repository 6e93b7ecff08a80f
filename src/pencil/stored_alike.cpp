#include "pencil/stored_alike.hpp"

#include <fmt/format.h>

#include "grassmann/error.hpp"
#include "linalg/operator_entries.hpp"
#include "linalg/sparse/sparse_matrix.hpp"
#include "parallel/collective.hpp"

namespace grassmann {

namespace {

template <class T>
bool is_mostly_zero(const Matrix<T>& a) {
  Index nonzeros = 0;
  a.for_each([&](Index, Index, T entry) { nonzeros += entry != T{}; });
  return suits_sparse_storage(a.rows(), reduced(a.grid(), nonzeros));
}

}  // namespace

template <class T>
StoredAlike<T> stored_alike(Operator<T> a, const Operator<T>* given_b) {
  if (given_b == nullptr) return {a, std::nullopt};
  Operator<T> b = *given_b;
  if (b.size() != a.size())
    throw InputError(
        fmt::format("the mass matrix has size {}, but the matrix has size {}", b.size(), a.size()));
  if (b.grid() != a.grid()) throw InputError("the matrix and the mass matrix are on different grids");
  const bool a_is_dense = a.backend().dense() != nullptr;
  if (a_is_dense == (b.backend().dense() != nullptr)) return {a, b};

  Operator<T>&dense = a_is_dense ? a : b, &other = a_is_dense ? b : a;
  if (other.backend().sparse() != nullptr && is_mostly_zero(*dense.backend().dense())) {
    dense = sparse_copy(*dense.backend().dense());
    return {a, b};
  }
  other = dense_copy<T>(other.backend());
  return {a, b, a_is_dense ? "" : "the matrix was made dense, because the mass matrix is"};
}

#define INSTANTIATE(T) template StoredAlike<T> stored_alike(Operator<T>, const Operator<T>*);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
