// Strang splitting, R(h/2) D(h) R(h/2), of reactions R and dispersal D. With the reactions outside
// and Crank-Nicolson inside it stays second order at fixed boundary values too.
//
// The closing half step of R is left owing and merged with the next step's opening one, so a step
// is one pass of each. Observers get a copy with the debt paid, and never alter the run.
#pragma once

#include <optional>

#include "dispersal/dispersal.hpp"
#include "reaction/inspection.hpp"
#include "reaction/reaction.hpp"

namespace ecotone {

/// Of a damped step. At D dt/dx² = 50, sixteen shrink the shortest wave below round-off.
inline constexpr int damped_parts = 16;

struct StaggeredState : SplitState {
  explicit StaggeredState(const Problem& problem) : SplitState(problem), sizes(fields.count()) {}

  double time = 0;             ///< that diffusion has reached
  double lag = 0;              ///< of the reactions behind it
  double error_indicator = 0;  ///< of the last reactions
  std::vector<Size> sizes;
};

/// In each method `to` may be `from`. After a fault `to` is of no use.
class Splitting {
 public:
  Splitting(const Problem& problem, int threads);

  /// Sets the initial state, and its slice of the history.
  void start(StaggeredState& state);

  std::optional<Fault> step(const StaggeredState& from, StaggeredState& to, double dt);

  /// The same interval in several parts, each reactions and then backward Euler (after Rannacher).
  /// They wipe out the short waves of a rough start, which Crank-Nicolson would keep, flipping
  /// their sign at each step. Ending on diffusion leaves no such waves at a fixed boundary either.
  std::optional<Fault> damped_step(const StaggeredState& from, StaggeredState& to, double dt);

  /// Pays `dt` of the reactions owed.
  std::optional<Fault> react(const StaggeredState& from, StaggeredState& to, double dt);
  std::optional<Fault> synchronise(const StaggeredState& from, StaggeredState& to) {
    return react(from, to, from.lag);
  }

  /// Of the fields alone, with what diffusion owes them paid.
  void copy(const StaggeredState& from, StaggeredState& to) {
    dispersal_->settle(from, to, Dispersal::only_complete);
  }

  /// Adds to the history the solution at the `from.time` of the last `step` or `synchronise`.
  void remember(bool is_break) { reaction_.history().add(slice_time_, is_break); }

  /// Mixes the perturbations in the history and in `states`.
  void reorthonormalise(const Reorthonormalisation& change,
                        std::initializer_list<StaggeredState*> states);

  /// Keeps the history, and `states` under their names.
  void serialise(Archive& archive,
                 std::initializer_list<std::pair<std::string, StaggeredState*>> states);

 private:
  std::optional<Fault> advance(const StaggeredState& from, StaggeredState& to, double dt,
                               double lag, DiffusionScheme scheme);
  /// Returns what the dispersal is to start from: `from`, or `to` as its complete copy.
  const SplitState& prepare(const StaggeredState& from, StaggeredState& to, double dt);
  Dispersal::Prelude reactions_in(Fields& fields);
  std::optional<Fault> conclude(const StaggeredState& from, StaggeredState& to, double dt,
                                double lag);

  const Problem& problem_;
  int threads_;
  std::vector<Tile> tiles_;
  Reaction reaction_;
  std::unique_ptr<Dispersal> dispersal_;
  Inspection inspection_;
  std::vector<double> floors_;
  std::vector<double> error_indicators_;  // by tile
  double slice_time_ = 0;
};

}  // namespace ecotone
