#include "pencil/pencil_schur.hpp"

#include "linalg/blocks.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/entrywise.hpp"
#include "pencil/refusals.hpp"
#include "pencil/tuning.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// T = Uᴴ T U and Q = Q U, for a U that acts on the leading indices.
template <class T>
void rotate(const Matrix<T>& u, Matrix<T>& t, Matrix<T>& q) {
  const Range lead{0, u.rows()};
  copy_into(adjoint_times(u, block(t, lead, {0, t.columns()})), t);
  copy_into(block(t, lead, lead) * u, t);
  copy_into(columns_of(q, lead) * u, q);
}

}  // namespace

std::vector<bool> claimed_by(const std::vector<Complex>& inside, const std::vector<Complex>& spectrum) {
  std::vector<bool> claimed(spectrum.size());
  for (const Complex z : inside) {
    std::vector<double> distances(spectrum.size());
    for (std::size_t i = 0; i < spectrum.size(); ++i)
      distances[i] = claimed[i] ? infinity : std::abs(spectrum[i] - z);
    claimed[std::ranges::min_element(distances) - distances.begin()] = true;
  }
  return claimed;
}

template <class T>
void PencilSchur<T>::choose_shift(const Pencil<T>& a) {
  const Matrix<T> probe = random_matrix<T>(a.a.grid(), a.size(), 1, 0);
  growth_ = infinity;
  for (const double size : generic_shift_sizes) {
    for (const double generic : generic_shifts) {
      const double sigma = size * generic;
      auto lu = std::make_shared<const Lu<T>>(a.template dense_shifted<T>(sigma));
      const double growth = lu->singular() ? infinity : norm(lu->solve(probe));
      if (growth < growth_) std::tie(resolution_.shift, growth_, factor_) = std::tuple(sigma, growth, lu);
      // The first shift is taken that keeps clear of the eigenvalues, and otherwise the best.
      if (shift_move * growth_ < norm(probe)) return;
    }
    if (growth_ < singular_growth) return;
  }
  refuse_singular_pencil();
}

template <class T>
PencilSchur<T>::PencilSchur(const Pencil<T>& a) : finite_(a.a.size()) {
  choose_shift(a);
  const Index n = a.a.size();
  t_ = factor_->solve(dense_copy<T>(*a.metric.matrix(), 1 / a.metric.facts().norm));
  q_ = identity<T>(t_.layout(), n, n);
  resolution_.noise = factor_rounding<double>(n) * std::max(norm(t_), growth_);
  while (finite_ > 0) {
    const auto [u, rank] = range_first(block(t_, {0, finite_}, {0, finite_}), resolution_.noise);
    if (rank == finite_) break;
    rotate(u, t_, q_);
    copy_into(Matrix<T>(t_.layout(), finite_ - rank, finite_), t_, rank, 0);
    finite_ = rank;
    resolution_.has_infinite = true;
  }
}

template <class T>
std::vector<Complex> PencilSchur<T>::to_pencil(std::vector<Complex> inverted) const {
  inverted.resize(finite_);
  for (Complex& z : inverted) z = shift() + (is_complex<T> ? std::conj(z) : z) / std::norm(z);
  return inverted;
}

template <class T>
std::vector<Complex> PencilSchur<T>::eigenvalues() const {
  return to_pencil(general_eigenvalues(block(t_, {0, finite_}, {0, finite_})));
}

template <class T>
Schur<T> PencilSchur<T>::form() const {
  const Schur<T> part = schur(block(t_, {0, finite_}, {0, finite_}));
  Schur<T> whole{q_, t_, part.eigenvalues};
  rotate(part.q, whole.t, whole.q);
  copy_into(part.t, whole.t);
  whole.eigenvalues.resize(t_.rows());
  return whole;
}

#define INSTANTIATE(T) template class PencilSchur<T>;
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
