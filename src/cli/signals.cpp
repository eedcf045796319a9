#include "cli/signals.hpp"

#include <atomic>
#include <csignal>

namespace ecotone {
namespace {

std::atomic<int> noted_signal = 0;

}  // namespace

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { noted_signal = signal; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
  // A file-size limit is then an error of the write, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

int received_signal() { return noted_signal; }

}  // namespace ecotone
