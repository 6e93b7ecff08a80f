#include "linalg/dense/elpa.hpp"

#include "grassmann/error.hpp"
#include "linalg/entrywise.hpp"

#ifdef GRASSMANN_HAVE_ELPA
#include "linalg/dense/elpa_handle.hpp"
#endif

namespace grassmann {

ElpaStages faster_elpa_stages(Index n, Index count) {
  // The band saves memory traffic, which counts once the matrix has outgrown the cache, and costs a
  // second back-transformation of each vector.
  constexpr Index smallest_for_band = 2000, least_rows_a_vector = 7;
  return n >= smallest_for_band && least_rows_a_vector * count <= n ? ElpaStages::two : ElpaStages::one;
}

#ifdef GRASSMANN_HAVE_ELPA

bool elpa_takes(const Layout& layout, Index n) {
  // It refuses a rank that owns nothing, and its band is one block wide.
  constexpr Index widest_block = 128;
  const Index cycle = layout.block_size * std::max(layout.grid.rows(), layout.grid.columns());
  return layout.distribution == Distribution::cyclic && layout.block_size <= widest_block && n >= 2 * cycle;
}

template <class T>
Matrix<T> elpa_eigenvectors(Matrix<T>& a, Index count, ElpaStages stages, std::vector<double>& values) {
  Matrix<T> vectors = zeros_like<T>(a);
  values.resize(a.rows());
  const ElpaHandle handle(a, count, stages);
  int status = ELPA_OK;
  if constexpr (is_complex<T>)
    elpa_eigenvectors_a_h_a_dc(handle.get(), a.data(), values.data(), vectors.data(), &status);
  else
    elpa_eigenvectors_a_h_a_d(handle.get(), a.data(), values.data(), vectors.data(), &status);
  handle.require_success(status);
  return vectors;
}

#else

bool elpa_takes(const Layout&, Index) {
  return false;
}

template <class T>
Matrix<T> elpa_eigenvectors(Matrix<T>&, Index, ElpaStages, std::vector<double>&) {
  throw Error("grassmann was built without ELPA");
}

#endif

#define INSTANTIATE(T) \
  template Matrix<T> elpa_eigenvectors(Matrix<T>&, Index, ElpaStages, std::vector<double>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
