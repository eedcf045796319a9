// The thresholds in the state, whose times cannot be known before the run. Without space they are
// found on a step's dense output, and the step is taken again to land on the first. On a grid each
// cell crosses at its own time, and the step is kept so short that a crossing costs little.
#pragma once

#include "control/error_norm.hpp"
#include "control/path_switches.hpp"
#include "operator/crossings.hpp"

namespace ecotone {

class Discontinuities {
 public:
  /// The arguments must outlive this.
  Discontinuities(const Problem& problem, History& history, int threads);

  /// Null unless crossings are measured cell by cell.
  [[nodiscard]] Crossings* crossings() const { return crossings_.get(); }

  /// `end`, or an earlier time at which a threshold has been found.
  [[nodiscard]] double limit(double end) const { return std::min(end, aim_); }
  /// The error at a jump is a fixed part of the change, however short the step. So this takes it
  /// out of the trial's estimate, and gives it an allowance of its own.
  void inspect(Trial& trial, Method& method, const ErrorNorm& norm, bool was_rejected);
  /// Whether a trial that is accurate enough crosses a threshold, and must be taken again.
  bool shortens(const Trial& trial, Method& method);
  void note_accepted(const Trial& trial);

  void restart() { aim_ = HUGE_VAL; }
  void bind();
  void serialise(Archive& archive);

 private:
  /// A step that crosses a threshold on dense output is no longer than this.
  [[nodiscard]] double landing_step(double time) const;
  /// Within a layer the two sides of a gap move together, which intervals cannot tell. So such a
  /// gap joins the path, as the parabola through its values.
  const DenseOutput& with_gaps(const DenseOutput& path);
  /// A cell that slides along a threshold crosses it only in the stages, and ends on its own side.
  /// An Euler step shows that.
  std::vector<double> sliding_errors(const Trial& trial);

  const Problem& problem_;
  std::optional<PathSwitches> on_the_path_;
  Nodes traced_;  // The gaps that are inputs of that, after the cell's symbols.
  std::optional<Evaluator> traced_gaps_;
  DenseOutput path_;
  double aim_ = HUGE_VAL;
  bool is_before_a_threshold_ = false;  // The aim lies just short of one.
  int aims_ = 0;                        // So many steps in succession have been aimed at it.
  std::unique_ptr<Crossings> crossings_;
  std::optional<Fields> euler_step_;
  std::int64_t slides_ = 0;  // So many recent attempts began beside a threshold.
};

}  // namespace ecotone
