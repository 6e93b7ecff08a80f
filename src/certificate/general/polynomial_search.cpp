#include "certificate/general/polynomial_search.hpp"

#include "certificate/general/mode_probes.hpp"
#include "certificate/general/rim.hpp"
#include "linalg/dense/lu.hpp"
#include "parallel/collective.hpp"

namespace grassmann {
namespace {

using namespace tuning;

/// M V = V H + v bᵀ + X K on the complement of X. Each column of V is a whole block, stored as one long
/// vector, and so is each of K.
template <class T>
class BlockAsVectorArnoldi {
 public:
  BlockAsVectorArnoldi(const LinearMap<T>& map, const Matrix<T>& known, const Matrix<T>& start)
      : map_(map),
        known_(known),
        shape_(start),
        v_({start.grid(), Distribution::rows, start.layout().block_size * start.columns()},
           start.rows() * start.columns(), polynomial_search_columns + 1),
        h_({start.grid(), Distribution::replicated}, v_.columns(), v_.columns() - 1),
        k_(h_.layout(), known.columns() * start.columns(), h_.columns()),
        log_gain_(std::log(norm(start))) {
    Matrix<T> first = as_block(0);
    copy_into((1 / norm(start)) * start, first);
  }

  /// Of Γ.
  double log_gain() const { return log_gain_; }
  /// True if the space has become invariant.
  bool is_exhausted() const { return is_exhausted_; }

  bool has_room() const { return size_ < h_.columns() && !is_exhausted_; }

  /// Takes so many steps if there is room, and returns H.
  Matrix<T> advance(Index steps) {
    for (; steps > 0 && has_room(); ++size_, --steps) step();
    return block(h_, {0, size_}, {0, size_});
  }

  /// The residuals of V Q.
  Matrix<T> residuals(const Matrix<T>& q) const { return block(h_, {size_, 1}, {0, size_}) * q; }

  /// K Z, for complex coordinates.
  Matrix<Complex> couplings(const Matrix<Complex>& z) const {
    return converted<Complex>(columns_of(k_, {0, size_})) * z;
  }

  /// Keeps the first Schur vectors of H.
  void restart(const Schur<T>& form, Index count) {
    const Matrix<T> q = columns_of(form.q, {0, count}), last_row = residuals(q);
    copy_into(first_columns(v_, size_) * q, v_);
    copy_into(columns_of(v_, {size_, 1}), v_, 0, count);
    copy_into(first_columns(k_, size_) * q, k_);
    h_ = zeros_like<T>(h_);
    copy_block(form.t, {0, count}, {0, count}, h_, 0, 0);
    copy_into(last_row, h_, count, 0);
    size_ = count;
  }

 private:
  Matrix<T> as_block(Index j) {
    return Matrix<T>::view(shape_.layout(), shape_.rows(), shape_.columns(), &v_.local(0, j),
                           shape_.local_rows());
  }

  void step() {
    Matrix<T> image = as_block(size_ + 1), coefficients;
    map_(as_block(size_), image);
    remove_components(known_, known_, image, coefficients);
    coefficients.for_each(
        [&](Index i, Index j, T entry) { k_.local(i + j * known_.columns(), size_) = entry; });
    const Matrix<T> earlier = first_columns(v_, size_ + 1);
    Matrix<T> next = Matrix<T>::view(v_.layout(), v_.rows(), 1, image.data(), v_.leading_dimension());
    // A pass that removes more than it leaves would magnify the basis's defect, and make up Ritz values.
    for (int pass = 0; pass < 2 && (pass == 0 || norm(next) < norm(coefficients)); ++pass) {
      remove_components(earlier, earlier, next, coefficients);
      for (Index i = 0; i <= size_; ++i) h_.local(i, size_) += coefficients.local(i, 0);
    }
    // Rounding would grow along X, where the deflated map has the eigenvalue 0.
    remove_components(known_, image);
    // A shorter vector is all rounding, and may stand for one of this length.
    const double length = norm(next), least = schur_rounding * std::max(1.0, norm(h_));
    is_exhausted_ = !(length > least);
    h_.local(size_ + 1, size_) = std::max(length, least);
    log_gain_ += std::log(std::max(length, least));
    if (!is_exhausted_) scale(next, 1 / length);
  }

