#include "support/parallel.hpp"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <deque>
#include <exception>
#include <future>
#include <mutex>
#include <system_error>
#include <utility>
#include <vector>

#include "support/operating_system.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// The time for which a waiting thread spins before it sleeps, by OMP_WAIT_POLICY.
std::chrono::nanoseconds spin_time() {
  const char* setting = std::getenv("OMP_WAIT_POLICY");
  const std::string policy = lower_case(trimmed(setting != nullptr ? setting : ""));
  if (policy == "active") return std::chrono::hours(24);
  if (policy == "passive") return {};
  return std::chrono::microseconds(40);  // Waking from sleep takes about as long.
}

// Where one thread waits for another.
class Waiter {
 public:
  template <class Condition>
  void wait_until(const Condition& condition) {
    static const std::chrono::nanoseconds longest_spin = spin_time();
    const auto deadline = std::chrono::steady_clock::now() + longest_spin;
    do {
      for (int spin = 0; spin < 16; ++spin) {
        if (condition()) return;
        relax_processor();
      }
    } while (std::chrono::steady_clock::now() < deadline);
    std::unique_lock lock(mutex_);
    woken_.wait(lock, [&] {
      is_asleep_ = true;
      return condition();
    });
    is_asleep_ = false;
  }

  // The condition must have been changed by an atomic operation.
  void wake() {
    if (!is_asleep_ || !is_asleep_.exchange(false)) return;
    const std::lock_guard lock(mutex_);
    woken_.notify_one();
  }

 private:
  std::atomic<bool> is_asleep_ = false;
  std::mutex mutex_;
  std::condition_variable woken_;
};

// No exception may leave an OpenMP region, so the first is kept until the work has ended.
class FirstFailure {
 public:
  template <class Work>
  void guard(const Work& work) try {
    work();
  } catch (...) {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::current_exception();
  }

  void rethrow() {
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

 private:
  std::mutex mutex_;
  std::exception_ptr failure_;
};

// Threads of a region that share the loops of the first among them. A member that OpenMP did not
// give never joins a loop, and the others do its part.
class Team {
 public:
  explicit Team(int threads) : members_(threads) {}

  void share(std::size_t count, int threads, ErasedTask task) {
    size_ = std::min({static_cast<std::size_t>(threads), count, members_.size()});
    task_ = task;
    for (std::size_t i = 0; i < size_; ++i) {
      members_[i].next = i * count / size_;
      members_[i].end = (i + 1) * count / size_;
    }
    for (std::size_t i = 1; i < size_; ++i) tell(members_[i], State::invited);
    work(0);
    for (std::size_t i = 1; i < size_; ++i) {
      State expected = State::invited;
      if (!members_[i].state.compare_exchange_strong(expected, State::idle))
        members_[0].waiter.wait_until([&] { return members_[i].state == State::idle; });
    }
    failure_.rethrow();
  }

  void help(std::size_t index) {
    for (Member& member = members_[index]; member.state != State::dismissed;) {
      member.waiter.wait_until([&] { return member.state != State::idle; });
      State expected = State::invited;
      if (!member.state.compare_exchange_strong(expected, State::working)) continue;
      work(index);
      member.state = State::idle;
      members_[0].waiter.wake();
    }
  }

  void dismiss() {
    for (Member& member : members_) tell(member, State::dismissed);
  }

 private:
  enum class State { idle, invited, working, dismissed };

  struct alignas(64) Member {
    std::atomic<std::size_t> next = 0;
    std::size_t end = 0;
    alignas(64) std::atomic<State> state = State::idle;
    Waiter waiter;
  };

  static void tell(Member& member, State state) {
    member.state = state;
    member.waiter.wake();
  }

  void work(std::size_t index) {
    const FlushSubnormals flush;
    failure_.guard([&] {
      for (std::size_t turn = 0; turn < size_; ++turn) {
        Member& owner = members_[(index + turn) % size_];
        while (owner.next < owner.end) {
          if (const std::size_t next = owner.next++; next < owner.end)
            task_.call(task_.task, next, static_cast<int>(index));
        }
      }
    });
  }

  std::vector<Member> members_;
  std::size_t size_ = 1;
  ErasedTask task_{};
  FirstFailure failure_;
};

thread_local bool is_in_a_team = false;
// The team that takes this thread's next loop. A helper has none, nor has a leader within a loop.
thread_local Team* waiting_team = nullptr;

std::atomic<bool> has_forgone_threads = false;

// OpenMP ends the program if it cannot start a thread, as under a low `ulimit -u` or `ulimit -v`.
int threads_that_can_start(int wanted) {
  if (has_forgone_threads) return 1;
  static std::mutex mutex;
  static int most_started = 1;
  static bool is_at_the_limit = false;
  const std::lock_guard lock(mutex);
  if (wanted <= most_started || is_at_the_limit) return std::min(wanted, most_started);
  std::vector<std::future<void>> trials;
  std::promise<void> end;
  const std::shared_future<void> ended = end.get_future();
  try {
    for (; most_started < wanted; ++most_started)
      trials.push_back(std::async(std::launch::async, [ended] { ended.wait(); }));
  } catch (const std::system_error&) {
    is_at_the_limit = true;
    most_started = (most_started + 1) / 2;  // The run needs room too.
  }
  end.set_value();
  return most_started;
}

}  // namespace

int threads_for(int wanted) {
  constexpr int most_threads = 4096;
  if (wanted <= 0) {
    wanted = omp_get_max_threads();
    if (std::getenv("OMP_NUM_THREADS") == nullptr) wanted = cores_within_quota(wanted, "");
  }
  return std::clamp(std::min(wanted, omp_get_thread_limit()), 1, most_threads);
}

void run_teams(int teams, int threads, const std::function<void(int)>& lead) {
  std::deque<Team> all;
  for (int team = 0; team < teams; ++team) all.emplace_back(threads);
  FirstFailure failure;
#pragma omp parallel num_threads(threads_that_can_start(teams* threads))
  {
    const int team = omp_get_thread_num() / threads;
    const int member = omp_get_thread_num() % threads;
    is_in_a_team = true;
    if (member == 0) {
      waiting_team = &all[team];
      failure.guard([&] { lead(team); });
      std::exchange(waiting_team, nullptr)->dismiss();
    } else {
      all[team].help(member);
    }
    is_in_a_team = false;
  }
  failure.rethrow();
}

void with_team(int threads, const std::function<void()>& work) {
  if (threads <= 1 || is_in_a_team) return work();
  run_teams(1, threads, [&](int /*team*/) { work(); });
}

void forgo_threads() { has_forgone_threads = true; }

void unbind_this_thread() {
  std::vector<int> cores;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    const std::size_t known = cores.size();
    cores.resize(known + omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, cores.data() + known);
  }
  if (!cores.empty()) allow_cores(cores);
}

void share_loop(std::size_t count, int threads, ErasedTask task) {
  if (!is_in_a_team) return with_team(threads, [&] { share_loop(count, threads, task); });
  const struct Turn {
    Team* team = std::exchange(waiting_team, nullptr);
    ~Turn() { waiting_team = team; }
  } turn;
  if (turn.team != nullptr) return turn.team->share(count, threads, task);
  for (std::size_t index = 0; index < count; ++index) task.call(task.task, index, 0);
}

}  // namespace ecotone
