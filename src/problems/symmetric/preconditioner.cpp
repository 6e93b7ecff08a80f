#include "problems/symmetric/preconditioner.hpp"

namespace grassmann {
namespace {

template <class T>
class UserPreconditioner final : public Preconditioner<T> {
 public:
  explicit UserPreconditioner(Operator<T> inverse) : inverse_(std::move(inverse)) {}

  void apply(const Matrix<T>& v, Matrix<T>& image) override {
    inverse_.backend().apply(1, Op::plain, v, image);
    // Its scale is that of the user's matrix, not of the normal form.
    if (factor_ == 0) factor_ = norm(v) / norm(image);
    if (std::isfinite(factor_)) scale(image, factor_);
  }

  double cost() const override { return infinity; }

 private:
  Operator<T> inverse_;
  double factor_ = 0;
};

}  // namespace

template <class T>
OwnedPreconditioner<T> user_preconditioner(const Operator<T>& inverse) {
  return std::make_unique<UserPreconditioner<T>>(inverse);
}

std::vector<double> candidate_shifts(double estimate, double margin, double resolution) {
  constexpr int attempts = 14;
  std::vector<double> shifts;
  // Many matrices are positive semidefinite, and for a stiff one no other guess comes near.
  bool zero_pending = estimate > 0;
  margin = std::max(margin, resolution);
  for (int k = 0; k < attempts; ++k, margin *= 2 * k + 2) {
    if (zero_pending && estimate - margin < -resolution) shifts.push_back(-resolution);
    zero_pending = zero_pending && estimate - margin > 0;
    shifts.push_back(estimate - margin);
  }
  return shifts;
}

#define INSTANTIATE(T) template OwnedPreconditioner<T> user_preconditioner(const Operator<T>&);
GRASSMANN_FOR_DOUBLES(INSTANTIATE)

}  // namespace grassmann
