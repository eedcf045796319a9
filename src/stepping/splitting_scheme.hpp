// The splitting with automatic steps. Every step is checked for faults and by the error indicator
// of its reactions, which cost little. Now and then, and the more often the faster things change,
// it is also compared with two half steps. That step doubling shows the whole error: splitting,
// diffusion and all.
#pragma once

#include "stepping/grid_scheme.hpp"
#include "stepping/splitting.hpp"

namespace ecotone {

class SplittingScheme final : public GridScheme {
 public:
  explicit SplittingScheme(const SchemeContext& context);

  void begin(const Fields& fields, double time) override;
  Attempt attempt(double end, double proposal, bool is_last) override;
  std::optional<Fault> land(bool is_propagated) override;
  std::optional<Fault> sample(double time) override;
  Fields& sampled() override { return whole_.fields; }
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  [[nodiscard]] double time() const override { return now_.time; }
  [[nodiscard]] const Fields& fields() const override { return now_.fields; }

 private:
  /// The indicator of the step into `before_`, over what is allowed.
  [[nodiscard]] double indicator_ratio(const std::optional<Fault>& fault) const;
  /// The reactions that the last step left pending may be what failed, so they go in short parts.
  void catch_up(Attempt& attempt);
  /// After a step doubling that passed, returns the factor by which the step may change.
  double schedule_doubling(double error, double greatest_factor);
  /// The error of the step into `before_`, over what is allowed.
  double error_by_doubling(double dt, Attempt& attempt);
  /// The greatest relative error and relative change of that step, in the tails of the densities.
  [[nodiscard]] std::array<double, 2> measure_tails(const std::vector<SpeciesStep>& step) const;

  const SchemeContext& context_;
  Splitting splitting_;
  StaggeredState now_;
  StaggeredState before_;  // Times within the last step are sampled from it.
  StaggeredState whole_;
  StaggeredState halves_;
  StaggeredState start_;
  int longest_doubling_interval_;
  double tail_speed_ = 0;
  double doubled_activity_ = 0;
  int doubling_interval_ = 1;
  int until_doubling_ = 0;
};

}  // namespace ecotone
