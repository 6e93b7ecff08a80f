#include "subspace/pole_space.hpp"

#include "linalg/dense/triangular_sylvester.hpp"
#include "linalg/random.hpp"
#include "parallel/collective.hpp"
#include "subspace/schur_point.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
PoleSpace<T>::PoleSpace(const Pencil<T>& pencil, const Region& region, std::uint64_t seed,
                        LinearMap<T> reduced, const Matrix<T>& known)
    : pencil_(pencil), region_(region), seed_(seed), reduced_(std::move(reduced)) {
  region_.has_pairs = !is_complex<T>;
  if (reduced_) {
    // No eigenvalue of a pencil of norm 1 is less wanted than this.
    const Complex far =
        region.is_end() ? -beyond_the_norm * region.direction() : region.centre() + beyond_the_norm;
    reduced_ = on_complement(std::move(reduced_), known, as_scalar<T>(far));
    begin_again();
  } else if (!known.empty()) {
    known_range_ = orthonormalized(pencil.mass_times(Op::plain, known));
  }
}

template <class T>
void PoleSpace<T>::begin_again() {
  const Index capacity = pole_capacity(region_.width, probe_normals / reals_in<T>);
  krylov_.emplace(pencil_.layout_for(1), pencil_.size(), capacity);
  if (!reduced_) solutions_.emplace(pencil_.layout_for(1), pencil_.size(), capacity);
  mixture_ = Matrix<T>(krylov_->arguments().layout(), 0, 0);
  ritz_.reset();
}

template <class T>
bool PoleSpace<T>::place_pole() {
  if (reduced_) return true;
  const T target = as_scalar<T>(region_.target());
  if (shifts_.empty()) return begin_again(), shifts_.place_regularly(pencil_, target);
  // Until it has half as many columns again, its last Ritz values lie many times too far out.
  const Index width = std::min(region_.width, pencil_.size());
  const bool knows_reach =
      2 * size() >= 3 * width ||
      (size() >= std::min(width, region_.wanted + 1) &&
       (size() == pencil_.size() || relative_residual(region_.wanted) <= roughest_resolved));
  if (moves_ >= most_idle_moves / 2 || !knows_reach) return true;

  // Beside an eigenvalue at the pole, all others look infinite.
  const double reach =
      std::min(1.0, distance(std::min(size(), std::max(finite_width(), region_.wanted)) - 1));
  const double share = std::abs(pole() - target) / reach;
  // Far from normal the inverse is large everywhere, and only an eigenvalue near the pole is a reason to
  // move.
  const bool is_blinded = !shifts_.sees_as_far_as(pencil_, reach) && distance(0) < shift_move * reach;
  if (!on_any_rank(pencil_.grid(),
                   is_blinded || share > shift_inset || (share > 0 && share < shift_inset * shift_move)))
    return true;
  ++moves_;
  shifts_.place_beside(pencil_, target, reach);
  // On a Jordan block the Ritz values are all rounding, and their reach leads nowhere.
  if (!shifts_.sees_as_far_as(pencil_, reach)) moves_ = most_idle_moves;
  begin_again();
  return shifts_.growth(pencil_) < singular_growth || shifts_.place_regularly(pencil_, target);
}

template <class T>
bool PoleSpace<T>::recall(const Matrix<T>& block) {
  const auto distance = [&](Index j) {
    const SchurPoint<T> column(pencil_, orthonormalized(columns_of(block, {j, 1})), region_);
    return region_.distance(column.eigenvalues[0]);
  };
  // An eigenvalue that is this near may lie on the target, as a steady state does all along its sequence.
  const T target = as_scalar<T>(region_.target());
  const double reach = std::min(1.0, distance(block.columns() - 1));
  if (!(distance(0) > settled_share * reach && shifts_.place_at(pencil_, target)) &&
      !shifts_.place_beside(pencil_, target, reach))
    return false;
  moves_ = most_idle_moves;
  begin_again();
  Matrix<T> images = pencil_.mass_times(Op::plain, block);
  normalize_columns(images);
  return extend(krylov_->directions_in(coordinates_of(std::move(images))));
}

