// A convergence study: the case again with finer steps, and then on finer grids.
#pragma once

#include "ecotone/study/run.hpp"
#include "output/records.hpp"
#include "study/specimens.hpp"

namespace ecotone {

struct VerificationPlan {
  explicit VerificationPlan(const Case& base);

  std::vector<Resolution> steps;  ///< The first is the case's own.
  std::vector<Resolution> grids;  ///< The first is one of `steps`. There are none without space.

  /// Roughly, in runs of the case itself.
  [[nodiscard]] double cost_of(const Resolution& resolution) const;
  [[nodiscard]] double cost() const;

 private:
  std::size_t axes_;
};

/// verify.json, or nothing if it was stopped. It is saved if `options` name a folder. Progress
/// counts in runs of the case itself.
std::optional<Json> verify(const Case& base, const VerificationPlan& plan, double accuracy,
                           const RunOptions& options);

}  // namespace ecotone
