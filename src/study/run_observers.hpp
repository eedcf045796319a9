// What a run writes as it goes.
#pragma once

#include "output/run_record.hpp"
#include "output/snapshot_series.hpp"
#include "output/timetable.hpp"
#include "output/totals_file.hpp"
#include "simulation/observable_reader.hpp"

namespace ecotone {

/// Writes totals.csv, and keeps the last row in the record.
class TotalsObserver final : public Observer {
 public:
  TotalsObserver(const std::filesystem::path& folder, const CaseContents& contents,
                 RunRecord& record, SimulationCore& simulation);

  [[nodiscard]] double next_time() const override { return times_.next(); }
  [[nodiscard]] bool reads_each_cell() const override {
    return !problem_.observables.wanted.empty();
  }
  [[nodiscard]] bool reads_accumulators() const override { return true; }
  void observe(double time, Fields& fields) override;
  void observe_the_stop(double time, Fields& fields) override;
  void serialise(Archive& archive);

  TotalsFile file;
  std::vector<std::array<double, 2>> ranges;  ///< Each total has lain within its own so far.

 private:
  const Problem& problem_;
  RunRecord& record_;
  SimulationCore& simulation_;
  ObservableReader outputs_;
  Timetable times_;
};

/// Writes probes.csv at the times of the totals, where the case has probes.
class ProbeObserver final : public Observer {
 public:
  ProbeObserver(const std::filesystem::path& folder, const CaseContents& contents);

  [[nodiscard]] double next_time() const override { return file ? times_.next() : HUGE_VAL; }
  void observe(double time, Fields& fields) override;
  void observe_the_stop(double time, Fields& fields) override;
  void serialise(Archive& archive);

  std::optional<TotalsFile> file;

 private:
  const CaseContents& contents_;
  Timetable times_;
  double last_time_ = -1;
};

/// Writes events.csv, where the case has events.
class EventObserver final : public Observer {
 public:
  EventObserver(const std::filesystem::path& folder, const Problem& problem, int threads);

  void after_event(const Event& event, double time, const Fields& before,
                   const Fields& after) override;

  std::optional<TotalsFile> file;

 private:
  const Problem& problem_;
  int threads_;
};

/// It may take the fields away, so it must be the last observer to read them.
class SnapshotObserver final : public Observer {
 public:
  SnapshotObserver(const std::filesystem::path& folder, const CaseContents& contents,
                   RunRecord& record);

  [[nodiscard]] double next_time() const override { return times_.next(); }
  void observe(double time, Fields& fields) override;
  void observe_the_stop(double time, Fields& fields) override;
  void before_sample() override;
  void serialise(Archive& archive);

  SnapshotSeries series;

 private:
  const Problem& problem_;
  RunRecord& record_;
  Timetable times_;
};

}  // namespace ecotone
