// The part of a step that is not the reactions: diffusion, drift, taxis and noise.
#pragma once

#include <memory>

#include "delay/history.hpp"
#include "problem/problem.hpp"
#include "tridiagonal/partitioned_solver.hpp"

namespace ecotone {

enum class DiffusionScheme { crank_nicolson, backward_euler };

/// How many cells drift and taxis carry the fastest variable in a unit of time, summed over the
/// axes. Times the step, that is the Courant number.
struct CflRate {
  /// Up to this Courant number upwind fluxes make no new extremes. A longer step is taken in parts.
  static constexpr double most_in_a_part = 0.5;

  double rate = 0;
  std::size_t variable = 0;

  [[nodiscard]] bool allows(double dt, double courant_number = 1) const {
    constexpr double round_off = 1e-9;
    return rate * dt <= courant_number * (1 + round_off);
  }
};

/// Fields as a step leaves them. Its last piece of work is deferred, so that it can share a pass
/// over memory with the next step.
struct SplitState {
  explicit SplitState(const Problem& problem)
      : fields(Layout(problem.grid), problem.model.variables.size()), deferred(fields.count()) {}

  void mark_complete() {
    for (InterfaceCorrection& correction : deferred) correction.amounts = {};
    deferred_x_sweep = 0;
  }

  Fields fields;
  std::vector<InterfaceCorrection> deferred;  ///< Uniform diffusion leaves one for each field.
  double deferred_x_sweep = 0;  ///< Varied diffusion leaves a backward Euler step of this length.
  CflRate cfl;  ///< It is the last step's. If it does not allow that step, the step was not taken.
};

/// A step is `begin_step`, then for each tile `complete` and `sweep_tile`, then `finish_step`.
/// The caller may change a tile between its two calls, while it is in cache. Several threads may
/// each work on a tile, and `to` may be `from`.
class Dispersal {
 public:
  virtual ~Dispersal() = default;

  virtual void begin_step(double start, double dt, DiffusionScheme scheme) = 0;
  /// Where the reactions use totals, it follows `begin_step` with the complete fields.
  virtual void before_reactions(const Fields& fields) = 0;
  /// Copies a stretch of `from` to `to`, and does the work that was deferred. A tile's stretches
  /// come in order. This needs no step.
  virtual void complete(const SplitState& from, SplitState& to, const Tile& tile, Stretch stretch,
                        int thread) = 0;
  /// Does as much of the step as needs no other tile.
  virtual void sweep_tile(const SplitState& from, SplitState& to, const Tile& tile, int thread) = 0;
  virtual void finish_step(SplitState& state) = 0;
};

/// The fastest that supports all of the problem's features.
std::unique_ptr<Dispersal> make_dispersal(const Problem& problem, History& history, int threads);

/// About how many fields that will hold, beyond what uniform diffusion does.
double dispersal_fields(const Problem& problem);

}  // namespace ecotone
