#pragma once

#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "grid/fields.hpp"
#include "model/model.hpp"
#include "problem/event.hpp"
#include "problem/movement.hpp"
#include "problem/observables.hpp"
#include "problem/tableau.hpp"
#include "problem/warm_start.hpp"
#include "support/random.hpp"

namespace ecotone {

class Convolution;

/// A symbol that stands for an independent random number in each cell.
struct Draw {
  Node symbol;
  RandomStream stream;
  bool is_normal;
  /// A cell takes the number that lies at this place within it, from 0 to 1 along each axis.
  std::array<double, 2> place{0.5, 0.5};
  std::string name{};  ///< It names the stream, where that follows the seed.

  [[nodiscard]] double at(std::uint64_t cell) const {
    return is_normal ? stream.normal(cell) : stream.uniform(cell);
  }
};

enum class RungeKutta { classical, merson };

inline const Tableau& tableau_of(RungeKutta method) {
  return method == RungeKutta::classical ? classical_runge_kutta : kutta_merson;
}

/// The ways of stepping on a grid.
enum class Scheme { splitting, stabilised, implicit };
inline constexpr std::array<std::string_view, 3> scheme_names{"splitting", "stabilised",
                                                              "implicit"};
/// A count for each Scheme.
using SchemeSteps = std::array<std::int64_t, 3>;

/// A time at which the equations jump or bend, a pulse peaks, or an event comes.
struct SwitchTime {
  double time = 0;
  bool is_rough = false;  ///< It may leave the fields with a sharp step.
};

/// What changes beside the state, in a perturbation that is a derivative. See derivatives.hpp.
struct ParameterChange {
  /// The same kernel, with the parameter lower and higher by `span` of its change in all.
  struct Kernels {
    std::size_t own;
    std::array<std::size_t, 2> beside;
    double span;
  };

  Nodes symbols;  ///< The parameter comes first.
  Nodes changes;
  std::vector<Kernels> kernels{};
};

/// All that decides a solution. Nodes belong to the model's graph.
///
/// The model's time, and every time in the solver, counts from the start of the run. The time that
/// the user types and reads is called a date here.
struct Problem {
  Model model;
  Grid grid;
  std::vector<std::array<Node, 2>> extents;  ///< They are the formulas of each axis's ends.
  std::vector<Movement> movements;           ///< Each variable has one.
  Nodes initial;  ///< Each variable has one. For an algebraic variable it is a guess.
  Nodes history;  ///< Each variable has one, for the times before 0.
  /// There is one, or one for each cell where the cells are runs side by side.
  std::vector<std::uint64_t> seeds{1};
  std::vector<Draw> draws;
  Nodes randoms;  ///< They are what the names of [random] stand for.
  /// The columns and rows of a random start, where they are not the grid's.
  std::optional<std::array<std::size_t, 2>> random_cells;
  bool places_edges = false;  ///< See `place_edges_within_cells`.
  /// The faces on the grid's sides that a placed shore cuts off, by axis, side and cell's offset.
  std::set<std::array<std::size_t, 3>> faces_beyond_the_shore;
  std::vector<Event> events;
  /// They rise. Those before 0 are the history's. They are known where the problem is to run.
  std::shared_ptr<const std::vector<SwitchTime>> switch_times =
      std::make_shared<std::vector<SwitchTime>>();
  Observables observables;
  std::size_t accumulated_species = 0;  ///< See accumulators.hpp.
  std::size_t tangents = 0;             ///< See tangent.hpp.
  std::size_t own_lags = 0;             ///< With tangents, so many lags are the solution's.
  std::vector<ParameterChange> parameter_changes;  ///< Each tangent has one, or none has.
  bool has_layers = false;                         ///< Whether it is `with_sliding` already.
  Nodes typed_rates;  ///< They are the species' rates without those layers.
  /// They hold the model's maps, where the problem is to run.
  std::vector<std::shared_ptr<const Fields>> maps;
  std::shared_ptr<const Tiles> habitat_tiles;  ///< They cover the habitat, if there is one.
  std::vector<std::shared_ptr<const Convolution>> convolutions;  ///< These hold its kernels.
  /// If set, it overrides `initial` and `history`.
  std::shared_ptr<const WarmStart> warm_start;
  double start_date = 0;
  double end = 0;
  std::optional<double> step;                 ///< Without it, steps are chosen to meet `tolerance`.
  RungeKutta method = RungeKutta::classical;  ///< It takes the reactions of a fixed step.
  std::optional<Scheme> scheme;               ///< Without it, automatic steps choose their own.
  bool is_splittable = true;                  ///< Otherwise only the unsplit schemes can take it.
  /// The fastest rate at which the movement damps a wave of the start, if it is not splittable.
  double first_stiffness = 0;
  double tolerance = 0;
  std::optional<double> max_step;

