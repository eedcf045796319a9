// Strang splitting, R(h/2) D(h) R(h/2), of reactions R and dispersal D (Strang 1968). With the
// reactions outside and Crank-Nicolson inside, it stays second order at fixed boundary values too.
//
// The closing half step of R is left pending and merged with the next step's opening one, so a step
// is one pass of each. Observers get a copy that has caught up, and never alter the run.
#pragma once

#include <optional>

#include "dispersal/dispersal.hpp"
#include "reaction/inspection.hpp"
#include "reaction/reaction.hpp"

namespace ecotone {

/// A damped step has this many parts. At D dt/dx² = 50 they shrink the shortest wave below
/// round-off.
inline constexpr int damped_parts = 16;

/// A state in which the reactions are behind the dispersal.
struct StaggeredState : SplitState {
  explicit StaggeredState(const Problem& problem) : SplitState(problem), sizes(fields.count()) {}

  void reorthonormalise(const Reorthonormalisation& change);
  /// Appends each species' extent, as it was after the last reactions.
  void list_values(const Problem& problem, std::vector<Extent>& values) const;

  double time = 0;             ///< Dispersal has come this far.
  double pending = 0;          ///< The reactions are this much time behind it.
  double error_indicator = 0;  ///< That of the last reactions.
  std::vector<Size> sizes;
};

/// In each method `to` may be `from`. After a fault `to` is of no use.
class Splitting {
 public:
  /// A density more than `overshoot` times its peak below zero is a fault.
  Splitting(const Problem& problem, History& history, int threads, double overshoot);

  [[nodiscard]] const Tiles& tiles() const { return tiles_; }

  /// Takes in the new parameters of its problem. False if it has delays, and must be made anew.
  bool bind(const Problem& problem);

  /// Sets all of `state` from its fields, which hold the solution at `time`.
  void begin(StaggeredState& state, double time);

  std::optional<Fault> step(const StaggeredState& from, StaggeredState& to, double dt);

  /// The same interval in several parts, each reactions and then backward Euler (Rannacher 1984).
  /// They wipe out the short waves of a rough start, which Crank-Nicolson would keep, flipping
  /// their sign at each step. Ending on diffusion leaves no such waves at a fixed boundary either.
  std::optional<Fault> damped_step(const StaggeredState& from, StaggeredState& to, double dt);

  /// Takes `dt` of the pending reactions.
  std::optional<Fault> react(const StaggeredState& from, StaggeredState& to, double dt);
  std::optional<Fault> synchronise(const StaggeredState& from, StaggeredState& to) {
    return react(from, to, from.pending);
  }

  /// The same for an output, which shows an overshoot as zero.
  std::optional<Fault> show(const StaggeredState& from, StaggeredState& to);

  /// Copies the fields alone, with the deferred part of their dispersal done.
  void copy(const SplitState& from, SplitState& to);
  Fields& complete(SplitState& state) {
    copy(state, state);
    return state.fields;
  }

  /// Adds to the history the solution at the `from.time` of the last `step` or `synchronise`.
  void remember(bool is_break) { history_.add(slice_time_, is_break); }

  void serialise(Archive& archive, const std::string& name, StaggeredState& state);

 private:
  std::optional<Fault> advance(const StaggeredState& from, StaggeredState& to, double dt,
                               double pending, DiffusionScheme scheme);
  /// Returns what the pass is to start from: `from`, or `to` as its complete copy.
  const SplitState& begin_reactions(const StaggeredState& from, StaggeredState& to, double dt);
  void react_in(const Tile& tile, const SplitState& from, SplitState& to, int thread);
  std::optional<Fault> conclude(const StaggeredState& from, StaggeredState& to, double dt,
                                double pending);

  int threads_;
  std::vector<Tile> tiles_;
  History& history_;
  Reaction reaction_;
  std::unique_ptr<Dispersal> dispersal_;
  Inspection inspection_;
  std::vector<double> sizes_;
  std::vector<double> error_indicators_;  // There is one for each tile.
  double slice_time_ = 0;
};

}  // namespace ecotone
