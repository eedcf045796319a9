// A job on several processes. Rank 0 keeps the folder, and does runs too. The others touch no
// file: each sends a report and waits for its answer, so no two ever wait for each other.
//
//   report: the results of the runs done, how many tasks are wanted, and whether it is the last
//   answer: those tasks, whether to stop and, the first time, the case with its maps
#pragma once

#include "study/workers.hpp"

namespace ecotone {

/// The leader's side. However the leader ends, this lets the others go.
class Followers {
 public:
  /// Without a `communicator` there are none.
  explicit Followers(Communicator* communicator);
  ~Followers();

  Followers(const Followers&) = delete;
  Followers& operator=(const Followers&) = delete;

  [[nodiscard]] const Communicator* communicator() const { return communicator_; }

  using Give = std::function<void(int rank, std::size_t run, const Json& result)>;

  /// Shares a job among this process's threads and the other ranks, which then end. `give` may be
  /// called from any thread. `tend` hears, on this one, how many runs are done, and can stop them.
  void share(const Job& job, int threads, const Workers::Take& take, const Give& give,
             const std::function<bool(double runs_done)>& tend);

 private:
  /// Answers the reports that have come. Throws the failure that one of them tells of.
  void serve(const Job& job, const Workers::Take& take, const Give& give);

  Communicator* communicator_;
  int working_;
  int unanswered_ = 0;  // This rank has reported, and a failure kept it from its answer.
  bool is_stopping_ = false;
  std::vector<double> shares_;  // They are kept by rank.
};

/// The other side: does the tasks that the leader hands out, and returns after the last.
void follow_the_leader(Communicator& communicator, int threads);

}  // namespace ecotone
