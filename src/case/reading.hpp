// The readers of a case's sections. `read_contents` gives their order.
#pragma once

#include "case/contents.hpp"
#include "case/diagnostics.hpp"
#include "case/expressions.hpp"
#include "case/format.hpp"
#include "case/kernels.hpp"
#include "case/map_files.hpp"
#include "case/resolution.hpp"

namespace ecotone {

class RandomLandscape;

/// The ground that domain.map gives.
struct Site {
  const Raster* raster;
  MapPlace place;                 ///< It is in the domain's coordinate system.
  std::array<double, 2> spacing;  ///< It is that of the map's own points, or 0 for polygons.
};

struct Reading {
  const Entry& root;  ///< Every section is present.
  Problem& problem;
  Expressions& expressions;
  Diagnostics& diagnostics;
  MapFiles& files;
  Kernels& kernels;
  std::vector<MapSummary>& map_summaries;
  mutable std::vector<std::shared_ptr<RandomLandscape>> landscapes{};  ///< Set by `read_random`.
  mutable std::optional<Site> site{};  ///< Set by `read_site`, where there is a domain.map.
  mutable Calendar calendar{};

  [[nodiscard]] const Entry& section(std::string_view name) const { return *root.find(name); }

  /// The index of the variable called `name`, or else an error at `origin`.
  [[nodiscard]] std::optional<std::size_t> variable(const std::string& name, const Origin& origin,
                                                    const std::string& path) const;
  [[nodiscard]] std::optional<std::size_t> variable(const Entry& entry) const {
    return variable(entry.key, entry.key_origin, entry.path);
  }