template <class T>
bool PoleSpace<T>::extend(const Matrix<T>& directions) {
  if (directions.empty()) return false;
  Matrix<T> solved = applied(reduced_ ? reduced_ : shifts_.solve(pencil_, {}), krylov_->vectors(directions));
  Matrix<T> images = reduced_ ? std::exchange(solved, {}) : pencil_.mass_times(Op::plain, solved);
  if (!known_range_.empty()) remove_components(known_range_, images);
  if (!krylov_->extend(directions, std::move(images))) return false;
  if (solutions_) solutions_->append(solved);
  ritz_.reset();
  return true;
}

template <class T>
bool PoleSpace<T>::expand(Index block, Index columns) {
  make_room_for(block);
  return take_steps(block, std::min(columns, full_size() - size()));
}

template <class T>
bool PoleSpace<T>::take_steps(Index block, Index columns, Index newest) {
  const Index before = size();
  do {
    Matrix<T> directions = krylov_->main_directions_in(
        columns_of(krylov_->images(), {newest, size() - newest}), block, std::sqrt(epsilon<T>));
    // From now on, only the newest images have much outside the space.
    newest = size();
    if (directions.empty()) {
      // At the beginning, and whenever the space has become invariant.
      Matrix<T> random =
          random_matrix<T>(pencil_.layout_for(1), pencil_.size(), block, seed_ = mix(seed_, 1));
      if (!reduced_) random = pencil_.mass_times(Op::plain, random);
      if (!known_range_.empty()) remove_components(known_range_, random);
      if (const Matrix<T> coordinates = coordinates_of(std::move(random)); !coordinates.empty())
        directions = krylov_->directions_in(coordinates);
    }
    if (!extend(directions)) break;
  } while (size() < before + columns && has_room_for(2 * block));
  return size() > before;
}

template <class T>
double PoleSpace<T>::relative_residual(Index count, bool by_norm) {
  const std::vector<Complex>& mu = ritz().eigenvalues;
  count = whole_pairs<T>(mu, reduced_ ? count : std::min(count, std::max<Index>(1, finite_width())));
  const double unit =
      reduced_ || by_norm ? norm(ritz().t) / std::sqrt(static_cast<double>(size())) : std::abs(mu[count - 1]);
  const double residual = norm(krylov_->residual() * columns_of(ritz().q, {0, count})) / std::max(unit, tiny);
  return reduced(pencil_.grid(), residual, MPI_MAX);
}

/// For W = U Z, the operator gives Z − H Z (S − σ) in the coordinates of V.
template <class T>
Matrix<T> PoleSpace<T>::solve_projected(const Matrix<T>& shifted_s, const Matrix<T>& r) {
  const Index held = whole_pairs<T>(ritz().eigenvalues, r.columns());
  const Range rest{held, size() - held};
  const Matrix<T> q = columns_of(ritz().q, rest);
  const Lu<T> lu(shifted_s);
  if (q.empty() || on_any_rank(pencil_.grid(), lu.singular()))
    return Matrix<T>(r.layout(), size(), r.columns());
  const Schur<T> inverse = schur(lu.inverse());
  Matrix<T> z = -1 * adjoint_times(krylov_->arguments() * q, r) * inverse.q * inverse.t;
  solve_small_sylvester(Op::plain, block(ritz().t, rest, rest), inverse.t, z);
  z = q * times_adjoint(z, inverse.q);
  broadcast(pencil_.grid(), z.data(), z.rows() * z.columns());
  return z;
}

template <class T>
Matrix<T> PoleSpace<T>::correct(const Matrix<T>& s, Matrix<T> r, double negligible) {
  const Index count = r.columns();
  make_room_for(2 * count);
  Matrix<T> shifted = s, w = zeros_like<T>(r);
  add_to_diagonal(shifted, -pole());
  // A residual lies in the basis already, apart from the rounding of the solves.
  const Matrix<T> given = krylov_->coordinates_of(std::move(r), roughest_resolved);
  if (given.empty()) return w;

  const Matrix<T> z = solve_projected(shifted, given);
  Matrix<T> left = given - krylov_->arguments() * z + krylov_->images() * z * shifted;
  // The first Schur vectors stand for X, and B X may be added freely. It takes what is left inside V.
  const Range held{0, whole_pairs<T>(ritz().eigenvalues, count)};
  const Matrix<T> first = columns_of(ritz().q, held);
  if (const Lu<T> lu(block(ritz().t, held, held)); !on_any_rank(pencil_.grid(), lu.singular()))
    add_product(-1, krylov_->images() * first, lu.solve(adjoint_times(krylov_->arguments() * first, left)),
                left);
  const double longest = reduced(pencil_.grid(), std::ranges::max(column_norms(left)), MPI_MAX);
  const double least = std::max(least_direction, converged_share * negligible / longest);
  // In Arnoldi's space all residuals share a few directions, and a step on those costs less than this
  // function.
  const Index block = krylov_->pending();
  const bool has_grown =
      longest > negligible &&
      (block <= lanczos_block ? take_steps(block, std::min(std::max(count, 3 * block), full_size() - size()))
                              : extend(krylov_->main_directions_in(left, count, least)));
  return vectors(has_grown ? solve_projected(shifted, given) : z);
}

