// How a RayleighRitz space grows until Newton's method can take over.
#include "linalg/dense/principal_axes.hpp"
#include "linalg/dense/qr.hpp"
#include "linalg/random.hpp"
#include "parallel/collective.hpp"
#include "pencil/refusals.hpp"
#include "subspace/rayleigh_ritz.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// The unit vectors of up to `most` rows whose eigenvalues lie far beyond the others, the furthest first. A
/// random vector has next to no part in those.
template <class T>
Matrix<T> outliers(const Pencil<T>& pencil, Index most) {
  std::vector<Index> rows;
  RowValues left = pencil.scaling ? pencil.scaling->quotients : RowValues();
  while (pencil.scaling && pencil.always_negative == 0 && std::ssize(rows) < most) {
    const auto lowest = std::ranges::min_element(left.values);
    const double own_lowest = lowest != left.values.end() ? *lowest : infinity;
    const double quotient = reduced(pencil.grid(), own_lowest, MPI_MIN);
    if (!(quotient < -outlying_quotient * pencil.scaling->sigma)) break;
    rows.push_back(reduced<Index>(
        pencil.grid(), own_lowest == quotient ? left.first + (lowest - left.values.begin()) : -1, MPI_MAX));
    if (left.holds(rows.back())) left[rows.back()] = infinity;
  }
  Matrix<T> x(pencil.layout_for(1), pencil.size(), std::ssize(rows));
  x.for_each([&](Index i, Index j, T& entry) { entry = rows[j] == i ? 1 : 0; });
  return x;
}

}  // namespace

template <class T>
void RayleighRitz<T>::begin(const Stage& stage, bool has_missed) {
  stage_ = stage;
  progress_ = {.has_missed = has_missed};
  space_.reset();
  locked_ = {};
  region_.width = std::min(region_.wanted + stage.guards + stage.more_guards, pencil_.finite);
}

template <class T>
void RayleighRitz<T>::recall(std::vector<Matrix<T>> blocks, bool with_random) {
  if (is_graded()) {
    if (!blocks[0].empty()) start_at(rayleigh_ritz(pencil_, blocks[0]));
    progress_.is_expanding = widen();
    return;
  }
  space_.emplace(pencil_, region_,
                 uses_products()
                     ? 3 * region_.width + products_a_pass
                     : room_for(region_.width, (uses_factors() || has_room()) && !pencil_.is_lean));
  // Products gain far more in a narrow Krylov space than on a whole block, so unless that is nearly finished
  // it only seeds one.
  if (uses_products() && !blocks[0].empty() && start_at(rayleigh_ritz(pencil_, blocks[0])) &&
      ritz_.worst_error(std::min(ritz_.width(), region_.wanted)) > std::sqrt(journal_.tolerance())) {
    progress_.is_expanding = progress_.needs_random = true;
    return;
  }
  const bool is_constrained = pencil_.always_negative > 0 && uses_factors();
  if (is_constrained && wanted_.is_end() && shifts_.place_again(pencil_, wanted_, {}, Precision::full))
    region_ = {{std::real(shifts_.shift(pencil_)), std::real(shifts_.shift(pencil_))},
               region_.wanted,
               region_.width};
  if (is_constrained && shifts_.empty()) shifts_.place(pencil_, region_, ritz_, Precision::full);
  // One block at a time, newest first: a Gram matrix of them all would lose their small differences.
  for (Matrix<T>& block : blocks) {
    // A pass takes earlier answers to this pencil's constraints.
    if (is_constrained) {
      if (!block.empty()) add_pass(pencil_.mass_times(Op::plain, block), {});
      break;
    }
    add(std::move(block));
  }
  progress_.is_expanding = progress_.needs_random = with_random || space_->size() < region_.width;
}

template <class T>
bool RayleighRitz<T>::start_at(Ritz<T> ritz) {
  if (ritz.x.empty()) return false;
  ritz_ = ranked(std::move(ritz), region_);
  return true;
}

