#include "sequence/mode_follower.hpp"

#include <fmt/ranges.h>

#include "linalg/assignment.hpp"
#include "linalg/dense/hermitian_eigen.hpp"
#include "linalg/linear_map.hpp"
#include "parallel/collective.hpp"
#include "sequence/tuning.hpp"

namespace grassmann {

namespace {

using namespace tuning::following;

Layout replicated(const Grid& grid) {
  return {grid, Distribution::replicated};
}

/// The replicated W for which the columns of X W are orthonormal within each cluster, given Xᴴ B X. A
/// direction that a cluster lacks, as a Jordan block does, gives a zero column.
template <class T>
Matrix<T> orthonormalizing(const Matrix<T>& gram, const std::vector<std::vector<Index>>& clusters) {
  Matrix<T> w = zeros_like<T>(gram);
  for (const std::vector<Index>& members : clusters) {
    Matrix<T> part(gram.layout(), std::ssize(members), std::ssize(members));
    part.for_each([&](Index i, Index j, T& entry) { entry = gram.local(members[i], members[j]); });
    if (members.size() == 1) {
      part.local(0, 0) = 1 / std::sqrt(std::max(std::real(part.local(0, 0)), tiny));
    } else {
      const HermitianEigen<T> eigen = hermitian_eigen(std::move(part));
      const double least = least_independence * eigen.values.back();
      part =
          matrix_function(eigen, [&](double square) { return square > least ? 1 / std::sqrt(square) : 0; });
    }
    part.for_each([&](Index i, Index j, T entry) { w.local(members[i], members[j]) = entry; });
  }
  return w;
}

/// For each position, its cluster.
std::vector<const std::vector<Index>*> membership(const std::vector<std::vector<Index>>& clusters,
                                                  Index count) {
  std::vector<const std::vector<Index>*> cluster_of(count);
  for (const std::vector<Index>& members : clusters) {
    for (const Index j : members) cluster_of[j] = &members;
  }
  return cluster_of;
}

/// How the new modes, as rows, lie to the remembered ones, as columns.
template <class T>
class Correlations {
 public:
  Correlations(const ModeCandidates<T>& found, const Matrix<T>& old, const std::vector<Disc>& old_values,
               const OperatorBackend<T>* b)
      : new_clusters_(clusters_of(found.values)),
        old_clusters_(clusters_of(old_values)),
        new_cluster_(membership(new_clusters_, found.vectors.columns())),
        old_cluster_(membership(old_clusters_, old.columns())) {
    const auto mass_times = [&](const Matrix<T>& x) { return b ? b->times(1, Op::plain, x) : x; };
    const auto products = [&](const Matrix<T>& x, const Matrix<T>& y) {
      Matrix<T> whole = redistributed(adjoint_times(x, y), replicated(x.grid()));
      // All ranks have to make the same assignment.
      broadcast(x.grid(), whole.data(), whole.rows() * whole.columns());
      return whole;
    };
    const Matrix<T> image = mass_times(found.vectors);
    new_basis_ = orthonormalizing(products(found.vectors, image), new_clusters_);
    overlaps_ = adjoint_times(new_basis_, products(image, old)) *
                orthonormalizing(products(old, mass_times(old)), old_clusters_);
  }

  double of_vectors(Index now, Index old) const { return std::norm(overlaps_.local(now, old)); }

  /// The share of the remembered vector that lies in the new mode's cluster.
  double with_new_cluster(Index now, Index old) const {
    double sum = 0;
    for (const Index member : *new_cluster_[now]) sum += of_vectors(member, old);
    return sum;
  }

  /// The mean squared cosine of the principal angles between their clusters.
  double of_clusters(Index now, Index old) const {
    double sum = 0;
    for (const Index member : *old_cluster_[old]) sum += with_new_cluster(now, member);
    return std::min(
        1.0, sum / static_cast<double>(std::min(new_cluster_[now]->size(), old_cluster_[old]->size())));
  }

  /// Sets a column of `combinations` to the new vector that continues a remembered one. In a cluster that is
  /// its projection, so that a mode keeps its shape through an exact crossing.
  void continue_into(Matrix<T>& combinations, Index column, Index now, Index old) const {
    for (const Index i : *new_cluster_[now]) {
      for (const Index k : *new_cluster_[now])
        combinations.local(i, column) += new_basis_.local(i, k) * overlaps_.local(k, old);
    }
  }