  const LinearMap<T>& map_;
  const Matrix<T>&known_, &shape_;
  Matrix<T> v_, h_, k_;
  Index size_ = 0;
  double log_gain_;
  bool is_exhausted_ = false;
};

/// The same steps solve (λ − M) W = G − f v for each known eigenvalue λ, by the full orthogonalisation
/// method. Its left eigenvector y then has yᴴ G = yᴴ X K z + f yᴴ v, which tells the length of y.
class LeftVectorSamples {
 public:
  template <class T>
  LeftVectorSamples(const SchurPoint<T>& known, Index count, const Matrix<T>& probes)
      : eigenvalues_(known.eigenvalues),
        remainders_(count, norm(probes)),
        sums_({probes.grid(), Distribution::replicated}, known.x.columns() * probes.columns(), count),
        numbers_(known.x.columns()) {
    if (count > 0) std::tie(left_, right_) = small_eigenvectors(known);
  }

  /// Takes in the steps from `first` on, of which H is the projection.
  template <class T>
  void update(const BlockAsVectorArnoldi<T>& arnoldi, const Matrix<T>& h, Index first) {
    const Matrix<Complex> last_row =
        converted<Complex>(arnoldi.residuals(identity<T>(h.layout(), h.rows(), h.rows())));
    for (Index j = 0; j < sums_.columns(); ++j) {
      Matrix<Complex> shifted = converted<Complex>(h, -1), z(h.layout(), h.rows(), 1);
      add_to_diagonal(shifted, eigenvalues_[j]);
      z.local(first, 0) = remainders_[j];
      const Lu<Complex> lu(std::move(shifted));
      z = lu.singular() ? NAN * z : lu.solve(z);
      remainders_[j] = (last_row * z).local(0, 0);
      copy_into(columns_of(sums_, {j, 1}) + arnoldi.couplings(z), sums_, 0, j);
      const Index rows = left_.rows();
      const auto sum = Matrix<Complex>::view(h.layout(), rows, sums_.rows() / rows, &sums_.local(0, j), rows);
      const Matrix<Complex> v = columns_of(left_, {j, 1}), u = columns_of(right_, {j, 1});
      // With the remainder beside the probes' own part, an unfinished solve gives a number that is too low.
      // The length of all probes together leaves a margin for their luck.
      const double number =
          norm(adjoint_times(v, sum)) * norm(u) / norm(adjoint_times(v, u)) / (1 + std::abs(remainders_[j]));
      if (std::isfinite(number)) numbers_[j] = std::max(numbers_[j], number);
    }
  }

  bool are_open() const {
    return std::ranges::any_of(remainders_, [](Complex remainder) { return std::abs(remainder) > 1; });
  }

  /// A number that has grown large before its solve has ended may be any larger one.
  std::vector<double> condition_numbers() const {
    std::vector<double> numbers = numbers_;
    for (std::size_t j = 0; j < remainders_.size(); ++j) {
      if (std::abs(remainders_[j]) > 1 && numbers[j] > largest_unfinished_sample)
        numbers[j] = 1 / schur_rounding;
    }
    return numbers;
  }

