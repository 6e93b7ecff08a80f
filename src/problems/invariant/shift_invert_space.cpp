#include "problems/invariant/shift_invert_space.hpp"

#include "linalg/random.hpp"
#include "problems/invariant/ranking.hpp"
#include "problems/invariant/tuning.hpp"

namespace grassmann {

using namespace tuning::invariant;

template <class T>
ShiftInvertSpace<T>::ShiftInvertSpace(const GeneralPencil<T>& a, GeneralFactor<T> factor, Index width)
    : a_(a),
      factor_(std::move(factor)),
      width_(width),
      krylov_(a.layout_for(1), a.size(), space_capacity(width, probe_normals / reals_in<T>)),
      solutions_(a.layout_for(1), a.size(), space_capacity(width, probe_normals / reals_in<T>)),
      mixture_(krylov_.arguments().layout(), 0, 0) {}

template <class T>
Matrix<T> ShiftInvertSpace<T>::directions_for(const Matrix<T>& x) {
  Matrix<T> images = a_.mass_times(Op::plain, x);
  normalize_columns(images);
  return krylov_.directions_in(coordinates_of(std::move(images)));
}

template <class T>
bool ShiftInvertSpace<T>::extend(const Matrix<T>& directions, const Matrix<T>& solutions) {
  if (directions.empty() || !krylov_.extend(directions, a_.mass_times(Op::plain, solutions))) return false;
  solutions_.append(solutions);
  ritz_.reset();
  return true;
}

template <class T>
bool ShiftInvertSpace<T>::extend(const Matrix<T>& directions) {
  return !directions.empty() && extend(directions, applied(factor_.solve, krylov_.vectors(directions)));
}

template <class T>
const Schur<T>& ShiftInvertSpace<T>::ritz() {
  if (!ritz_) {
    ritz_ = schur(krylov_.projection());
    Ranking{Selection::largest_magnitude, {}, !is_complex<T>}.sort(*ritz_, std::min(width_, krylov_.size()));
  }
  return *ritz_;
}

template <class T>
Index ShiftInvertSpace<T>::finite_width() {
  const std::vector<Complex>& inverses = ritz().eigenvalues;
  return whole_pairs<T>(inverses, std::min(width_, a_.count_finite(inverses)));
}

template <class T>
Matrix<T> ShiftInvertSpace<T>::mixed(const Matrix<T>& z) const {
  const Range all{0, z.columns()}, first{0, mixture_.columns()}, others{first.count, z.rows() - first.count};
  return stacked(mixture_ * block(z, first, all), block(z, others, all));
}

template <class T>
Matrix<T> ShiftInvertSpace<T>::vectors(const Matrix<T>& z) const {
  return solutions_.combine(mixed(z));
}

template <class T>
Matrix<T> ShiftInvertSpace<T>::kept_schur_vectors() {
  return columns_of(ritz().q, {0, whole_pairs<T>(ritz().eigenvalues, std::min(width_, krylov_.size()))});
}

template <class T>
void ShiftInvertSpace<T>::cut_schur_form() {
  const Range kept{0, krylov_.size()};
  ritz_->q = identity<T>(mixture_.layout(), kept.count, kept.count);
  ritz_->t = block(ritz_->t, kept, kept);
  ritz_->eigenvalues.resize(kept.count);
}

template <class T>
void ShiftInvertSpace<T>::keep_schur_vectors() {
  const Matrix<T> z = kept_schur_vectors();
  mixture_ = mixed(z);
  krylov_.rotate(z);
  cut_schur_form();
}

template <class T>
bool ShiftInvertSpace<T>::has_room_for(Index columns) const {
  return krylov_.has_room_for(columns) && solutions_.size() + columns <= solutions_.capacity();
}

template <class T>
void ShiftInvertSpace<T>::make_room_for(Index columns) {
  if (has_room_for(columns) && krylov_.size() <= widest_projection(width_)) return;
  const Matrix<T> z = kept_schur_vectors();
  solutions_.shrink_to(mixed(z));
  mixture_ = Matrix<T>(mixture_.layout(), 0, 0);
  krylov_.truncate(z);
  cut_schur_form();
}

template <class T>
double ShiftInvertSpace<T>::solve_error(Index first) const {
  // The image of a random vector is about as long as the Frobenius norm.
  Matrix<T> z = random_matrix<T>(krylov_.arguments().layout(), krylov_.size(), 1, 0);
  z.for_each([&](Index i, Index, T& entry) { entry = i < first ? T{} : entry; });
  return solve_error_margin *
         norm(a_.shifted_times(factor_.sigma, vectors(z)) - krylov_.vectors(krylov_.arguments() * z));
}

template class ShiftInvertSpace<double>;
template class ShiftInvertSpace<Complex>;

}  // namespace grassmann
