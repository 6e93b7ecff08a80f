#include "problems/cover.hpp"

#include <fmt/ranges.h>

#include "linalg/blocks.hpp"
#include "linalg/scalar.hpp"

namespace grassmann {

template <class T>
Eigenspace<T> Cover<T>::joined(const std::vector<CoveredPair>& pairs, const std::vector<double>& distances,
                               Index wanted, bool is_inaccurate, Journal& journal) const {
  Report& report = journal.report;
  Status status = Status::converged;
  Verdict verdict{Verdict::complete};
  for (const Eigenspace<T>& piece : pieces) {
    if (!piece.report.met_tolerance()) status = piece.report.status;
    if (piece.report.verified != true && verdict.kind != Verdict::missed)
      verdict.kind = piece.report.verified ? Verdict::missed : Verdict::unknown;
    report.residual = std::max(report.residual, piece.report.residual);
    if (piece.report.status == Status::unverified)
      verdict.doubt = fmt::format("{}", fmt::join(piece.report.notes, "; "));
  }
  if (wanted > 0 && std::ssize(pairs) > wanted &&
      distances[wanted] - distances[wanted - 1] <= pairs[wanted - 1].bound + pairs[wanted].bound)
    verdict.unique = false;

  const Matrix<T>& first = pieces.front().basis;
  Eigenspace<T> result{Matrix<T>(first.layout(), first.rows(), std::min(wanted, std::ssize(pairs))), {}, {}};
  for (Index j = 0; j < result.basis.columns(); ++j) {
    copy_block(pieces[pairs[j].piece].basis, {0, first.rows()}, {pairs[j].column, 1}, result.basis, 0, j);
    result.eigenvalues.push_back(pairs[j].value);
    report.eigenvalue_error_bounds.push_back(pairs[j].bound < infinity ? std::optional(pairs[j].bound)
                                                                       : std::nullopt);
  }
  // An operator that a piece could not verify has left that piece converged.
  const bool is_verifiable = std::ranges::all_of(
      pieces, [](const auto& piece) { return !piece.report.converged() || piece.report.verified; });
  report_verdict(status, verdict, is_inaccurate, is_verifiable, journal);
  result.report = journal.finish(report.status);
  return result;
}

template struct Cover<double>;
template struct Cover<Complex>;

}  // namespace grassmann