template <class T>
bool RayleighRitz<T>::widen(const Matrix<T>& guards) {
  if (ritz_.width() >= region_.width) return true;
  Matrix<T> all = random_matrix<T>(pencil_.layout_for(region_.width), pencil_.size(), region_.width,
                                   mix(journal_.options().seed, journal_.report.stages.size()));
  if (region_.is_end()) copy_into(outliers(pencil_, region_.width), all);
  copy_into(guards, all);
  copy_into(ritz_.x, all);
  normalize_columns(all);
  return start_at(rayleigh_ritz(pencil_, orthonormalized(std::move(all))));
}

template <class T>
Index RayleighRitz<T>::add(Matrix<T> w) {
  if (w.empty()) return 0;
  Matrix<T> along;
  if (locked_.width() > 0) remove_components(locked_.x, locked_.bx(), w, along);
  // Under several shifts, beside locked pairs, or where rounding is magnified, corrections are not orthogonal
  // to the space by themselves.
  const bool is_plain = progress_.is_correcting && stage_.is_hasty && shifts_.has_one_solver() &&
                        locked_.width() == 0 && ritz_.magnification <= harmless_magnification;
  const Index added = is_plain ? space_->add_corrections(std::move(w)) : space_->add(std::move(w));
  progress_.has_grown = progress_.has_grown || added > 0;
  return added;
}

template <class T>
Index RayleighRitz<T>::add_pass(Matrix<T> r, const std::vector<double>& shifts) {
  if (r.empty() || (uses_products() && have_products_lost())) return 0;
  ++progress_.passes;
  ++progress_.passes_at_shift;
  if (is_krylov()) {
    Matrix<T> block = (1 / std::max(std::ranges::max(column_norms(r)), tiny)) * r;
    // The last few residuals lack some of the block's directions, which rough pairs still have.
    if (Matrix<T> rough = space_->vectors({region_.width, 2 * progress_.seeds}); !rough.empty()) {
      rough = as_ritz(pencil_, std::move(rough)).residual;
      normalize_columns(rough);
      block = side_by_side(block, rough);
    }
    const PrincipalAxes<T> axes(adjoint_times(block, block), std::vector(block.columns(), 1.0));
    // A direction of the block that was dropped would hold up all that follows, however short it is now.
    const double last =
        axes.squares[std::clamp<Index>(block.columns() - progress_.seeds, 0, block.columns() - 1)];
    const Matrix<T> main =
        axes.normalized_over(std::clamp(last / 2, least_new_share, std::pow(settled_share, 2)));
    // The errors of rough factors give each residual a direction of its own.
    const Index columns =
        std::min(region_.width, 2 * r.columns()) + (uses_products() ? products_a_pass : 3 * main.columns());
    if (uses_products() || main.columns() <= 2 * progress_.seeds)
      return add_lanczos_steps(block * main, columns);
  }
  progress_.seeds = 0;
  // The space takes only the directions, and equal lengths suit single precision.
  normalize_columns(r);
  return add(applied(shifts_.solve(pencil_, {0, shifts}), r));
}

template <class T>
Index RayleighRitz<T>::add_lanczos_steps(const Matrix<T>& r, Index columns) {
  if (r.empty()) return 0;
  const LinearMap<T> inverse = uses_products() ? nullptr : shifts_.solve(pencil_, {});
  const Index added = space_->add_lanczos_steps(inverse ? applied(inverse, r) : r, columns, inverse);
  progress_.products += added;
  progress_.has_grown = progress_.has_grown || added > 0;
  return added;
}

template <class T>
bool RayleighRitz<T>::may_lack_copies() const {
  const double tie = std::pow(tie_distance, 2) * ritz_.gap(0);
  // A further copy of the last one would only tie with it.
  for (Index j = 0; is_krylov() && progress_.seeds > 0 && j + progress_.seeds < region_.wanted; ++j) {
    const auto is_copy = [&](double theta) { return std::abs(theta - ritz_.theta[j]) <= tie; };
    if (std::ranges::count_if(ritz_.theta, is_copy) >= progress_.seeds) return true;
  }
  return false;
}

