// The searches of a fit that need nothing of each other: its starts, and its profiles.
#pragma once

#include "inference/likelihood_profile.hpp"
#include "study/job.hpp"

namespace ecotone {

/// Each result has the `start`, its count of `solutions`, and either the `failure` or what was
/// found: `log_likelihood`, `converged`, the `coordinates`, and `exact` where the data have no
/// error. One that was `stopped` has its best so far.
class FitStarts final : public Job {
 public:
  FitStarts(FitProblem problem, std::size_t count) : problem_(std::move(problem)), count_(count) {}
  FitStarts(const Case& base, const Json& record);

  [[nodiscard]] const Case& base() const override { return problem_.the_case; }
  [[nodiscard]] Json record() const override {
    return {{"most_steps", problem_.most_steps}, {"count", count_}};
  }
  [[nodiscard]] std::size_t size() const override { return count_; }
  [[nodiscard]] double task_memory() const override;
  void perform(const Task& task) const override;

 private:
  FitProblem problem_;
  std::size_t count_;
};

/// Each parameter has two runs, down and then up. They are for this process alone, and fill
/// `halves`.
class FitProfiles final : public Job {
 public:
  FitProfiles(const FitProblem& problem, const FitPoint& top, const Uncertainty& uncertainty,
              std::vector<HalfProfile>& halves)
      : problem_(problem), top_(top), uncertainty_(uncertainty), halves_(halves) {}

  [[nodiscard]] const Case& base() const override { return problem_.the_case; }
  [[nodiscard]] Json record() const override { return {}; }
  [[nodiscard]] std::size_t size() const override { return halves_.size(); }
  [[nodiscard]] double task_memory() const override;
  void perform(const Task& task) const override;

 private:
  const FitProblem& problem_;
  const FitPoint& top_;
  const Uncertainty& uncertainty_;
  std::vector<HalfProfile>& halves_;
};

Column coordinates_in(const Json& search);

}  // namespace ecotone
