#include "certificate/success.hpp"

#include <fmt/format.h>

#include "linalg/lists.hpp"

namespace grassmann {

std::vector<Index> without_digits(const std::vector<SizeAndError>& answer,
                                  const std::vector<double>& other_sizes) {
  std::vector<SizeAndError> all = answer;
  for (const double size : other_sizes) all.push_back({size, 0, true});
  const std::vector<Index> order =
      ascending_order(all, [](const SizeAndError& digits) { return digits.size; });
  std::vector<bool> is_zero(all.size());
  double reach = 0;
  for (std::size_t k = 0; k + 1 < order.size() && all[order[k]].may_be_zero; ++k) {
    reach = std::max(reach, all[order[k]].size + all[order[k]].error);
    if (!(reach <= noticeable_error * all[order[k + 1]].size)) continue;
    for (std::size_t i = 0; i <= k; ++i) is_zero[order[i]] = true;
  }
  std::vector<Index> lacking;
  for (Index j = 0; j < std::ssize(answer); ++j) {
    if (!(answer[j].error <= noticeable_error * answer[j].size) && !is_zero[j]) lacking.push_back(j);
  }
  return lacking;
}

bool accepts_rough_answers(const NewtonOptions& options) {
  // The factor is for callers that arrive at the default by a product.
  return options.tolerance > 2 * NewtonOptions().tolerance || options.reduce > 0;
}

std::string inaccuracy_note(Index position, SizeAndError digits, Index count) {
  return fmt::format("eigenvalue {} is not accurate: its size is {:.1e}, and it may be off by {:.1e}{}",
                     position + 1, digits.size, digits.error,
                     count > 1 ? fmt::format("; the same goes for {} more", count - 1) : "");
}

Status final_status(Status status, Doubts doubts, Journal& journal) {
  if (status != Status::converged || !(doubts.is_inaccurate || doubts.is_unverified)) return status;
  if (journal.stop_requested()) return Status::interrupted;
  return doubts.is_inaccurate ? Status::inaccurate : Status::unverified;
}

}  // namespace grassmann
