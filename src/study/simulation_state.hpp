// What a Simulation holds.
#pragma once

#include "accuracy/error_estimate.hpp"
#include "accuracy/watch_observer.hpp"
#include "case/binder.hpp"
#include "case/contents.hpp"
#include "ecotone/study/simulation.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {

/// Keeps the totals at each multiple of an interval, and stops the steps when its time or its room
/// is used up. It does nothing between `end` and the next `begin`.
class Tracer final : public Observer {
 public:
  Tracer(const Problem& problem, double interval, int threads)
      : problem_(problem), interval_(interval), threads_(threads) {}

  void begin(double time, double seconds, std::size_t most_rows);
  /// The rows, with a last one for those fields.
  std::vector<double> end(double time, const Fields& fields);

  [[nodiscard]] double next_time() const override;
  [[nodiscard]] bool reads_each_cell() const override { return false; }
  void observe(double time, Fields& fields) override { keep(time, fields); }
  bool may_go_on(double time) override;

  /// Where it has stopped the steps, which it does once.
  [[nodiscard]] double stopped_at() const { return stopped_at_; }

 private:
  void keep(double time, const Fields& fields);

  const Problem& problem_;
  double interval_;
  int threads_;
  std::vector<double> rows_;
  double next_row_ = 0;
  std::size_t room_ = 0;
  Stopwatch clock_;
  double seconds_ = HUGE_VAL;
  double stopped_at_ = 0;
};

struct Simulation::State {
  using Values = std::map<std::string, double>;

  State(Case the_case, int threads);

  void require_no_failure() const;
  /// After an error the solution goes on as it was, under the present problem.
  void restart(const Fields& start, const std::function<void()>& undo = {});
  /// False, and nothing has changed, where the case must be read again.
  bool bind(const std::string& name, double value);
  /// With those values of parameters, and further assignments. `subject` says what has changed.
  void read_again(const Values& values, const std::vector<std::string>& assignments,
                  const std::string& subject);
  const std::optional<ErrorEstimate>& error_so_far();
  [[nodiscard]] std::size_t index_of(const std::string& variable) const;
  /// A value for each cell, and NaN outside the habitat.
  [[nodiscard]] std::vector<double> whole(const double* field) const;

  Case first;
  double first_change = HUGE_VAL;
  double measured_until = 0;
  std::optional<ErrorEstimate> error;
  CaseContents contents;
  SimulationCore core;
  double time = 0;  // It counts from the start.
  Fields fields;
  WatchObserver watch;
  Tracer tracer;
  Values changes;  // The parameters that have been set.
  std::map<std::string, std::optional<Binder>> binders;
  std::exception_ptr failure;
};

}  // namespace ecotone
