#pragma once

#include "accuracy/grid_choice.hpp"
#include "output/run_record.hpp"

namespace ecotone {

/// Samples a run, measures its error once it has ended, and gives the record both.
class ErrorObserver {
 public:
  /// `evidence` is that of the grid's choice, if there was one. `the_case` must outlive this.
  ErrorObserver(const Case& the_case, std::optional<Evidence> evidence, int threads);

  void join(SimulationCore& simulation);
  void serialise(Archive& archive);

  /// Throws Stopped.
  void measure(const SimulationCore& simulation, const RunContext& context);
  /// Sets the record's error, its doubt and its findings, given those of the steps and the others.
  void tell(RunRecord& record, const Findings& of_the_steps, const Findings& others) const;

 private:
  [[nodiscard]] bool has_another_regime(const Series& other_means) const;

  const Case& case_;
  Evidence evidence_;
  std::optional<SolutionSampler> observer_;
  std::optional<ErrorEstimate> estimate_;
};

}  // namespace ecotone
