// A convergence study: the case again with finer steps, and then on finer grids.
#pragma once

#include "accuracy/refinement.hpp"
#include "ecotone/study/run.hpp"
#include "output/records.hpp"

namespace ecotone {

struct VerificationPlan {
  /// For a case that has its cells.
  explicit VerificationPlan(const Case& base);

  std::vector<Resolution> steps;  ///< The first is the case's own.
  std::vector<Resolution> grids;  ///< The first is one of `steps`. There are none without space.
  std::size_t shared = 0;         ///< That one's index among them.

  /// Roughly, in runs of the case itself.
  [[nodiscard]] double cost_of(const Resolution& resolution) const;
  [[nodiscard]] double cost() const;
};

/// verify.json, which is saved if `options` name a folder. Progress counts in runs of the case
/// itself. Throws Stopped.
Json verify(const Case& base, const VerificationPlan& plan, double accuracy,
            const RunOptions& options);

}  // namespace ecotone
