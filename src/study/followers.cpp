#include "study/followers.hpp"

#include <fmt/format.h>

#include <condition_variable>
#include <mutex>
#include <numeric>
#include <thread>

#include "ecotone/support/errors.hpp"
#include "output/packed_case.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {
namespace {

// MPI's own waiting would keep a core busy.
constexpr std::chrono::milliseconds post_interval{1};

Json next_letter(Communicator& communicator, int* sender = nullptr) {
  for (;; std::this_thread::sleep_for(post_interval)) {
    const auto letter = communicator.receive();
    if (!letter) continue;
    if (sender != nullptr) *sender = letter->sender;
    return Json::from_cbor(letter->bytes);
  }
}

class Follower {
 public:
  explicit Follower(Communicator& communicator) : communicator_(communicator) {}

  void follow(int threads) {
    Json last{{"is_last", true}};
    try {
      const Json answer = ask({{"wants_the_job", true}});
      if (answer.contains("job")) work_on(answer["job"], threads);
    } catch (const std::bad_alloc&) {
      last["failure"] = "its memory ran out";
    } catch (const std::exception& error) {
      last["failure"] = error.what();
    }
    last["rows"] = std::move(rows_);
    ask(last);
  }

 private:
  Json ask(const Json& report) {
    communicator_.send(0, Json::to_cbor(report));
    return next_letter(communicator_);
  }

  void work_on(const Json& job, int threads) {
    const std::unique_ptr<Job> own = job_from(unpacked_case(job["case"]), job["record"]);
    Workers workers(
        *own, job_threads(threads, &communicator_), &communicator_, [this] { return take(); },
        [this](std::size_t run, Json result) {
          const std::lock_guard lock(mutex_);
          rows_.push_back(Json::array({run, std::move(result)}));
        });
    try {
      while (!workers.wait(post_interval)) exchange(workers);
    } catch (...) {
      end_the_tasks();
      throw;
    }
  }

  void exchange(Workers& workers) {
    std::unique_lock lock(mutex_);
    if (rows_.empty() && wanted_ == 0 && silence_.seconds() < 0.2) return;
    const Json report{{"rows", std::exchange(rows_, Json::array())},
                      {"wants", std::exchange(wanted_, 0)},
                      {"share", workers.runs_done()}};
    lock.unlock();
    const Json answer = ask(report);
    silence_ = {};
    if (answer["stop"]) {
      workers.stop();
      return end_the_tasks();
    }
    lock.lock();
    for (const Json& task : answer["tasks"]) tasks_.push_back(task);
    arrival_.notify_all();
  }

  void end_the_tasks() {
    const std::lock_guard lock(mutex_);
    has_ended_ = true;
    arrival_.notify_all();
  }

  std::vector<std::size_t> take() {
    std::unique_lock lock(mutex_);
    ++wanted_;
    arrival_.wait(lock, [&] { return has_ended_ || !tasks_.empty(); });
    if (has_ended_) return {};
    std::vector<std::size_t> task = std::move(tasks_.back());
    tasks_.pop_back();
    return task;
  }

  Communicator& communicator_;
  Stopwatch silence_;
  std::mutex mutex_;  // It guards what follows.
  std::condition_variable arrival_;
  std::vector<std::vector<std::size_t>> tasks_;
  Json rows_ = Json::array();
  int wanted_ = 0;
  bool has_ended_ = false;
};

}  // namespace

Followers::Followers(Communicator* communicator)
    : communicator_(communicator),
      working_(communicator != nullptr ? communicator->ranks() - 1 : 0),
      shares_(working_ + 1) {}

// Without an answer the others would wait for ever, so a failure here may as well end the program.
Followers::~Followers() {  // NOLINT(bugprone-exception-escape)
  if (unanswered_ > 0) communicator_->send(unanswered_, Json::to_cbor({{"stop", true}}));
  while (working_ > 0) {
    int rank = 0;
    if (next_letter(*communicator_, &rank).contains("is_last")) --working_;
    communicator_->send(rank, Json::to_cbor({{"stop", true}}));
  }
}

void Followers::share(const Job& job, int threads, const Workers::Take& take, const Give& give,
                      const std::function<bool(double)>& tend) {
  Workers workers(job, threads, communicator_, take,
                  [&](std::size_t run, const Json& result) { give(0, run, result); });
  const std::chrono::milliseconds patience{working_ == 0 ? 50 : 1};
  for (;;) {
    const bool has_ended = workers.wait(patience);
    if (has_ended && working_ == 0) return;
    if (has_ended) std::this_thread::sleep_for(patience);
    serve(job, take, give);
    if (tend(std::accumulate(shares_.begin(), shares_.end(), workers.runs_done()))) continue;
    workers.stop();
    is_stopping_ = true;
  }
}

void Followers::serve(const Job& job, const Workers::Take& take, const Give& give) {
  for (int turn = 0; turn < 4 * static_cast<int>(shares_.size()) && working_ > 0; ++turn) {
    const auto letter = communicator_->receive();
    if (!letter) return;
    unanswered_ = letter->sender;
    const Json report = Json::from_cbor(letter->bytes);
    if (report.contains("is_last")) --working_;
    Json answer{{"stop", is_stopping_}, {"tasks", Json::array()}};
    if (report.contains("wants_the_job") && !is_stopping_)
      answer["job"] = {{"record", job.record()}, {"case", packed(job.base())}};
    for (int i = 0; i < report.value("wants", 0) && !is_stopping_; ++i)
      answer["tasks"].push_back(take());
    communicator_->send(letter->sender, Json::to_cbor(answer));
    unanswered_ = 0;
    shares_[letter->sender] = report.value("share", shares_[letter->sender]);
    for (const Json& row : report.value("rows", Json::array()))
      give(letter->sender, row[0], row[1]);
    if (!report.contains("failure")) continue;
    throw FileError(
        fmt::format("Rank {} could not go on: {}\nThe finished runs are kept, and "
                    "'ecotone resume' does the rest.",
                    letter->sender, report["failure"].get<std::string>()));
  }
}

void follow_the_leader(Communicator& communicator, int threads) {
  Follower(communicator).follow(threads);
}

}  // namespace ecotone
