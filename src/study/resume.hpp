#pragma once

#include <optional>

#include "ecotone/study/run.hpp"
#include "output/records.hpp"
#include "output/result_folder.hpp"
#include "support/finding.hpp"

namespace ecotone {

/// The folder of a run, a sweep, a fit or an ensemble, locked, and what it says of itself.
struct StoredStudy {
  /// With `until`, a run's case ends there. Throws an InputError where there is nothing to resume.
  StoredStudy(const std::filesystem::path& directory, std::optional<double> until);

  std::string kind;  ///< "run", "sweep", "fit", "ensemble" or "sensitivity"
  ResultFolder folder;
  Json record;
  std::string case_text;
  Case the_case;
  /// A run no longer than a delay has kept no history for it, which its extension needs.
  bool must_begin_again;
  Findings findings;
};

/// The line that ends the message of a file that could not be written, with a command to paste.
std::string how_to_resume(const std::filesystem::path& folder);

/// Of a stored case, but for its end, which may be put off.
std::uint32_t fingerprint_of(const std::string& case_text);

}  // namespace ecotone
