#include "cli/signals.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <ctime>

#include "support/operating_system.hpp"

namespace ecotone {
namespace {

std::atomic<int> noted_signal = 0;

bool is_under_nohup = false;

void look_for_nohup() {
  struct sigaction hang_up {};
  sigaction(SIGHUP, nullptr, &hang_up);
  is_under_nohup = is_under_nohup || hang_up.sa_handler == SIG_IGN;
}

#ifdef __ELF__
// This runs before any library starts. UCX, which many MPIs load, takes SIGHUP for itself.
[[gnu::used, gnu::section(".preinit_array")]] void (*before_the_libraries)() = look_for_nohup;
#endif

std::atomic<bool> leaves_at_once = false;
std::atomic<double> first_interrupt = 0;

// Only a second Ctrl-C leaves at once. `timeout` and some schedulers send one signal twice.
void note_signal(int number) {
  constexpr double echo_seconds = 0.05;
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const double seconds = static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
  if (leaves_at_once) std::_Exit(128 + number);
  noted_signal = number;
  if (number != SIGINT) return;
  if (first_interrupt == 0) first_interrupt = seconds;
  if (seconds - first_interrupt < echo_seconds) return;
  std::signal(SIGINT, SIG_DFL);
  std::raise(SIGINT);
}

void note_from_now_on(int signal) {
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  sigaction(signal, &action, nullptr);
}

}  // namespace

void catch_signals() {
  note_from_now_on(SIGINT);
  note_from_now_on(SIGTERM);
  look_for_nohup();
  if (is_under_nohup) {
    std::signal(SIGHUP, SIG_IGN);
  } else {
    note_from_now_on(SIGHUP);
  }
  // A file-size limit is then an error of the write, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

void watch_the_parent() {
  if (std::getenv("ECOTONE_ENDS_WITH_PARENT") == nullptr) return;
  // The signal comes once for each thread of the parent, so a second must not end the program.
  // SIGHUP would be ignored under nohup.
  note_from_now_on(SIGUSR1);
  signal_when_orphaned(SIGUSR1);
}

void leave_on_a_signal() {
  leaves_at_once = true;
  catch_signals();
  if (noted_signal != 0) std::_Exit(128 + noted_signal);
}

int received_signal() { return noted_signal; }

}  // namespace ecotone
