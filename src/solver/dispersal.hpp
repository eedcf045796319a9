// The part of a step that is not the reactions: diffusion, drift, taxis and noise.
#pragma once

#include <functional>
#include <memory>

#include "solver/history.hpp"
#include "solver/problem.hpp"
#include "solver/seams.hpp"

namespace ecotone {

enum class DiffusionScheme { crank_nicolson, backward_euler };

/// How fast drift and taxis carry the fastest variable, summed over the axes.
struct Pace {
  /// In cells. Up to here upwind fluxes make no new extremes; a longer step is taken in parts.
  static constexpr double most_in_a_part = 0.5;

  double cells_per_time = 0;
  std::size_t variable = 0;

  [[nodiscard]] bool allows(double duration, double cells = 1) const {
    return cells_per_time * duration <= cells * (1 + 1e-9);
  }
};

/// Fields as a step leaves them: each is complete once what it is owed has been paid.
struct Diffusing {
  explicit Diffusing(const Problem& problem)
      : fields(Layout(problem.grid), problem.model.variables.size()), owed(fields.count()) {}

  Fields fields;
  std::vector<Crossings> owed;  ///< by uniform diffusion
  double owed_along_x = 0;      ///< by varied diffusion: the duration of a backward Euler step
  Pace pace;                    ///< in the last step. If that does not allow it, it was not taken.
};

/// In each method `to` may be `from`.
class Dispersal {
 public:
  /// Work on a patch of `to`, done while it is in cache. It calls `complete` for all of the patch,
  /// each stretch before its use, which makes that a complete copy of `from`.
  using Prelude = std::function<void(const Patch& patch, const Completion& complete)>;

  /// The prelude that does no work.
  static void only_complete(const Patch& patch, const Completion& complete) {
    complete({patch.offset, patch.length});
  }

  virtual ~Dispersal() = default;

  virtual void step(const Diffusing& from, Diffusing& to, double start, double duration,
                    DiffusionScheme scheme, const Prelude& prelude) = 0;
  /// No step: leaves `to` complete.
  virtual void settle(const Diffusing& from, Diffusing& to, const Prelude& prelude) = 0;
};

std::unique_ptr<Dispersal> make_dispersal(const Problem& problem, History& history, int threads);

/// About how many fields that will hold, beyond what uniform diffusion does.
double dispersal_fields(const Problem& problem);

}  // namespace ecotone
