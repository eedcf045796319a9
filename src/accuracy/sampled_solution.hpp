// What is kept of a run in order to compare it with another of the same case.
#pragma once

#include "accuracy/resampling.hpp"
#include "case/contents.hpp"
#include "problem/trace.hpp"
#include "simulation/simulation_core.hpp"

namespace ecotone {

/// The rising times, since the start, at which a run is looked at.
struct SampleTimes {
  std::vector<double> at_means;
  std::vector<double> at_fields;
};

/// Some of the case's own rows of totals, and of its snapshots.
SampleTimes sample_times_for(const CaseContents& contents);

/// As many of that grid's centres as a checkpoint can easily hold of the case.
Grid points_for(const Problem& problem, const Grid& grid);

/// What a run's samples add to its checkpoint.
double sample_bytes(const CaseContents& contents);

struct SampledSolution {
  struct Snapshot {
    double time = 0;
    std::vector<PlainField> fields{};  ///< Each variable has one.
    /// For a variable that may have a true jump, its greatest rise over two cells. Otherwise 0.
    std::vector<double> rises{};
  };

  Grid points;         ///< The fields are kept at its centres.
  double spacing = 0;  ///< That of the run's own cells, along x.
  Series means{};      ///< The totals over the habitat's area, and then each probe's values.
  std::vector<Snapshot> snapshots{};
  /// Each variable that only sits on a map's pixels. Other cells hold other means of those, so it
  /// is judged by its totals, and through the variables that move.
  std::vector<bool> sits_on_pixels{};
  std::vector<double> events{};  ///< The times of those that had a condition, and did something.
  bool is_stopped = false;       ///< An event has ended the run. The last snapshot is then of that.
  double work = 0;               ///< As a WorkModel counts it.

  /// Those at which another run must be looked at, to be compared with this one.
  [[nodiscard]] SampleTimes times() const;
};

/// It must come before an observer that takes the fields away.
class SolutionSampler final : public Observer {
 public:
  /// `contents` must outlive this.
  SolutionSampler(const CaseContents& contents, SampleTimes times, Grid points, int threads);

  [[nodiscard]] double next_time() const override;
  [[nodiscard]] bool reads_each_cell() const override;
  void observe(double time, Fields& fields) override;
  void observe_the_stop(double time, Fields& fields) override;
  void after_event(const Event& event, double time, const Fields& before,
                   const Fields& after) override;

  /// After a checkpoint that has no samples, it keeps none.
  void serialise(Archive& archive);

  SampledSolution solution;

 private:
  void keep_means(double time, const Fields& fields);
  void keep_fields(double time, const Fields& fields);
  [[nodiscard]] bool may_jump(std::size_t variable, double time) const;

  const CaseContents& contents_;
  const Problem& problem_;
  int threads_;
  double area_;
  std::vector<bool> is_smoothed_;  // Each variable's movement smooths it everywhere, or does not.
  bool is_whole_ = true;
  SampleTimes pending_;  // The last of each list comes next.
};

}  // namespace ecotone
