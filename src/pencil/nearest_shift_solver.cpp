// Several solvers as one, for a block that reaches both edges of a wide gap in the spectrum.
#include "linalg/blocks.hpp"
#include "pencil/shifted_solver.hpp"

namespace grassmann {

namespace {

template <class T>
class NearestShiftSolver final : public ShiftedSolver<T> {
 public:
  using Member = std::pair<double, SharedSolver<T>>;

  explicit NearestShiftSolver(std::vector<Member> members) : members_(std::move(members)) {}

  /// Its members have their shifts already.
  ShiftOutcome set_shift(const Pencil<T>& /*pencil*/, const Shift<T>& /*shift*/) override {
    return ShiftOutcome::ready;
  }

  LinearMap<T> solve(const Pencil<T>& pencil, const ColumnShifts& columns) const override {
    const std::vector<double> choices = mapped(columns.shifts, [&](double shift) {
      const auto distance = [&](const Member& member) { return std::abs(member.first - shift); };
      return std::ranges::min_element(members_, {}, distance) - members_.begin();
    });
    std::vector<LinearMap<T>> maps;
    maps.reserve(members_.size());
    for (const Member& member : members_) maps.push_back(member.second->solve(pencil, {}));
    const std::vector<Index> order = ascending_order(choices);
    return [=, back = ascending_order(order)](const Matrix<T>& v, Matrix<T>& image) {
      Matrix<T> sorted = columns_at(v, order);
      Range group;
      for (std::size_t k = 0; k < maps.size(); ++k) {
        group = {group.first + group.count, std::ranges::count(choices, static_cast<double>(k))};
        if (group.count > 0) copy_into(applied(maps[k], columns_of(sorted, group)), sorted, 0, group.first);
      }
      copy_into(columns_at(sorted, back), image);
    };
  }

  SolverCosts costs(Index columns) const override {
    return {members_[0].second->costs(columns).set_up * static_cast<double>(members_.size()), 0};
  }

 private:
  std::vector<Member> members_;
};

}  // namespace

template <class T>
SharedSolver<T> make_nearest_shift_solver(std::vector<std::pair<double, SharedSolver<T>>> solvers) {
  return std::make_shared<NearestShiftSolver<T>>(std::move(solvers));
}

#define INSTANTIATE(T) \
  template SharedSolver<T> make_nearest_shift_solver(std::vector<std::pair<double, SharedSolver<T>>>);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
