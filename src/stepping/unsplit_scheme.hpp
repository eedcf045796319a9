// What the schemes share that step du/dt = F(t, u) whole. They keep its steady states, and estimate
// the error of every step.
#pragma once

#include "dispersal/noise.hpp"
#include "operator/crossings.hpp"
#include "operator/semidiscretisation.hpp"
#include "stepping/grid_scheme.hpp"
#include "stepping/step_control.hpp"

namespace ecotone {

class UnsplitScheme : public GridScheme {
 public:
  void begin(const Fields& fields, double time) override;
  Attempt attempt(double end, double proposal, bool is_last) override;
  std::optional<Fault> land(bool is_propagated) override;
  std::optional<Fault> sample(double time) override;
  Fields& sampled() override { return spare_; }
  void reorthonormalise(const Reorthonormalisation& change) override;
  void serialise(Archive& archive) override;
  [[nodiscard]] double time() const override { return time_; }
  [[nodiscard]] const Fields& fields() const override { return now_; }

 protected:
  /// A step that has been taken, but not yet judged.
  struct Trial {
    double work = 0;
    /// Its error is weights[0] (other_ - now_) + weights[1] *term + weights[2] other_rates_.
    std::array<double, 3> weights{};
    const Fields* term = nullptr;
    double round_off = 0;
    StepController controller{};
    double caution = 1;       ///< It divides the error allowed.
    double output_error = 0;  ///< It is relative, and of the interpolant within the step.
    double other_error = 0;   ///< It is any other, over what is allowed.
    bool has_failed = false;
    bool may_meet_a_kink = true;  ///< Otherwise a sudden rejection has another cause.
  };

  explicit UnsplitScheme(const SchemeContext& context);

  /// Steps from `now_`, with its `rates_`, into `other_` and its `other_rates_`. The state of
  /// `equations_` is `now_`.
  virtual Trial take(double dt) = 0;
  /// Those of the interpolant, at the start and at the end of the last step.
  [[nodiscard]] virtual std::array<const Fields*, 2> slopes() const {
    return {&other_rates_, &rates_};
  }
  /// Hears of the verdict on the last trial, and may shorten the next.
  virtual void conclude(Attempt& /*attempt*/) {}

  /// Sets `spare_` to Hermite's cubic over the last step.
  void interpolate(double time);
  using Weighted = std::initializer_list<std::pair<const Fields*, double>>;
  /// Sets `result` to now_ + Σ weight (state - now_) + Σ weight rate, with at most two of each. An
  /// output has no negative density, where an interpolant would undershoot.
  void combine(Fields& result, Weighted states, Weighted rates, bool is_output = false) const;

  const SchemeContext& context_;
  Semidiscretisation equations_;
  double time_ = 0;
  double last_dt_ = 0;
  // Between steps the other state is that at the last step's start.
  Fields now_;
  Fields rates_;
  Fields other_;
  Fields other_rates_;
  Fields spare_;

 private:
  /// Adds to `now_` the noise from where that has come, up to `time`. Half of a step's comes before
  /// it and half after, which keeps the variance of each wave to second order.
  void add_noise_until(double time);
  /// Whether that cell is empty already, and the equations still take from it.
  bool is_inevitable(const Fault& fault);
  /// It judges a fixed step.
  [[nodiscard]] bool is_stable(const Attempt& attempt) const;
  std::vector<SpeciesStep> measure(const Trial& trial);
  /// A density that round-off alone could have taken below zero is zero. True if there was one.
  bool zero_round_off(const std::vector<SpeciesStep>& step);
  /// A stock that runs out within the step, and then has no losses, is empty. True if one was.
  bool empty_the_spent(std::vector<SpeciesStep>& step, double end);
  /// Over what is allowed.
  double crossing_error(std::vector<SpeciesStep>& step, double dt,
                        const std::vector<double>& sliding, Attempt& attempt);
  std::vector<double> sliding_errors(double dt);
  [[nodiscard]] StepError greatest_error(const std::vector<SpeciesStep>& step) const;
  [[nodiscard]] std::optional<Fault> fault_in(const std::vector<SpeciesStep>& step,
                                              double end) const;
  double rare_error(const std::vector<SpeciesStep>& step);

  std::vector<Tile> tiles_;
  std::unique_ptr<Crossings> crossings_;
  std::map<std::size_t, NoiseSource> noises_;  // They are kept by variable.
  double noise_time_ = 0;
  bool has_rates_ = false;
  bool was_rejected_ = false;
  std::int64_t slides_ = 0;  // So many recent attempts began beside a threshold.
};

}  // namespace ecotone
