// Strang splitting, R(h/2) D(h) R(h/2), of reactions R and diffusion D. With the reactions outside
// and Crank-Nicolson inside it stays second order at fixed boundary values too.
//
// The closing half step of R is left owing and merged with the next step's opening one, so a step
// is one pass of each. Observers get a copy with the debt paid, and never alter the run.
#pragma once

#include <optional>

#include "solver/diffusion.hpp"
#include "solver/inspection.hpp"
#include "solver/reaction.hpp"

namespace ecotone {

struct Staggered : Diffusing {
  explicit Staggered(const Problem& problem) : Diffusing(problem), peaks(fields.count()) {}

  double time = 0;            ///< that diffusion has reached
  double lag = 0;             ///< of the reactions behind it
  std::vector<double> peaks;  ///< each variable's greatest size so far
};

/// In each method `to` may be `from`. After a fault `to` is of no use.
class Splitting {
 public:
  Splitting(const Problem& problem, int threads);

  std::optional<Fault> step(const Staggered& from, Staggered& to, double duration);

  /// The same interval in several parts, each reactions and then backward Euler (after Rannacher).
  /// They wipe out the short waves of a rough start, which Crank-Nicolson would keep, flipping
  /// their sign at each step. Ending on diffusion leaves no such waves at a fixed boundary either.
  std::optional<Fault> damped_step(const Staggered& from, Staggered& to, double duration);

  /// Brings the reactions up to `from.time`.
  std::optional<Fault> synchronise(const Staggered& from, Staggered& to);

 private:
  std::optional<Fault> advance(const Staggered& from, Staggered& to, double duration, double lag,
                               DiffusionScheme scheme);
  void react(Fields& fields, std::size_t patch);

  std::vector<Patch> patches_;
  Reaction reaction_;
  Diffusion diffusion_;
  Inspection inspection_;
};

}  // namespace ecotone
