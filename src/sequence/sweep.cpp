#include "sequence/sweep.hpp"

#include "linalg/entrywise.hpp"
#include "sequence/tuning.hpp"

namespace grassmann {

using namespace tuning;

template <class T>
std::vector<double> Sweep<T>::positions_from(const Matrix<T>& sketch) const {
  // Each matrix has units of its own.
  const std::vector<double> weights =
      mapped(column_norms(sketch), [](double length) { return length > tiny ? 1 / length : 0; });
  std::vector<double> positions;
  Matrix<T> direction;
  for (const Matrix<T>& earlier : sketches_) {
    if (earlier.columns() != sketch.columns()) return {};
    Matrix<T> chord = earlier - sketch;
    scale_columns(chord, weights);
    const double distance = norm(chord);
    if (direction.empty() && distance > tiny) direction = (1 / distance) * chord;
    positions.push_back(direction.empty() ? 0 : dot(direction, chord));
    if (!(std::abs(positions.back()) >= least_cosine_on_a_line * distance)) return {};
  }
  return positions;
}

template <class T>
std::vector<double> Sweep<T>::advance(Matrix<T> sketch) {
  std::vector<double> positions = positions_from(sketch);
  sketches_.push_front(std::move(sketch));
  sketches_.resize(std::min(sketches_.size(), highest_order_if_narrow + 1));
  return positions;
}

template class Sweep<double>;
template class Sweep<Complex>;

}  // namespace grassmann
