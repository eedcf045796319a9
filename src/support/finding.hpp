// What Ecotone has noticed about a case or an answer, and says without ending the command.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace ecotone {

/// The codes are public, and the manual lists them. None may change its name or its meaning.
namespace code {
// Of the case.
inline constexpr std::string_view no_effect = "no-effect";
inline constexpr std::string_view unused_name = "unused-name";
inline constexpr std::string_view ambiguous_name = "ambiguous-name";
inline constexpr std::string_view loose_comparison = "loose-comparison";
inline constexpr std::string_view better_as_drift = "better-as-drift";
inline constexpr std::string_view beyond_the_run = "beyond-the-run";
inline constexpr std::string_view event_true_at_start = "event-true-at-start";
inline constexpr std::string_view doubtful_map = "doubtful-map";
inline constexpr std::string_view doubtful_series = "doubtful-series";
inline constexpr std::string_view doubtful_distribution = "doubtful-distribution";
inline constexpr std::string_view map_distorted = "map-distorted";
inline constexpr std::string_view shore_staircase = "shore-staircase";
inline constexpr std::string_view kernel_cut_off = "kernel-cut-off";
// Of the accuracy.
inline constexpr std::string_view step_too_long = "step-too-long";
inline constexpr std::string_view method_misses_thresholds = "method-misses-thresholds";
inline constexpr std::string_view grid_too_coarse = "grid-too-coarse";
inline constexpr std::string_view thin_feature = "thin-feature";
inline constexpr std::string_view sensitive = "sensitive";
inline constexpr std::string_view jump_carried = "jump-carried";
inline constexpr std::string_view not_converging = "not-converging";
inline constexpr std::string_view accuracy_too_costly = "accuracy-too-costly";
inline constexpr std::string_view error_unknown = "error-unknown";
inline constexpr std::string_view underflow = "underflow";
inline constexpr std::string_view output_too_sparse = "output-too-sparse";
// Of an analysis.
inline constexpr std::string_view left_out = "left-out";
inline constexpr std::string_view not_followed = "not-followed";
inline constexpr std::string_view stability_unsure = "stability-unsure";
inline constexpr std::string_view total_conserved = "total-conserved";
inline constexpr std::string_view theory_limited = "theory-limited";
inline constexpr std::string_view exponent_unsure = "exponent-unsure";
inline constexpr std::string_view front_unsteady = "front-unsteady";
// Of a fit.
inline constexpr std::string_view not_converged = "not-converged";
inline constexpr std::string_view unidentified = "unidentified";
inline constexpr std::string_view on_a_bound = "on-a-bound";
inline constexpr std::string_view starts_disagree = "starts-disagree";
inline constexpr std::string_view poor_fit = "poor-fit";
// Of runs and files.
inline constexpr std::string_view run_unfinished = "run-unfinished";
inline constexpr std::string_view runs_warned = "runs-warned";
inline constexpr std::string_view runs_failed = "runs-failed";
inline constexpr std::string_view disk_too_small = "disk-too-small";
inline constexpr std::string_view file_not_written = "file-not-written";
inline constexpr std::string_view checkpoint_damaged = "checkpoint-damaged";
inline constexpr std::string_view other_processor = "other-processor";
inline constexpr std::string_view earlier_warning = "earlier-warning";
}  // namespace code

struct Finding {
  using Numbers = std::map<std::string, double>;
  /// Keys for --set, each with its value as it would be typed there.
  using Remedy = std::map<std::string, std::string>;

  Finding(std::string_view its_code, std::string its_text, Remedy its_remedy = {},
          Numbers its_numbers = {}, std::string its_place = {});
  /// A note tells of the limits of an analysis, and is no warning.
  static Finding note(std::string_view its_code, std::string its_text, Numbers its_numbers = {});

  /// The text, after the source if there is one.
  [[nodiscard]] std::string in_words() const;

  std::string code;
  std::string text;
  Remedy remedy;
  Numbers numbers;
  std::string place;     ///< A position in the domain, such as "x = 47.9".
  std::string source{};  ///< A position in the case, such as "mine.toml:12:5".
  bool is_note = false;
};

using Findings = std::vector<Finding>;

/// Whether it says that the cells are too wide.
inline bool is_of_the_cells(const Finding& finding) {
  return finding.code == code::thin_feature || finding.code == code::grid_too_coarse;
}

/// All but the notes.
inline Findings warnings_among(Findings findings) {
  std::erase_if(findings, [](const Finding& finding) { return finding.is_note; });
  return findings;
}

std::vector<std::string> texts_of(const Findings& findings);

/// Orders them by their text, and leaves each once.
void keep_distinct(Findings& findings);

}  // namespace ecotone