template <class T>
bool RayleighRitz<T>::have_products_lost() const {
  if (progress_.products == 0 || ritz_.width() <= region_.wanted) return false;
  // Chebyshev's rate on a spectrum of length 2. Rough Ritz values lie too far apart, so it errs towards going
  // on.
  const double rate = std::sqrt(2 * ritz_.gap(region_.wanted - 1)),
               digits = std::log(std::max(1.0, ritz_.worst_error(region_.wanted) / journal_.tolerance()));
  const double spent = static_cast<double>(progress_.products), left = digits / std::max(rate, tiny);
  // What is spent is no reason to change, unless it shows that the forecast cannot be trusted.
  return spent + left > plain_limit || pencil_.is_cheaper_to_factor(std::max(left, spent / 2));
}

/// A pass over a sparse factor is bound by memory, so a few steps of block Lanczos cost little more than as
/// many single solves. Only a block as wide as the point finds every copy of an eigenvalue.
template <class T>
void RayleighRitz<T>::add_random_columns() {
  const auto random = [&](Index columns, Index draw) {
    return random_matrix<T>(
        pencil_.layout_for(1), pencil_.size(), columns,
        mix(mix(journal_.options().seed, journal_.report.stages.size()), progress_.passes + draw));
  };
  const bool has_steps = uses_factors() && pencil_.always_negative == 0;
  const Matrix<T> rows =
      region_.is_end() && !uses_products() ? outliers(pencil_, region_.width) : Matrix<T>();
  const bool grows_narrowly = has_steps && stage_.is_hasty && shifts_.has_one_solver() &&
                              locked_.width() == 0 && rows.empty() && pencil_.finite > space_->capacity();
  if (uses_products() || grows_narrowly) {
    // Two columns cost a product little more than one, and find the double eigenvalues that symmetry brings.
    const Index first = uses_products() ? std::min<Index>(region_.wanted, 2)
                                        : lanczos_columns(region_.width, shifts_.is_in_double()),
                block = std::max(first, progress_.seeds);
    const bool is_warm =
        stage_.start != Start::products && uses_products() && progress_.seeds == 0 && !ritz_.x.empty();
    const Matrix<T> seeds = is_warm
                                ? ritz_.x * random_matrix<T>(coefficient_layout(ritz_.x.layout()),
                                                             ritz_.width(), block, journal_.options().seed)
                                : pencil_.mass_times(Op::plain, random(block, 0));
    progress_.seeds += block;
    add_lanczos_steps(seeds, uses_products() ? region_.width + products_a_pass
                                             : 2 * std::max(region_.width, block) + block);
    return;
  }
  progress_.seeds = 0;
  const Index block = stage_.is_hasty && has_steps ? lanczos_block : region_.width;
  const Index columns = has_steps ? std::max(2 * region_.width, 2 * block) + 1 : block;
  if (locked_.width() < rows.columns())
    add(columns_of(rows, {locked_.width(), rows.columns() - locked_.width()}));
  for (Index done = 0, added = 0; done < columns; done += block) {
    // At the beginning, and whenever the space has become invariant, the next block is random.
    Matrix<T> next = added > 0 ? space_->last_columns(added) : random(block, done);
    // Beyond the finite eigenvectors there is only rounding, which would break constraints.
    if (pencil_.always_negative > 0)
      next = columns_of(next, {0, std::clamp<Index>(pencil_.finite - space_->size(), 0, next.columns())});
    Matrix<T> along;
    if (locked_.width() > 0 && !next.empty()) remove_components(locked_.x, locked_.bx(), next, along);
    added = shifts_.empty() ? add(std::move(next)) : add_pass(pencil_.mass_times(Op::plain, next), {});
  }
}

template <class T>
bool RayleighRitz<T>::extract() {
  if (!space_ || !std::exchange(progress_.has_grown, false)) return !ritz_.x.empty();
  if (progress_.is_correcting) space_->follow({});
  progress_.earlier = ritz_.distance;
  Matrix<T> x = space_->vectors({0, region_.width - locked_.width()});
  // Values of another order of magnitude look infinite from the shift, and leave the block short.
  progress_.is_stuck = progress_.is_stuck || locked_.width() + x.columns() < region_.width;
  if (locked_.width() == 0 && x.columns() == region_.width) return start_at(as_ritz(pencil_, std::move(x)));
  if (locked_.width() > 0) x = side_by_side(locked_.x, x);
  normalize_columns(x);
  if (!x.empty()) start_at(rayleigh_ritz(pencil_, orthonormalized(std::move(x))));
  return widen();
}