 private:
  std::vector<std::vector<Index>> new_clusters_, old_clusters_;
  std::vector<const std::vector<Index>*> new_cluster_, old_cluster_;
  Matrix<T> new_basis_, overlaps_;
};

/// For each new mode the remembered one that it continues, or nothing.
template <class T>
std::vector<std::optional<Index>> predecessors(const ModeCandidates<T>& found, const std::vector<Disc>& old,
                                               const Correlations<T>& correlations) {
  const Index count = found.vectors.columns(), remembered = std::ssize(old);
  std::vector<double> scores(count * remembered);
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i < remembered; ++i) {
      const double correlation = correlations.of_clusters(j, i);
      if (!(correlation >= (j < found.answered ? least_correlation : sure_correlation))) continue;
      const Complex now = found.values[j].centre, before = old[i].centre;
      const double moved = std::abs(now - before) / std::max(std::abs(now) + std::abs(before), tiny);
      scores[j * remembered + i] = correlation + correlations.with_new_cluster(j, i) +
                                   tie_breaking * (correlations.of_vectors(j, i) - moved);
    }
  }
  // Each new mode has one more column to choose, which stands for having no predecessor.
  const auto score = [&](Index j, Index i) { return i < remembered ? scores[j * remembered + i] : 0; };
  const std::vector<Index> chosen =
      cheapest_assignment(count, remembered + count, [&](Index j, Index i) { return -score(j, i); });
  std::vector<std::optional<Index>> result(count);
  for (Index j = 0; j < count; ++j) {
    if (score(j, chosen[j]) > 0) result[j] = chosen[j];
  }
  return result;
}

}  // namespace

template <class T>
void ModeFollower<T>::follow(const ModeCandidates<T>& found, const OperatorBackend<T>* b, Report& report) {
  if (found.answered == 0) return;
  if (vectors_.rows() != found.vectors.rows()) labels_.clear();
  const Index count = found.vectors.columns(), remembered = std::ssize(labels_);
  std::optional<Correlations<T>> correlations;
  std::vector<std::optional<Index>> before(count);
  if (remembered > 0) {
    vectors_ = redistributed(vectors_, found.vectors.layout());
    before = predecessors(found, values_, correlations.emplace(found, vectors_, values_, b));
  }

  ModeFollower next;
  next.next_label_ = next_label_;
  Matrix<T> combinations(replicated(found.vectors.grid()), count, count);
  std::vector<Index> doubtful;
  for (Index j = 0; j < count; ++j) {
    if (j >= found.answered && !before[j]) continue;
    const Index column = std::ssize(next.labels_),
                label = before[j] ? labels_[*before[j]] : next.next_label_++;
    if (before[j] && correlations->with_new_cluster(j, *before[j]) >= least_correlation)
      correlations->continue_into(combinations, column, j, *before[j]);
    else
      combinations.local(j, column) = 1;
    next.labels_.push_back(label);
    next.values_.push_back(found.values[j]);
    if (j >= found.answered) continue;

    report.modes.push_back(label);
    report.correlations.push_back(before[j] ? std::optional(correlations->of_clusters(j, *before[j]))
                                            : std::nullopt);
    // A mode that has come from outside has little in common with any of the old ones.
    double inherited = 0;
    for (Index i = 0; i < remembered; ++i) inherited += correlations->of_vectors(j, i);
    if (before[j] ? report.correlations.back() < sure_correlation : inherited >= sure_correlation)
      doubtful.push_back(label);
  }
  if (remembered > 0 && std::ranges::none_of(report.correlations, &std::optional<double>::has_value))
    doubtful = report.modes;
  if (!doubtful.empty()) {
    report.notes.push_back(
        fmt::format("the step was too large to tell the modes {} from their neighbours; take smaller steps",
                    fmt::join(doubtful, ", ")));
  }
  if (!report.met_tolerance()) return;

  next.vectors_ = found.vectors * columns_of(combinations, {0, std::ssize(next.labels_)});
  std::vector<Index> absent;
  for (Index i = 0; i < remembered && std::ssize(absent) < most_absent(found.answered); ++i) {
    if (std::ranges::count(before, i) > 0) continue;
    absent.push_back(i);
    next.labels_.push_back(labels_[i]);
    // Its value is out of date, so it joins no cluster.
    next.values_.push_back({values_[i].centre, -infinity});
  }
  if (!absent.empty()) next.vectors_ = side_by_side(next.vectors_, columns_at(vectors_, absent));
  *this = std::move(next);
}

template <class T>
std::pair<Matrix<T>, Matrix<double>> ModeFollower<T>::saved() const {
  if (labels_.empty()) return {};
  Matrix<double> table(vectors_.grid(), std::ssize(labels_), 5);
  table.for_each([&](Index i, Index j, double& entry) {
    // A file holds no infinity.
    entry = std::array{static_cast<double>(labels_[i]), values_[i].centre.real(), values_[i].centre.imag(),
                       std::max(values_[i].radius, -1.0), static_cast<double>(next_label_)}[j];
  });
  return {vectors_, std::move(table)};
}

template <class T>
void ModeFollower<T>::restore(Matrix<T> vectors, const Matrix<double>& table) {
  *this = {};
  vectors_ = std::move(vectors);
  const Matrix<double> whole = redistributed(table, replicated(table.grid()));
  for (Index i = 0; i < whole.rows(); ++i) {
    labels_.push_back(static_cast<Index>(whole.local(i, 0)));
    values_.push_back(
        {{whole.local(i, 1), whole.local(i, 2)}, whole.local(i, 3) < 0 ? -infinity : whole.local(i, 3)});
    next_label_ = static_cast<Index>(whole.local(i, 4));
  }
}

template class ModeFollower<double>;
template class ModeFollower<Complex>;

}  // namespace grassmann
