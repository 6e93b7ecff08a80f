// --compare slepc: the "reference" field of a solve.
#pragma once

#include "grassmann/problems/eigenspace.hpp"
#include "grassmann/problems/invariant.hpp"
#include "program/session.hpp"

namespace grassmann::program {

template <class T>
Json compare_with_slepc(const Operator<T>& a, const Operator<T>* mass, const EigenspaceOptions<T>& options,
                        const Eigenspace<T>& ours, Task& task);

Json compare_with_slepc(const Operator<double>& a, const Operator<double>* mass,
                        const InvariantOptions& options, const InvariantSubspace& ours, Task& task);

}  // namespace grassmann::program
