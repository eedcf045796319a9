// What measuring a run and measuring a sweep share.
#pragma once

#include <functional>

#include "output/records.hpp"
#include "pattern/pattern_kind.hpp"
#include "simulation/simulation_core.hpp"

namespace ecotone {

/// A pattern's motion is judged over this share of its run.
inline constexpr double motion_span = 0.1;
/// It is looked at after these fractions of that span, which no period is likely to divide.
inline constexpr std::array motion_looks{0.0131, 0.0577, 0.1913, 0.4711, 1.0};

Lattice lattice_of(const Problem& problem);

/// Hands the fields to `use` at each of some rising times, and at an event that ends the run.
class FieldSampler final : public Observer {
 public:
  using Use = std::function<void(double time, const Fields& fields)>;

  FieldSampler(std::vector<double> times, Use use)
      : times_(std::move(times)), use_(std::move(use)) {}

  [[nodiscard]] double next_time() const override {
    return next_ < times_.size() ? times_[next_] : HUGE_VAL;
  }
  void observe(double time, Fields& fields) override {
    ++next_;
    use_(time, fields);
  }
  void observe_the_stop(double time, Fields& fields) override { use_(time, fields); }

 private:
  std::vector<double> times_;
  Use use_;
  std::size_t next_ = 0;
};

/// The greatest magnitude of a mean, among a variable's totals.
double greatest_mean_of(const std::vector<double>& totals, const Problem& problem);

}  // namespace ecotone