  /// The item `key` of `table`, or else an error that shows `example` as its value.
  [[nodiscard]] const Entry* required(const Entry& table, const std::string& key,
                                      std::string_view example) const;
  /// A value of t. One from the calendar is refused, since it would pass for a subtraction.
  [[nodiscard]] std::optional<double> date(const Entry& entry) const;
  /// The index among `words` of the one that `entry` has, or else 0. Any other is an error.
  [[nodiscard]] std::size_t word(const Entry* entry, const Words& words) const;
  /// `owner` is what the table describes, such as "a map".
  void require_known_keys(const Entry& table, const Words& keys, std::string_view owner) const;
  /// A formula that is evaluated while the constraints do not hold.
  [[nodiscard]] std::optional<Node> read_movement(const Entry& entry, Allowed allowed) const;
};

/// Names the axes, which must be done before any expression is read.
void declare_axes(const Entry& root, Problem& problem);

/// Gives a domain without cells some that stand in for them, and returns whether it did. An
/// analysis that uses no cell gets so many that every wave fits.
bool stand_in_for_cells(Entry& root, std::size_t axes, bool are_used);

/// domain.geometry, which must be known before the equations are read.
void read_geometry(const Reading& reading);

/// domain.map and domain.crs. An error is thrown at once, since all else depends on the site.
void read_site(const Reading& reading);
/// For a grid that lies on a map.
void warn_of_distortion(const Reading& reading);

/// Gives dx and dy their meanings.
void imply_cell_sides(const Reading& reading);

/// [parameters], [kernels], [definitions], [reaction], [constraints], [equilibrium], `signed`,
/// `seed`, and the names of [maps]. It also calls the readers of the site, the series, the stacks,
/// the geometry and [random]. Returns [equilibrium] near.
PartialState read_model(const Reading& reading);

/// time.start and [series], once the parameters have their names.
void read_forcing(const Reading& reading);
/// The names of the maps that have `times` stand for Drivers, which `load_maps` supplies.
void declare_stacks(const Reading& reading);

/// `between` and `period`, of a series or a stack of maps. Without a period, that is 0.
struct Repetition {
  bool is_held;
  double period;
};
Repetition read_repetition(const Reading& reading, const Entry& table);
/// Throws an InputError where the times span more. `parts` are "rows" or "layers".
Words doubts_about_a_period(const std::vector<double>& times, double period,
                            std::string_view parts);
/// Warns where a series or a stack begins on another day, counted from 1970, than the first did.
void note_first_date(const Reading& reading, const Entry& table, double day);

/// [random], once the seed and the geometry are known.
void read_random(const Reading& reading);
/// Tells the random landscapes of the grid.
void lay_out_landscapes(const Reading& reading);
/// True if the cells are too wide for one of them.
bool warn_of_fine_landscapes(const Reading& reading);

/// The keys that a series and a table of data share.
SeriesChoice read_series_choice(const Reading& reading, const Entry& series);
ColumnChoice read_column(const Reading& reading, const Entry* entry);

/// Reports the parameters, given as expressions, that have no value.
void check_parameters(const Reading& reading);

/// [time] and [output].
OutputSettings read_schedule(const Reading& reading);
/// Rows that kept pace with a season would show its cycle as an equilibrium. So this shortens the
/// default interval, or warns. The problem must have its switch times.
void fit_rows_to_seasons(const Reading& reading, OutputSettings& settings);

/// The axes and their cells. False after an error.
bool read_grid(const Reading& reading);

/// domain.random_cells, once the start is read.
void read_random_cells(const Reading& reading);

/// [domain], and then the movements, the habitat, the boundaries and the events. Only with
/// `needs_cells` is anything loaded or checked cell by cell. False where that was not done.
bool read_space(const Reading& reading, bool will_run, bool needs_cells);

/// [diffusion], [drift], [taxis] and [noise].
void read_movements(const Reading& reading, bool will_run);

inline constexpr Allowed movement_may_use{.state = true, .time = true, .place = true};

/// [diffusion], and the Laplacians in [reaction]. It follows [taxis].
void read_diffusion(const Reading& reading);
/// The species that an entry's key names, if it can do what `verb` says.
std::optional<std::size_t> mover_of(const Reading& reading, const Entry& entry,
                                    std::string_view verb);
/// Each key of a table of [taxis] or [diffusion], with its value.
std::vector<GradientTerm> read_gradients(const Reading& reading, const Entry& table);
/// One coefficient on the gradient of `potential`, or a list of one for each axis.
std::vector<GradientTerm> read_coefficients(const Reading& reading, const Entry& entry,
                                            Node potential);
void refuse_negative_diffusion(const Reading& reading, const Entry& entry, double value,
                               const std::string& place);

/// [maps] and domain.habitat, which are loaded given a grid. Returns whether there still is one.
bool read_habitat(const Reading& reading, bool has_grid);

/// Checks the movements in every cell of habitat.
void check_movements(const Reading& reading);

void read_boundaries(const Reading& reading, bool has_grid);
/// The entry that sets a species' left (0), right, bottom or top side, or its shore. It may be
/// null.
const Entry* condition_on(const Reading& reading, const std::string& species, std::size_t side);

/// For a problem that is not to run, they are only warned of.
void read_events(const Reading& reading, bool will_run);

/// They are placed only given a grid.
std::vector<Probe> read_probes(const Reading& reading, bool has_grid);

/// [initial] and [history]. Their values are checked in every cell, given a grid.
void read_start(const Reading& reading, bool has_grid);

/// The problem's observables become the `requests`, or without any those of [outputs].
void read_outputs(const Reading& reading,
                  const std::optional<std::vector<ObservableRequest>>& requests);

bool differs_from_cell_to_cell(const Problem& problem, Node formula);

/// Reports the faults of [outcomes], after [outputs]. With `are_watched` they join the problem.
void read_outcomes(const Reading& reading, bool are_watched);

std::vector<Scenario> read_scenarios(const Reading& reading);
/// It comes after all else that may use a name.
std::vector<UncertainKey> read_uncertain_keys(const Reading& reading);

/// [data] and [fit], which follow [outputs].
FitSettings read_fit(const Reading& reading);

/// Warns of the events that a user may expect at the start, where none comes.
void warn_of_conditions_that_hold(const Reading& reading);

/// Refuses a run that needs a series beyond its rows, or a stack beyond its layers.
void check_series(const Reading& reading);

/// Warns of what the steps or the cells of a sound problem will miss. True if the cells miss
/// something.
bool warn_of_oversights(const Reading& reading, CellSampling sampling);

AnalysisSettings read_analysis(const Reading& reading);

}  // namespace ecotone
