#pragma once

#include "accuracy/refinement.hpp"
#include "output/snapshot_reader.hpp"
#include "study/beyond_the_end.hpp"
#include "study/frames.hpp"
#include "study/measure.hpp"
#include "support/finding.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {

/// A run's folder, opened to be measured.
class MeasuredRun {
 public:
  /// Throws an InputError unless the folder holds a run with snapshots.
  MeasuredRun(std::filesystem::path directory, const MeasureOptions& options);

  /// It can go on for the time `span`. There is none where the run did not reach its end, or has no
  /// checkpoint.
  [[nodiscard]] std::unique_ptr<RunBeyondItsEnd> going_on(double span) const;
  /// Throws Stopped if the user says so.
  void report(const SimulationCore& simulation, double start) const;
  [[nodiscard]] const Case& the_case() const { return the_case_; }
  [[nodiscard]] const Problem& problem() const { return the_case_.contents().problem; }
  [[nodiscard]] Frame frame_at(std::size_t snapshot, std::size_t variable) const;
  /// It is counted in cells times steps.
  [[nodiscard]] double work() const;

  /// Takes `simulation` to its problem's end, or until `is_done`.
  void advance(SimulationCore& simulation, const std::function<bool()>& is_done) const;
  [[nodiscard]] int threads() const;

  std::filesystem::path folder;
  Json record;
  std::vector<StoredSnapshot> snapshots;
  Findings findings;

 private:
  const MeasureOptions& options_;
  Case the_case_;
  Stopwatch clock_;
};

}  // namespace ecotone