  std::shared_ptr<const Problem> origin;  ///< After a change of parameters, the problem before all.

  /// The problem whose start and history hold.
  [[nodiscard]] const Problem& at_start() const { return origin ? *origin : *this; }

  /// Both round to the digits that a date can have, so that 1990.1 is 0.1 after 1990.
  [[nodiscard]] double date_of(double time) const;
  [[nodiscard]] double time_of(double date) const;
  /// How far inside a step of `dt` its ends are evaluated, so that each sees its own side of a
  /// break. Without `dt`, times so close are one.
  [[nodiscard]] double nudge(double time, double dt = 0) const;

  /// 1 in each cell of habitat and 0 elsewhere, where every field is 0 too. Null if all is habitat.
  [[nodiscard]] const double* habitat() const;
  /// The solver works on these alone, and every field stays 0 outside them.
  [[nodiscard]] Tiles tiles() const {
    return habitat_tiles ? *habitat_tiles : Layout(grid).tiles();
  }
  /// Whether any species has periodic sides along that axis.
  [[nodiscard]] bool is_periodic(std::size_t axis) const;
  /// That of the first species that moves, or else of the first. Its sides decide which waves fit.
  [[nodiscard]] const Movement& first_mover() const;
  /// It is a length on a line, and 1 without space.
  [[nodiscard]] double habitat_area() const;
  /// Every expression of `movements` that is evaluated as the run goes on.
  [[nodiscard]] Nodes movement_formulas() const;
  [[nodiscard]] Nodes event_formulas() const;
  /// The equations, the movements and the events.
  [[nodiscard]] Nodes ongoing_formulas() const {
    return joined(model.equations(), movement_formulas(), event_formulas());
  }
  [[nodiscard]] bool has_noise() const;
  void forgo_the_noise() {
    for (Movement& movement : movements) movement.noise.reset();
  }
  /// Whether it has noise that differs from cell to cell, which makes the cells part of the model.
  [[nodiscard]] bool has_noise_in_each_cell() const;
  /// Whether the seed matters to anything.
  [[nodiscard]] bool uses_the_seed() const {
    return has_noise() || !draws.empty() || !randoms.empty();
  }
  [[nodiscard]] bool is_unsplit() const {
    return !is_splittable || (scheme && scheme != Scheme::splitting);
  }
  void forgo_the_splitting() {
    is_splittable = false;
    if (scheme == Scheme::splitting) scheme.reset();
  }
  [[nodiscard]] bool has_fixed_splitting() const { return step && !is_unsplit(); }
  /// Automatic steps without space have a polynomial for each step.
  [[nodiscard]] bool has_dense_output() const { return !step && grid.axes.empty(); }
  /// Whether steps are cut to end on the thresholds in the state.
  [[nodiscard]] bool lands_on_thresholds() const {
    return grid.axes.empty() && (!step || (model.lags.empty() && !has_noise()));
  }
  /// Whether a fixed step that is unstable is taken in parts.
  [[nodiscard]] bool divides_steps() const { return step && !is_splittable && !scheme; }
  /// How many cells away, along x, a value may lie that a cell's rate depends on.
  [[nodiscard]] std::size_t reach() const;
};

/// Both problems must have as many cells.
bool have_the_same_habitat(const Problem& a, const Problem& b);

}  // namespace ecotone