template <class T>
Index RayleighRitz<T>::count_resolved() const {
  const auto is_resolved = [&](Index j) {
    return ritz_.error[j] <= std::max(stage_.accuracy, journal_.tolerance()) ||
           (ritz_.error[j] <= roughest_resolved && ritz_.is_resolved(j) &&
            ritz_.likely_error(j) <= settled_share * ritz_.gap(std::max(j, region_.wanted - 1)));
  };
  Index count = 0;
  while (count < ritz_.width() && is_resolved(count)) ++count;
  return count;
}

template <class T>
void RayleighRitz<T>::lock(Index count) {
  if (count == 0 && locked_.width() == 0) return;
  locked_ = ritz_.first(count);
  progress_.seeds = 0;
  if (!space_) return;
  space_.emplace(pencil_, region_, room_for(region_.width, !pencil_.is_lean));
  add(columns_of(ritz_.x, {count, ritz_.width() - count}));
}

template <class T>
bool RayleighRitz<T>::is_time_to_move() {
  if (progress_.needs_random || progress_.idle_moves >= most_idle_moves ||
      (progress_.is_expanding && resolves_region()))
    return false;
  // Passes may cost as much as new factors would, and then those are tried.
  const double patience = std::max(shifts_.costs(region_.width).set_up, fresh_passes);
  progress_.is_stuck = progress_.is_stuck || static_cast<double>(progress_.passes_at_shift) >= patience;
  return progress_.is_stuck || shifts_.is_misplaced(pencil_, region_, ritz_);
}

template <class T>
bool RayleighRitz<T>::place_shifts() {
  if (!uses_factors()) return true;
  // A start that is still to be made tells nothing about where its factors belong.
  if (!progress_.needs_random && !extract()) return false;
  if (!shifts_.empty() && !is_time_to_move()) return true;
  if (shifts_.empty() && (stage_.start == Start::previous || stage_.start == Start::given)) {
    shifts_.place_again(pencil_, region_, ritz_, stage_.precision);
  } else {
    // A later stage goes on past what the one before has resolved, unless that has missed something there.
    const bool goes_past = shifts_.empty() ? !progress_.has_missed && !stage_.is_hasty : progress_.is_stuck;
    const Index past =
        goes_past && region_.is_end() ? std::min(count_resolved(), region_.wanted - 1) : locked_.width();
    progress_.idle_moves += past <= locked_.width();
    if (space_ || progress_.is_expanding) lock(past);
    // A Krylov space stays one under a new shift.
    progress_.needs_random = progress_.is_expanding && space_ && progress_.seeds == 0;
    // Exact factors keep a Krylov space narrow to the end, but a sequence gains more from cheap passes.
    const bool suits_double = !is_tracking_ && pencil_.is_cheap_in_double(region_.width);
    shifts_.place(pencil_, region_, ritz_, suits_double ? Precision::full : stage_.precision, past);
  }
  progress_.is_stuck = false;
  progress_.passes_at_shift = 0;
  if (shifts_.is_too_costly() && !wanted_.is_end()) refuse_interior_without_factor();
  return !shifts_.empty();
}

template <class T>
bool RayleighRitz<T>::resolves_region() {
  if (!progress_.is_expanding) return true;
  // A random block has small residuals when most of the spectrum is one cluster.
  if (progress_.needs_random || progress_.passes < 2 || !extract()) return false;
  if (may_lack_copies()) return !(progress_.needs_random = true);
  // An eigenvalue that was missed just inside the edge stays behind the wanted ones until it is as accurate.
  if (count_resolved() >= (progress_.has_missed ? region_.inner_width() : region_.wanted)) return true;
  if (!stage_.is_hasty || progress_.has_missed || progress_.earlier.size() != ritz_.distance.size())
    return false;
  for (Index j = 0; j < region_.wanted; ++j) {
    if (!(std::abs(ritz_.distance[j] - progress_.earlier[j]) <= settled_share * ritz_.gap(j))) return false;
  }
  return !uses_factors() || !shifts_.is_misplaced(pencil_, region_, ritz_);
}

