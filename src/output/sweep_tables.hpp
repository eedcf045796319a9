#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "analysis/regime.hpp"
#include "output/files.hpp"
#include "output/records.hpp"
#include "pattern/pattern_kind.hpp"

namespace ecotone {

/// What one run adds to the tables.
struct SweepRows {
  static SweepRows of(const std::string& label, const std::vector<std::string>& variables,
                      const Verdict& verdict, const std::optional<Exponent>& exponent,
                      const Findings& findings);

  /// Ends the run's line with the cells of --fields. A run that failed has no pattern.
  void add_pattern(const std::optional<PatternVerdict>& pattern, const std::string& file);

  /// Then come so many outputs. A run that failed has none.
  void add_outputs(const std::vector<double>& values, std::size_t count);

  Regime regime;
  std::string reason;
  std::string run;         ///< It is the run's line of sweep.csv.
  std::string crossings;   ///< They are the run's lines of sections.csv.
  Json fields{};           ///< See last_fields.hpp.
  std::string warnings{};  ///< The texts of its findings, with which `reason` ends.
};

/// sweep.csv and sections.csv. Each row begins with the label of its run: the cells that tell it
/// from the others. A run's crossings reach the disk before its row does.
class SweepTables {
 public:
  using Listener = std::function<void(std::string_view label, Regime regime,
                                      std::string_view reason, std::string_view warnings)>;

  /// A label has a cell for each key, and one under any `last_heading`. The whole runs of an
  /// earlier try stay, and `on_kept` hears of each.
  SweepTables(std::filesystem::path folder, const std::vector<std::string>& keys,
              std::string_view last_heading, const std::vector<std::string>& variables,
              bool has_patterns, const std::vector<std::string>& outputs, const Listener& on_kept);

  void add(const SweepRows& rows);
  /// Puts the runs added so far on the disk.
  void flush();

  /// Ends the writing, and puts the runs in the order of `rank(label)`.
  void sort(const std::function<std::size_t(std::string_view)>& rank);

 private:
  std::filesystem::path folder_;
  std::size_t label_cells_;

  std::unique_ptr<Descriptor> runs_;
  std::unique_ptr<Descriptor> sections_;
  std::string pending_runs_;
};

}  // namespace ecotone
