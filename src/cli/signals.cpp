#include "cli/signals.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>

#ifdef __linux__
#include <sys/prctl.h>
#endif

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

void watch_the_parent() {
#ifdef __linux__
  if (std::getenv("ECOTONE_ENDS_WITH_PARENT") == nullptr) return;
  // It comes once for each thread of the parent, so a second must not end the program.
  struct sigaction action {};
  action.sa_handler = [](int signal) { noted_signal = signal; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGHUP, &action, nullptr);
  prctl(PR_SET_PDEATHSIG, SIGHUP);
#endif
}

int received_signal() { return noted_signal; }

}  // namespace ecotone
