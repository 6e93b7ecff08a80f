#include "pencil/normalizer.hpp"

#include "parallel/collective.hpp"
#include "pencil/common_null_space.hpp"
#include "pencil/infinite_eigenvalues.hpp"
#include "pencil/refusals.hpp"
#include "pencil/stored_alike.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
Pencil<T> Normalizer<T>::scaled(const Operator<T>& a, std::optional<Operator<T>> b, const WantedPart& part,
                                bool always, const NewtonOptions& options) {
  Pencil<T> pencil{.a = a, .analysis = analysis_};
  double a_norm = norm_(a.backend(), true, "the matrix");
  if (a.backend().has_entries() && (!b || b->backend().has_entries())) {
    pencil.scaling = choose_scaling(a.backend(), a_norm, b ? &b->backend() : nullptr, part, scaling_, always);
  }
  if (pencil.scaling) {
    pencil.a = congruence(a.backend(), pencil.scaling->d);
    b = congruence((b ? *b : identity_like(a.backend())).backend(), pencil.scaling->d);
    a_norm = scaled_norm_(pencil.a.backend(), true, "the matrix");
  }
  pencil.a_factor = part.sign / (a_norm > 0 ? a_norm : 1);
  mass_ = b ? examine_mass(b->backend(), std::move(mass_), options) : nullptr;
  if (b) pencil.metric = Metric<T>(*b, mass_);
  const MassFacts<T>& facts = pencil.metric.facts();
  pencil.bulk =
      pencil.a_factor * (pencil.scaling ? scaled_norm_ : norm_).typical_eigenvalue() / facts.typical;
  return pencil;
}

template <class T>
Pencil<T> Normalizer<T>::normal_form(const Operator<T>& a, const std::optional<Operator<T>>& b,
                                     const WantedPart& part, const NewtonOptions& options) {
  // Only the weights of a scaling can measure the errors where B is singular, or nearly so.
  const auto needs_weights = [&] { return mass_ && (mass_->singular || mass_->ill_conditioned); };
  Pencil<T> pencil = scaled(a, b, part, needs_weights(), options);
  if (needs_weights() && !pencil.scaling && a.backend().has_entries())
    pencil = scaled(a, b, part, true, options);
  pencil.finite = a.size();
  if (!pencil.scaling) return pencil;

  Scaling& scaling = *pencil.scaling;
  for (double& weight : scaling.b.values) weight /= mass_->norm;
  // A row that is zero in both matrices has no unit of its own.
  std::ranges::transform(
      scaling.a.values, scaling.b.values, scaling.a.values.begin(),
      [&](double own, double mass) { return own == 0 && mass == 0 ? 1 : own * std::abs(pencil.a_factor); });
  for (double& quotient : scaling.quotients.values) quotient /= std::abs(pencil.unit());
  scaling.sigma /= std::abs(pencil.unit());
  pencil.stiff = needs_weights() || scaling.graded_block || spread_of(a.grid(), scaling.b) > widest_spread;
  return pencil;
}

template <class T>
Pencil<T> Normalizer<T>::regular_form(Operator<T> a, std::optional<Operator<T>> b, const WantedPart& part,
                                      const NewtonOptions& options) {
  RedundantRows redundant;
  for (Index width = first_null_block;; width = std::min(4 * width, widest_null_block)) {
    Pencil<T> pencil = normal_form(a, b, part, options);
    const bool is_suspect =
        pencil.scaling && (mass_->ill_conditioned || (mass_->singular && !count_massless_rows(pencil)));
    const RedundantRows found = is_suspect ? find_redundant_rows(pencil, width) : RedundantRows();
    if (found.rows.empty()) {
      if (!redundant.rows.empty()) pencil.notes.push_back(describe(redundant));
      pencil.held_rows = redundant.rows;
      std::ranges::sort(pencil.held_rows);
      if (!redundant.is_exact)
        pencil.obstacle_to_verifying = "directions that are nearly null for both A and B were left out";
      return pencil;
    }
    redundant.rows.insert(redundant.rows.end(), found.rows.begin(), found.rows.end());
    redundant.is_exact = redundant.is_exact && found.is_exact;
    // They become clamped unknowns, with a stiffness in their own unit and no mass.
    a = with_rows_held(a, found.rows,
                       [&](Index row) { return part.sign / std::pow(pencil.scaling->d[row], 2); });
    b = with_rows_held(b.value(), found.rows, [](Index) { return 0.0; });
  }
}

template <class T>
Pencil<T> Normalizer<T>::operator()(const Operator<T>& given_a, const Operator<T>* given_b,
                                    const WantedPart& part, const NewtonOptions& options) {
  const auto [a, b, note] = stored_alike(given_a, given_b);
  const std::weak_ptr<const MassFacts<T>> earlier_mass = mass_;
  const bool had_mass = mass_ != nullptr;
  Pencil<T> pencil = regular_form(a, b, part, options);
  if (!note.empty()) pencil.notes.push_back(note);
  if (pencil.scaling && mass_->singular)
    examine_infinite_eigenvalues(pencil, std::min(a.size(), part.widest));
  if (pencil.finite < part.wanted) refuse_too_few_finite(part.wanted, pencil.finite);

  const auto factors = [](const std::optional<Scaling>& scaling) {
    return scaling ? scaling->d.values : std::vector<double>();
  };
  const bool rescaled = on_any_rank(a.grid(), factors(scaling_) != factors(pencil.scaling));
  scaling_ = pencil.scaling;
  kept_coordinates_ = std::exchange(was_dense_, pencil.is_dense()) == pencil.is_dense() && !rescaled;
  kept_metric_ = kept_coordinates_ && had_mass == (mass_ != nullptr) && earlier_mass.lock() == mass_;
  return pencil;
}

template class Normalizer<double>;
template class Normalizer<Complex>;

}  // namespace grassmann
