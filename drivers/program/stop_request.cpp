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

}  // namespace

void listen_for_signals() {
  struct sigaction action {};
  action.sa_handler = handle;
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGTERM, SIGUSR1}) sigaction(signal, &action, nullptr);
  // A second Ctrl-C ends the program at once.
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
  // Both then show as failed writes.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

bool stop_requested(const std::optional<double>& time_limit) {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - launched;
  return signalled != 0 || (time_limit && elapsed.count() >= *time_limit);
}

}  // namespace grassmann::program
