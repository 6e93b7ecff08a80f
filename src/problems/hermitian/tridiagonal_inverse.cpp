#include "linalg/blocks.hpp"
#include "linalg/dense/tridiagonal.hpp"
#include "problems/hermitian/inverses.hpp"

namespace grassmann {
namespace {

using namespace tuning::hermitian;

template <class S>
struct Reduction {
  TridiagonalForm<S> form;
  std::vector<double> values{};  ///< Those of the block, and one more.
  Matrix<S> lowest{};            ///< The eigenvectors of T for the block.
};

template <class T>
LinearMap<T> aimed(const std::shared_ptr<Reduction<Single<T>>>& reduction, const Window& window,
                   const ColumnAim& aim) {
  using S = Single<T>;
  const double edge = reduction->values.back();
  std::vector<Complex> shifts;
  std::vector<double> inside_weights;
  for (const double present_gap : aim.gaps) {
    const double shift =
        window.shift(reduction->values, aim.first + std::ssize(shifts), window.inner_width());
    const double gap =
        std::max({edge - shift, least_gap_share * present_gap, roundings_in_a_gap * epsilon<S>});
    shifts.emplace_back(edge - gap, shift_damping * gap);
    inside_weights.push_back(1 / gap);
  }
  return [=, block = Matrix<S>(), inside = Matrix<S>()](const Matrix<T>& v, Matrix<T>& image) mutable {
    auto& [form, values, lowest] = *reduction;
    convert(v, block);
    if (block.layout() != form.q.layout()) block = redistributed(block, form.q.layout());
    form.q.apply(Op::adjoint, block);
    remove_components(lowest, lowest, block, inside);
    form.t.apply_resolvent(1, shifts, block);
    scale_columns(inside, inside_weights);
    add_product(1, lowest, inside, block);
    form.q.apply(Op::plain, block);
    if (block.layout() != image.layout()) block = redistributed(block, image.layout());
    convert(block, image);
  };
}

}  // namespace

template <class T>
Spectral<T> tridiagonalize(const Pencil<T>& pencil, const Window& window) {
  using S = Single<T>;
  const auto reduction =
      std::make_shared<Reduction<S>>(Reduction<S>{tridiagonal_form(standard_form(pencil))});
  auto& [form, values, lowest] = *reduction;
  values = form.t.lowest_eigenvalues(pencil.grid(), window.width + 1);
  lowest = converted<S>(form.t.template eigenvectors<T>(form.q.layout(), part_of(values, {0, window.width})));
  Matrix<S> x = lowest;
  form.q.apply(Op::plain, x);
  // Where the spectrum decays, as a kernel's or a covariance's does, T ends in nearly a multiple of the
  // identity. The reflectors that only rotate that part cost most of an application, and change little.
  form.q.keep_first(form.t.level_tail(values.back(), level_tail_spread));

  const double cost =
      tridiagonal_cost * static_cast<double>(pencil.size()) / static_cast<double>(window.width);
  const Inverse<T> inverse{
      [reduction, window](const ColumnAim& aim) { return aimed<T>(reduction, window, aim); }, cost, true};
  return {redistributed(from_standard_form(pencil.metric, std::move(x)), pencil.layout_for(window.width)),
          through_factor(pencil.metric, inverse)};
}

#define INSTANTIATE(T) template Spectral<T> tridiagonalize(const Pencil<T>&, const Window&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