template <class T>
const Schur<T>& PoleSpace<T>::ritz() {
  if (!ritz_) {
    ritz_ = schur(krylov_->projection());
    const Region order = reduced_ ? region_ : Region::of(Selection::largest_magnitude, 0, !is_complex<T>);
    order.sort(*ritz_, std::min(region_.width, size()));
  }
  return *ritz_;
}

template <class T>
Index PoleSpace<T>::finite_width() {
  const std::vector<Complex>& mu = ritz().eigenvalues;
  const auto is_finite = [&](Complex z) {
    return reduced_ || !pencil_.has_mass() || std::abs(z) > least_finite_share * std::abs(mu[0]);
  };
  return whole_pairs<T>(mu, std::min<Index>(region_.width, std::ranges::count_if(mu, is_finite)));
}

template <class T>
Matrix<T> PoleSpace<T>::mixed(const Matrix<T>& z) const {
  const Range all{0, z.columns()}, first{0, mixture_.columns()}, others{first.count, z.rows() - first.count};
  return stacked(mixture_ * block(z, first, all), block(z, others, all));
}

template <class T>
Matrix<T> PoleSpace<T>::vectors(const Matrix<T>& z) const {
  return solutions_ ? solutions_->combine(mixed(z)) : krylov_->vectors(krylov_->arguments() * z);
}

template <class T>
Matrix<T> PoleSpace<T>::cut_schur_form() {
  const Range kept{0, whole_pairs<T>(ritz().eigenvalues, region_.width)};
  Matrix<T> z = columns_of(ritz().q, kept);
  // The Schur vectors must keep their order.
  ritz_->q = identity<T>(z.layout(), kept.count, kept.count);
  ritz_->t = block(ritz_->t, kept, kept);
  ritz_->eigenvalues.resize(kept.count);
  return z;
}

template <class T>
void PoleSpace<T>::keep_schur_vectors() {
  const Matrix<T> z = cut_schur_form();
  mixture_ = mixed(z);
  krylov_->rotate(z);
}

template <class T>
bool PoleSpace<T>::has_room_for(Index columns) const {
  return krylov_->has_room_for(columns) &&
         (!solutions_ || solutions_->size() + columns <= solutions_->capacity());
}

template <class T>
Index PoleSpace<T>::full_size() const {
  // The Schur form of a wider projection would cost more than the restart that it saves, unless the
  // whole space is within reach.
  return pencil_.size() > 4 * region_.width ? 5 * region_.width / 2 + 1 : pencil_.size() + 1;
}

template <class T>
void PoleSpace<T>::make_room_for(Index columns) {
  if (has_room_for(columns) && size() < full_size()) return;
  has_restarted_ = true;
  const Matrix<T> z = cut_schur_form();
  if (solutions_) solutions_->shrink_to(mixed(z));
  mixture_ = Matrix<T>(mixture_.layout(), 0, 0);
  krylov_->truncate(z);
}

template <class T>
double PoleSpace<T>::solve_error(Index first) const {
  // The image of a random vector is about as long as the Frobenius norm.
  Matrix<T> z = random_matrix<T>(mixture_.layout(), size(), 1, 0);
  z.for_each([&](Index i, Index, T& entry) { entry = i < first ? T{} : entry; });
  const Matrix<T> u = vectors(z);
  Matrix<T> shifted = pencil_.mass_times(Op::plain, u);
  shifted.for_each([sigma = pole()](Index, Index, T& entry) { entry *= sigma; });
  return first_order_margin * norm(pencil_.times(u) - shifted - krylov_->vectors(krylov_->arguments() * z));
}

template class PoleSpace<double>;
template class PoleSpace<Complex>;

}  // namespace grassmann
