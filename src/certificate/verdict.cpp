#include "certificate/verdict.hpp"

#include "certificate/success.hpp"

namespace grassmann {

void report_verdict(Status status, const Verdict& verdict, bool is_inaccurate, bool is_verifiable,
                    Journal& journal) {
  Report& report = journal.report;
  // A count around values that have no digits says nothing that a user could rely on.
  report.verified = verdict.kind == Verdict::missed                       ? std::optional(false)
                    : verdict.kind == Verdict::complete && !is_inaccurate ? std::optional(true)
                                                                          : std::nullopt;
  report.unique = verdict.unique;
  if (!verdict.doubt.empty()) journal.note(verdict.doubt);
  const bool lacks_verdict = journal.options().verify && !report.verified;
  report.status = final_status(status, {is_inaccurate, lacks_verdict && is_verifiable}, journal);
  // A check that was cut short has to be made again.
  if (report.converged() && lacks_verdict && journal.stop_requested()) report.status = Status::interrupted;
}

}  // namespace grassmann
