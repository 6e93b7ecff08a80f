#include "program/stop_request.hpp"

#include <chrono>
#include <csignal>

namespace grassmann::program {
namespace {

volatile std::sig_atomic_t signalled = 0;
const auto launched = std::chrono::steady_clock::now();

void handle(int /*signal*/) {
  signalled = 1;
}

/// METIS takes over the handler of SIGTERM while it runs, and jumps out of it. So that signal stays blocked,
/// and is seen by being pending. Every thread has to inherit the mask, and the BLAS starts its own when it is
/// loaded, so this runs before any library does.
void block_termination() {
  sigset_t blocked;
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGTERM);
  sigprocmask(SIG_BLOCK, &blocked, nullptr);
}
[[gnu::used, gnu::section(".preinit_array")]] void (*const before_libraries)() = block_termination;

bool is_termination_pending() {
  sigset_t pending;
  return sigpending(&pending) == 0 && sigismember(&pending, SIGTERM) == 1;
}

}  // namespace

void listen_for_signals() {
  struct sigaction action {};
  action.sa_handler = handle;
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, nullptr);
  // A second Ctrl-C ends the program at once.
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
  // Both then show as failed writes.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

bool stop_requested(const std::optional<double>& time_limit) {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - launched;
  return signalled != 0 || is_termination_pending() || (time_limit && elapsed.count() >= *time_limit);
}

}  // namespace grassmann::program
