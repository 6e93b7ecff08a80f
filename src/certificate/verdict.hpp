// What a certifier finds, and how that reaches the report.
#pragma once

#include "newton/journal.hpp"
#include "subspace/stage.hpp"

namespace grassmann {

struct Verdict {
  enum Kind {
    complete,      ///< Nothing was missed.
    missed,        ///< Something was.
    too_rough,     ///< Smaller residuals would decide, or give digits to an eigenvalue that lacks them.
    suspicious,    ///< It depends on the modes near `suspect`.
    inconclusive,  ///< Only another start could decide.
    unknown,       ///< No stage could.
  } kind = unknown;
  std::optional<bool> unique{};
  Complex suspect{};
  std::string doubt{};  ///< Why it is unknown, as a note for the user. May be empty.
};

/// Shows that the point of a space lacks no wanted eigenvalue, by a count or by probes. It changes no answer,
/// and no verdict in the report.
class Certifier {
 public:
  virtual ~Certifier() = default;
  /// `was_helped` is false if what the last verdict of this stage asked for could not be done.
  virtual Verdict check(const Stage& stage, bool was_helped) = 0;
};

/// Sets `verified`, `unique` and the status of an eigenproblem whose iteration has ended so. Only matrices
/// with entries are expected to be verified.
void report_verdict(Status status, const Verdict& verdict, bool is_inaccurate, bool is_verifiable,
                    Journal& journal);

}  // namespace grassmann