 private:
  std::vector<Complex> eigenvalues_, remainders_;
  Matrix<Complex> sums_, left_, right_;
  std::vector<double> numbers_;
};

/// Moves the Ritz values that a restart keeps to the front, and counts them. A root that is dropped makes |p|
/// small near it for good, so those stay that lie where it is least already. Keeping the most wanted, as a
/// solver does, would starve the rest of the rim.
template <class T>
Index bring_needed_forward(Schur<T>& form, const std::vector<Complex>& roots, const Region& region,
                           double edge) {
  const Rim rim(region, edge);
  std::vector<double> scores;
  for (const Complex z : form.eigenvalues) {
    const Complex upper = is_complex<T> ? z : Complex(z.real(), std::abs(z.imag()));
    const double room = region.distance(z) - edge;
    scores.push_back(room > 0 ? rim.least_log_near({upper}, roots) + std::log(room) : -infinity);
  }
  broadcast(form.t.grid(), scores.data(), std::ssize(scores));
  std::vector<bool> selected(scores.size());
  const std::vector<Index> order = ascending_order(scores);
  for (std::size_t k = 0; k < order.size() / 2; ++k) selected[order[k]] = true;
  return bring_forward(form, selected);
}

}  // namespace

template <class T>
ModeSearch search_by_products(const LinearMap<T>& map, const Region& region, double edge,
                              const SchurPoint<T>& at, const PolynomialSetting& setting, Journal& journal) {
  const Matrix<T>& known = at.x;
  // This search gains only in the logarithm from more probes, and pays for each in full.
  const ModeProbes<T> probes = probes_beside(known, probe_normals / 2, setting.seed, journal);
  const Rim rim(region, edge);
  const auto is_inside = [&](Complex z) { return !(region.distance(z) > edge); };
  BlockAsVectorArnoldi<T> arnoldi(map, known, probes.block);
  LeftVectorSamples samples(at, setting.sampled, probes.block);
  std::optional<Complex> suspect;
  const double largest_part = std::log(widest_growth_ratio) + arnoldi.log_gain();
  std::vector<Complex> dropped;
  // Once no proof can come of it, the iteration goes on only to find a mode.
  bool may_prove = true;
  Index kept = 0;
  for (int restarts = 0; restarts < setting.restarts;) {
    // Across a wide gap the proof is complete long before the first restart.
    const Matrix<T> h =
        arnoldi.advance(restarts == 0 ? polynomial_search_columns / 8 : polynomial_search_columns);
    if (!std::isfinite(largest_magnitude(h))) break;
    if (!arnoldi.has_room()) samples.update(arnoldi, h, kept);
    Schur<T> form = schur(h);
    region.sort(form, 1);
    const Complex best = form.eigenvalues[0];
    std::vector<Complex> roots = dropped;
    roots.insert(roots.end(), form.eigenvalues.begin(), form.eigenvalues.end());

    if (is_inside(best)) {
      const double residual =
          norm(arnoldi.residuals(columns_of(form.q, {0, whole_pairs<T>(form.eigenvalues, 1)})));
      if (residual <= std::max(converged_suspect * (edge - region.distance(best)), probe_map_error))
        suspect = best;
    } else if (may_prove) {
      const double needed = arnoldi.log_gain() - std::log(probes.short_enough),
                   nearby = rim.least_log_near(form.eigenvalues, roots);
      may_prove = on_any_rank(known.grid(), arnoldi.log_gain() - nearby < largest_part);
      if (on_any_rank(known.grid(), may_prove && nearby > needed && rim.least_log(roots) > needed)) {
        if (arnoldi.has_room()) samples.update(arnoldi, h, kept);
        return {ModeSearch::clear, {}, {}, samples.condition_numbers()};
      }
    }
    if (arnoldi.has_room()) {
      std::tie(may_prove, suspect) = std::pair(true, std::nullopt);
      continue;
    }
    // A suspect may be only a sign that rounding has made all these eigenvalues up, which the samples will
    // tell.
    const bool awaits_samples =
        restarts < restarts_for_samples && on_any_rank(known.grid(), samples.are_open());
    if ((suspect && !awaits_samples) || arnoldi.is_exhausted() || journal.stop_requested()) break;
    kept = bring_needed_forward(form, roots, region, edge);
    may_prove = may_prove && std::none_of(form.eigenvalues.begin() + kept, form.eigenvalues.end(), is_inside);
    dropped.insert(dropped.end(), form.eigenvalues.begin() + kept, form.eigenvalues.end());
    arnoldi.restart(form, kept);
    ++restarts;
  }
  return {ModeSearch::in_doubt, suspect, {}, samples.condition_numbers()};
}

#define INSTANTIATE(T)                                                                                     \
  template ModeSearch search_by_products(const LinearMap<T>&, const Region&, double, const SchurPoint<T>&, \
                                         const PolynomialSetting&, Journal&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