/// X − (A − σB)⁻¹ R is (A − σB)⁻¹ B X, up to the columns' lengths.
template <class T>
bool RayleighRitz<T>::replace_by_pass() {
  ++progress_.passes;
  progress_.is_stuck = ++progress_.passes_at_shift >= most_idle_passes;
  const Range moving{locked_.width(), ritz_.width() - locked_.width()};
  Matrix<T> x = ritz_.x;
  copy_into(columns_of(x, moving) - applied(shifts_.solve(pencil_, {}), columns_of(ritz_.residual, moving)),
            x, 0, moving.first);
  normalize_columns(x);
  return std::isfinite(largest_magnitude(x)) &&
         start_at(rayleigh_ritz(pencil_, orthonormalized(std::move(x))));
}

template <class T>
bool RayleighRitz<T>::expand() {
  if (std::exchange(progress_.needs_random, false)) {
    // Its narrow passes together cost about as much as two on the whole block.
    const Index passes = progress_.passes;
    add_random_columns();
    progress_.passes_at_shift = uses_factors() ? 2 : 0;
    progress_.passes = passes + (uses_products() ? 1 : progress_.passes_at_shift);
    return true;
  }
  if (progress_.passes >= stage_.passes || journal_.stop_requested() || !extract()) return false;
  if (pencil_.always_negative > 0 && uses_factors()) {
    // Neither projection sees Lagrange multipliers, whose errors would grow with each pass that is kept. So
    // the space begins again from a pass on the point, which removes them.
    space_.emplace(pencil_, region_, room_for(region_.width, !pencil_.is_lean));
    const Index added = add_pass(ritz_.bx(), ritz_.theta);
    add_pass(pencil_.mass_times(Op::plain,
                                space_->last_columns(std::clamp<Index>(pencil_.finite - added, 0, added))),
             {});
    return added > 0;
  }
  if (is_graded()) return replace_by_pass();
  std::vector<Index> active;
  for (Index j = locked_.width(); j < ritz_.width(); ++j) {
    if (ritz_.error[j] > journal_.tolerance()) active.push_back(j);
  }
  if (add_pass(columns_at(ritz_.residual, active), values_at(ritz_.theta, active)) > 0) return true;
  progress_.is_stuck = true;
  return uses_factors() && progress_.idle_moves < most_idle_moves && !active.empty();
}

template <class T>
bool RayleighRitz<T>::take_best() {
  if (!extract() || ritz_.width() < region_.wanted) return false;
  if (!stage_.insists && (progress_.passes >= stage_.passes || uses_products()) && !resolves_region())
    return false;
  if (stage_.is_exact() || (space_ && !has_room())) {
    space_.reset();
    const Index width = stage_.is_exact() ? region_.wanted : ritz_.width();
    start_at(rayleigh_ritz(pencil_, columns_of(ritz_.x, {0, width})));
  }
  leading_ = count_leading(ritz_, region_.wanted, tie_distance * ritz_.gap(region_.wanted - 1));
  progress_.unsettled_guards = ritz_.width();
  if (has_room()) follow_point();
  return true;
}

#define INSTANTIATE(T)                                                             \
  template void RayleighRitz<T>::begin(const Stage&, bool);                        \
  template void RayleighRitz<T>::recall(std::vector<Matrix<T>>, bool);             \
  template bool RayleighRitz<T>::start_at(Ritz<T>);                                \
  template bool RayleighRitz<T>::widen(const Matrix<T>&);                          \
  template Index RayleighRitz<T>::add_pass(Matrix<T>, const std::vector<double>&); \
  template bool RayleighRitz<T>::extract();                                        \
  template bool RayleighRitz<T>::place_shifts();                                   \
  template bool RayleighRitz<T>::resolves_region();                                \
  template bool RayleighRitz<T>::expand();                                         \
  template bool RayleighRitz<T>::take_best();
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
