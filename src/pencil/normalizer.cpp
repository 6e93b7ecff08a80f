#include "pencil/normalizer.hpp"

#include "parallel/collective.hpp"
#include "pencil/infinite_eigenvalues.hpp"
#include "pencil/refusals.hpp"
#include "pencil/stored_alike.hpp"

namespace grassmann {

using namespace tuning::hermitian;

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
Pencil<T> Normalizer<T>::operator()(const Operator<T>& given_a, const Operator<T>* given_b,
                                    const WantedPart& part, const NewtonOptions& options) {
  const auto [a, b, note] = stored_alike(given_a, given_b);
  const std::weak_ptr<const MassFacts<T>> earlier_mass = mass_;
  const bool had_mass = mass_ != nullptr;
  // Only the weights of a scaling can measure the errors of a singular pencil.
  const bool singular = mass_ && mass_->singular;
  Pencil<T> pencil = scaled(a, b, part, singular, options);
  if (pencil.metric.facts().singular && !pencil.scaling && a.backend().has_entries())
    pencil = scaled(a, b, part, true, options);
  if (!note.empty()) pencil.notes.push_back(note);

  const auto factors = [](const std::optional<Scaling>& scaling) {
    return scaling ? scaling->d.values : std::vector<double>();
  };
  const bool rescaled = on_any_rank(a.grid(), factors(scaling_) != factors(pencil.scaling));
  scaling_ = pencil.scaling;
  pencil.finite = a.size();
  if (std::optional<Scaling>& scaling = pencil.scaling) {
    for (double& weight : scaling->a.values) weight *= std::abs(pencil.a_factor);
    for (double& weight : scaling->b.values) weight /= mass_->norm;
    for (double& quotient : scaling->quotients.values) quotient /= std::abs(pencil.unit());
    scaling->sigma /= std::abs(pencil.unit());
    pencil.stiff =
        mass_->singular || scaling->graded_block || spread_of(a.grid(), scaling->b) > widest_spread;
    if (mass_->singular) examine_infinite_eigenvalues(pencil, std::min(a.size(), part.widest));
  }
  if (pencil.finite < part.wanted) refuse_too_few_finite(part.wanted, pencil.finite);
  kept_coordinates_ = std::exchange(was_dense_, pencil.is_dense()) == pencil.is_dense() && !rescaled;
  kept_metric_ = kept_coordinates_ && had_mass == (mass_ != nullptr) && earlier_mass.lock() == mass_;
  return pencil;
}

template class Normalizer<double>;
template class Normalizer<Complex>;

}  // namespace grassmann
