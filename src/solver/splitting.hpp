// Strang splitting, R(h/2) D(h) R(h/2), of reactions R and dispersal D. With the reactions outside
// and Crank-Nicolson inside it stays second order at fixed boundary values too.
//
// The closing half step of R is left owing and merged with the next step's opening one, so a step
// is one pass of each. Observers get a copy with the debt paid, and never alter the run.
#pragma once

#include <optional>

#include "solver/dispersal.hpp"
#include "solver/inspection.hpp"
#include "solver/reaction.hpp"

namespace ecotone {

/// Of a damped step. At D dt/dx² = 50, sixteen shrink the shortest wave below round-off.
inline constexpr int damped_parts = 16;

struct Staggered : Diffusing {
  explicit Staggered(const Problem& problem) : Diffusing(problem), sizes(fields.count()) {}

  double time = 0;       ///< that diffusion has reached
  double lag = 0;        ///< of the reactions behind it
  double roughness = 0;  ///< of the last reactions
  std::vector<Size> sizes;
};

/// In each method `to` may be `from`. After a fault `to` is of no use.
class Splitting {
 public:
  Splitting(const Problem& problem, int threads);

  /// Sets the initial state, and its slice of the history.
  void start(Staggered& state);

  std::optional<Fault> step(const Staggered& from, Staggered& to, double duration);

  /// The same interval in several parts, each reactions and then backward Euler (after Rannacher).
  /// They wipe out the short waves of a rough start, which Crank-Nicolson would keep, flipping
  /// their sign at each step. Ending on diffusion leaves no such waves at a fixed boundary either.
  std::optional<Fault> damped_step(const Staggered& from, Staggered& to, double duration);

  /// Pays `duration` of the reactions owed.
  std::optional<Fault> react(const Staggered& from, Staggered& to, double duration);
  std::optional<Fault> synchronise(const Staggered& from, Staggered& to) {
    return react(from, to, from.lag);
  }

  /// Of the fields alone, with what diffusion owes them paid.
  void copy(const Staggered& from, Staggered& to) {
    dispersal_->settle(from, to, Dispersal::only_complete);
  }

  /// Adds to the history the solution at the `from.time` of the last `step` or `synchronise`.
  void remember(bool is_break) { reaction_.history().add(slice_time_, is_break); }

  /// Mixes the perturbations in the history and in `states`.
  void mix(const Mixing& mixing, std::initializer_list<Staggered*> states);

  /// Keeps the history, and `states` under their names.
  void keep(Archive& archive, std::initializer_list<std::pair<std::string, Staggered*>> states);

 private:
  std::optional<Fault> advance(const Staggered& from, Staggered& to, double duration, double lag,
                               DiffusionScheme scheme);
  /// Returns what the dispersal is to start from: `from`, or `to` as its complete copy.
  const Diffusing& prepare(const Staggered& from, Staggered& to, double duration);
  Dispersal::Prelude reactions_in(Fields& fields);
  std::optional<Fault> conclude(const Staggered& from, Staggered& to, double duration, double lag);

  const Problem& problem_;
  int threads_;
  std::vector<Patch> patches_;
  Reaction reaction_;
  std::unique_ptr<Dispersal> dispersal_;
  Inspection inspection_;
  std::vector<double> floors_;
  std::vector<double> roughness_;  // by patch
  double slice_time_ = 0;
};

}  // namespace ecotone
