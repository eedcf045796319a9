// The part of a step that is not the reactions: diffusion, drift, taxis and noise.
#pragma once

#include <functional>
#include <memory>

#include "delay/history.hpp"
#include "problem/problem.hpp"
#include "tridiagonal/partitioned_solver.hpp"

namespace ecotone {

enum class DiffusionScheme { crank_nicolson, backward_euler };

/// How fast drift and taxis carry the fastest variable, summed over the axes.
struct CflRate {
  /// In cells. Up to here upwind fluxes make no new extremes; a longer step is taken in parts.
  static constexpr double most_in_a_part = 0.5;

  double rate = 0;
  std::size_t variable = 0;

  [[nodiscard]] bool allows(double dt, double cells = 1) const {
    return rate * dt <= cells * (1 + 1e-9);
  }
};

/// Fields as a step leaves them: each is complete once what it is owed has been paid.
struct SplitState {
  explicit SplitState(const Problem& problem)
      : fields(Layout(problem.grid), problem.model.variables.size()), deferred(fields.count()) {}

  Fields fields;
  std::vector<InterfaceCorrection> deferred;  ///< by uniform diffusion
  double deferred_x_sweep = 0;  ///< by varied diffusion: the duration of a backward Euler step
  CflRate cfl;                  ///< in the last step. If that does not allow it, it was not taken.
};

/// In each method `to` may be `from`.
class Dispersal {
 public:
  /// Work on a tile of `to`, done while it is in cache. It calls `complete` for all of the tile,
  /// each stretch before its use, which makes that a complete copy of `from`.
  using Prelude = std::function<void(const Tile& tile, const Completion& complete)>;

  /// The prelude that does no work.
  static void only_complete(const Tile& tile, const Completion& complete) {
    complete({tile.offset, tile.length});
  }

  virtual ~Dispersal() = default;

  virtual void step(const SplitState& from, SplitState& to, double start, double dt,
                    DiffusionScheme scheme, const Prelude& prelude) = 0;
  /// No step: leaves `to` complete.
  virtual void settle(const SplitState& from, SplitState& to, const Prelude& prelude) = 0;
};

std::unique_ptr<Dispersal> make_dispersal(const Problem& problem, History& history, int threads);

/// About how many fields that will hold, beyond what uniform diffusion does.
double dispersal_fields(const Problem& problem);

}  // namespace ecotone
