// Whether an answer that has met its tolerance counts as a success.
#pragma once

#include "newton/journal.hpp"

namespace grassmann {

/// An answer is inaccurate if an error may be over this share of its eigenvalue: the promise of three digits.
inline constexpr double noticeable_error = 1e-3;

/// An eigenvalue's magnitude, and a bound on its error or an estimate of it.
struct SizeAndError {
  double size = 0, error = 0;
  bool may_be_zero = false;  ///< Nothing that is known of it speaks against a zero by structure.
};

/// The positions of those whose error is a noticeable share of their size. Zeros have no digits of their own.
/// They are told by a wide gap to all the rest, whose least size then stands for theirs. `other_sizes` are
/// those of the further eigenvalues that are known.
std::vector<Index> without_digits(const std::vector<SizeAndError>& answer,
                                  const std::vector<double>& other_sizes);

/// True if the user has asked for less than the default accuracy, and so accepts what the residual leaves.
bool accepts_rough_answers(const NewtonOptions& options);

/// Names the first eigenvalue without digits, counted from 0, and says how many there are.
std::string inaccuracy_note(Index position, SizeAndError digits, Index count);

/// What is left in doubt about an answer.
struct Doubts {
  bool is_inaccurate = false;
  bool is_unverified = false;  ///< It could have been verified, and was not.
};

/// The status of a solve whose iteration ended so. Work that a stop has cut short may yet remove a doubt.
Status final_status(Status status, Doubts doubts, Journal& journal);

}  // namespace grassmann
