#include "certificate/general/pole_choice.hpp"

#include "certificate/general/tuning.hpp"
#include "linalg/dense/new_directions.hpp"
#include "linalg/dense/schur.hpp"
#include "subspace/schur_point.hpp"

namespace grassmann {

using namespace tuning;

Complex HalfPlane::pole_against(Complex theta) const {
  const double least_depth = schur_rounding + std::sqrt(epsilon<double>) * std::abs(theta);
  return theta + (std::max(std::abs(depth(theta)), least_depth) - depth(theta)) * direction;
}

PoleChooser::PoleChooser(const Pencil<Complex>& a, const HalfPlane& region, bool in_pairs,
                         Matrix<Complex> known)
    : a_(a),
      region_(region),
      in_pairs_(in_pairs),
      known_(std::move(known)),
      known_images_(a.has_mass() ? orthonormalized(a.mass_times(Op::plain, known_)) : known_) {}

double PoleChooser::predicted_length(Complex pole, const std::vector<Complex>& values,
                                     std::vector<double> parts) const {
  for (std::size_t j = 0; j < values.size(); ++j) {
    // A Ritz value inside is most often an artefact of the projection, so its mirror image stands for it.
    const Complex theta = region_.mirror_image(region_.pole_against(values[j]));
    double factor = std::abs(1.0 + region_.weight(pole) / (theta - pole));
    if (in_pairs_) factor *= std::abs(1.0 + region_.weight(pole) / (theta - std::conj(pole)));
    parts[j] *= std::pow(factor, least_steps_a_pole);
  }
  return length(parts);
}

PoleChoice PoleChooser::next(const Matrix<Complex>& probes) {
  Matrix<Complex> all = probes;
  for (const Matrix<Complex>& block : earlier_) all = side_by_side(all, block);
  earlier_.push_front(probes);
  earlier_.resize(std::min(earlier_.size(), std::size_t{shifts_to_halve} - 1));
  const Matrix<Complex> q = new_directions(known_, known_, std::move(all));
  if (q.empty()) return {region_.pole_against(0)};

  Matrix<Complex> aq = a_.times(q), bq = a_.mass_times(Op::plain, q);
  for (Matrix<Complex>* image : {&aq, &bq}) remove_components(known_images_, *image);
  const Matrix<Complex> projected = least_squares(bq, aq);
  if (!std::isfinite(largest_magnitude(projected))) return {region_.pole_against(0)};
  const Schur<Complex> form = schur(projected);
  auto [left, right] = schur_eigenvectors(form.t);
  normalize_columns(left);
  // The probes' parts along the left vectors ignore the passing growth of a pencil that is far from normal.
  const std::vector<double> parts = column_norms(adjoint_times(adjoint_times(q, probes), form.q * left));
  const Matrix<Complex> vectors = form.q * right;
  const std::vector<double> residuals = column_norms((aq - bq * projected) * vectors),
                            lengths = column_norms(bq * vectors);

  PoleChoice choice{region_.pole_against(form.eigenvalues[0])};
  double shortest = infinity, least_error = infinity;
  for (Index j = 0; j < q.columns(); ++j) {
    const Complex theta = form.eigenvalues[j], nearest = region_.pole_against(theta);
    // A pole further inside does less to θ, and more to its neighbours.
    for (const double further : {0, 1, 3}) {
      const Complex pole = nearest + further * region_.depth(nearest) * region_.direction;
      if (const double length = predicted_length(pole, form.eigenvalues, parts); length < shortest)
        std::tie(shortest, choice.pole) = std::pair(length, pole);
    }
    const double radius = residuals[j] / lengths[j], error = radius / std::abs(theta - region_.at_depth(0));
    if (region_.depth(theta) + radius >= 0 && error < least_error) {
      std::tie(least_error, choice.suspect) = std::pair(error, theta);
      const bool is_inside = region_.depth(theta) >= (radius > probe_map_error ? radius : 0);
      choice.is_converged = error < converged_suspect && is_inside;
    }
  }
  // A real pole damps what lies this near the axis almost as well, and costs far less.
  if (in_pairs_ && std::abs(choice.pole.imag()) < shift_inset * region_.depth(choice.pole))
    choice.pole.imag(0);
  broadcast(a_.a.grid(), &choice, 1);
  return choice;
}

}  // namespace grassmann
