#pragma once

#include <filesystem>

#include "analysis/regime.hpp"
#include "ecotone/study/run.hpp"
#include "support/finding.hpp"

namespace ecotone {

/// What is left out comes from the case's [analysis].
struct SectionOptions {
  std::string on{};
  std::string level{};  ///< It is a number, or "mean".
  std::optional<double> after{};
  /// Otherwise it is measured only where that is needed and quick.
  bool measures_exponent = false;
  std::function<bool(const Progress&)> on_progress{};
};

struct RunSection {
  RegimeQuestion question;
  Verdict verdict;
  std::optional<double> period_of_the_fields;
  std::string json;
  Findings findings;
};

/// Judges the totals in a run's folder, and leaves the answer there as section.json. Nothing, if it
/// was stopped.
std::optional<RunSection> section_of_run(const std::filesystem::path& folder,
                                         const SectionOptions& options);

}  // namespace ecotone
