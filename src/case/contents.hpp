#pragma once

#include <cmath>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "analysis/equilibrium.hpp"
#include "case/ensemble_settings.hpp"
#include "case/fit_settings.hpp"
#include "case/map_files.hpp"
#include "case/variation.hpp"
#include "ecotone/case/case.hpp"
#include "problem/problem.hpp"
#include "support/finding.hpp"

namespace ecotone {

/// A point whose values are written with each row of totals.
struct Probe {
  std::string name;
  /// They are the offsets of the cells around it, with their shares.
  std::vector<std::pair<std::size_t, double>> cells;

  [[nodiscard]] double value_in(const double* field) const {
    double value = 0;
    for (const auto& [offset, share] : cells) value += share * field[offset];
    return value;
  }
};

/// Linear between the centres of habitat, and level between the last centre and a side. It has no
/// cells where the place is no habitat.
Probe probe_at(const Problem& problem, std::span<const double> place);

struct OutputSettings {
  struct Formats {
    bool hdf5 = false;
    bool vtk = false;
  };

  double totals_every = 0;
  bool has_default_rows = true;  ///< The case as it was typed has no output.totals_every.
  /// They rise, and lie strictly between the start and the end.
  std::vector<double> snapshot_times;
  std::optional<double> snapshot_every;
  std::optional<double> checkpoint_seconds;  ///< Infinity means no checkpoint at all.
  std::optional<Formats> formats;            ///< The default is both.
  std::vector<Probe> probes;
};

/// A round interval, of whole steps, that divides the run into so many parts or somewhat more.
double round_interval(const Problem& problem, double parts);

/// Defaults for the commands that analyse a case.
struct AnalysisSettings {
  std::optional<double> transient;  ///< It is a date.
  std::optional<std::size_t> on;
  std::optional<double> level;  ///< The default is the mean.
  std::vector<Variation> vary;
};

/// What `check` tells of a map.
struct MapSummary {
  std::string name;
  std::size_t columns = 0;  ///< Polygons have none.
  std::size_t rows = 0;
  std::optional<MapPlace> place;
  std::array<double, 2> range{HUGE_VAL, -HUGE_VAL};  ///< These two are of its values on the grid.
  double share = 0;                                  ///< So many of the cells have data.
  std::size_t layers = 0;                            ///< Only a stack has any.
};

/// The formulas of parameters that the reading has turned into numbers.
struct EvaluatedFormulas {
  Nodes for_the_run;
  Nodes for_the_start;
  std::vector<std::pair<std::string, Node>>
      keys;                  ///< Those of the run that are a key's whole value.
  Nodes derived_parameters;  ///< These were only checked, and remain formulas.
};

/// The values of domain.sampling.
enum class CellSampling { centre, average, subcell };

inline constexpr double default_accuracy = 0.01;

/// What the files of series and maps say of the date at t = 0.
struct Calendar {
  std::optional<double> first_date{};  ///< It is the first dated file's, in days since 1970.
  std::string undated{};  ///< It names a series whose times are numbers, unless `dates` says so.
  std::string zone{};     ///< It is the first that a series states.
};

struct CaseContents {
  std::string name;
  std::string title;
  std::string toml;
  std::string stored_toml;  ///< It is `toml`, but names the copies of its maps.
  MapFiles map_files;
  std::vector<MapSummary> maps;  ///< They are in the order of the problem's first maps.
  Calendar calendar;
  std::string json;  ///< It says the same as `toml`.
  Findings findings;
  std::vector<std::string> warnings;  ///< The findings in words.
  EvaluatedFormulas evaluated;
  Problem problem;
  /// The greatest error wanted, over each variable's range. There is none if it is unchecked.
  std::optional<double> accuracy = default_accuracy;
  /// The case leaves its cells to be chosen. Those of `problem` then only stand in for them.
  bool lacks_cells = false;
  CellSampling sampling = CellSampling::centre;
  bool has_edges = false;          ///< See cell_averages.hpp.
  bool has_thin_features = false;  ///< The cells miss something, as a warning says.
  PartialState near;               ///< It picks among equilibria.
  OutputSettings output;
  AnalysisSettings analysis;
  FitSettings fit;
  EnsembleSettings ensemble;

  /// Noise needs a fixed step. Where the case has none, `problem` cannot run until one is chosen.
  [[nodiscard]] bool lacks_a_step() const { return problem.has_noise() && !problem.step; }
  [[nodiscard]] bool leaves_a_choice() const { return lacks_cells || lacks_a_step(); }

  /// An unchecked case has the default.
  [[nodiscard]] double wanted_accuracy() const { return accuracy.value_or(default_accuracy); }
};

/// A stored case, whose maps lie beside `file`.
Case stored_case_of(const std::string& text, const std::filesystem::path& file,
                    const std::string& name);

/// The same case with overrides, and the maps that it has read already.
Case varied_case(const Case& base, const std::vector<std::string>& overrides);

/// The same case read again with other values of parameters and further `assignments`, and without
/// a start.
CaseContents with_parameters(const CaseContents& base, const std::map<std::string, double>& values,
                             std::vector<std::string> assignments);

/// From the text of a resolved case, with the maps that it names.
Case case_with_maps(const std::string& text, const std::string& name, const MapFiles& maps,
                    const std::vector<std::string>& overrides = {});

/// Whether a run writes its snapshots from a copy of their own, so that the next sample need not
/// wait for them. A large grid does without.
bool keeps_a_spare_copy(const Problem& problem);

/// The bytes that a run holds: the integrator's, and that copy.
double memory_needed(const Problem& problem);

}  // namespace ecotone
