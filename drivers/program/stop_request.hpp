#pragma once

#include <optional>

namespace grassmann::program {

/// From now on SIGTERM, SIGINT and SIGUSR1 only ask for a stop, a closed pipe is ignored, and the clock runs.
void listen_for_signals();

/// On this rank: has a signal come, or the time limit passed?
bool stop_requested(const std::optional<double>& time_limit);

}  // namespace grassmann::program
