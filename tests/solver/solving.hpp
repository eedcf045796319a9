#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "case/contents.hpp"
#include "ecotone/case/case.hpp"
#include "ecotone/support/errors.hpp"
#include "problem/sampling.hpp"
#include "simulation/integrator.hpp"

namespace ecotone {

using Values = std::vector<double>;
using Overrides = std::vector<std::string>;

inline Values values_of(const Fields& fields, std::size_t variable) {
  Values values;
  for (std::size_t row = 0; row < fields.layout().rows; ++row) {
    values.insert(values.end(), fields.row(variable, row).begin(), fields.row(variable, row).end());
  }
  return values;
}

/// A case's solution, at rising times.
class Solution {
 public:
  explicit Solution(const std::string& toml, const Overrides& overrides = {}, int threads = 1)
      : case_(Case::parse(toml, "test", overrides)),
        integrator_(std::make_unique<Integrator>(std::make_shared<Problem>(problem()), threads)) {}

  Values at(double time, std::size_t variable = 0) {
    while (integrator_->step_toward(time)) {
    }
    const Fields& fields = integrator_->sample(time);
    integrator_->refine_sample(time);
    return values_of(fields, variable);
  }

  /// The initial expression at a later time: the exact solution, where a test writes it so.
  [[nodiscard]] Values exact(double time, std::size_t variable = 0) const {
    Fields fields(Layout(problem().grid), 1);
    sample_into(fields, problem(), {problem().initial[variable]}, time, 1);
    return values_of(fields, 0);
  }

  [[nodiscard]] const Problem& problem() const { return case_.contents().problem; }
  [[nodiscard]] std::int64_t steps() const { return integrator_->steps(); }

 private:
  Case case_;
  std::unique_ptr<Integrator> integrator_;
};

inline double greatest_gap(const Values& a, const Values& b) {
  double gap = a.size() == b.size() ? 0 : HUGE_VAL;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    gap = std::isnan(a[i] - b[i]) ? HUGE_VAL : std::max(gap, std::abs(a[i] - b[i]));
  }
  return gap;
}

/// At the end of a case whose initial expression is its exact solution.
inline double final_error(const std::string& toml, const Overrides& overrides,
                          std::size_t variable = 0) {
  Solution solution(toml, overrides);
  const double end = solution.problem().end;
  return greatest_gap(solution.at(end, variable), solution.exact(end, variable));
}

/// The message of the error of type `Kind` that `action` must throw.
template <class Kind, class Action>
std::string message_of(const Action& action) {
  try {
    action();
  } catch (const Kind& error) {
    return error.what();
  }
  return "no error";
}

inline testing::AssertionResult mentions(const std::string& message,
                                         const std::vector<std::string>& parts) {
  for (const std::string& part : parts) {
    if (message.find(part) == std::string::npos) {
      return testing::AssertionFailure() << "'" << part << "' is not in:\n" << message;
    }
  }
  return testing::AssertionSuccess();
}

}  // namespace ecotone
