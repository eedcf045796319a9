// Itô noise, white in time. Over a step, each cell gets an increment with mean zero and variance
// σ² dt/volume.
//
// It is normal for a signed variable, and wherever σ would not vanish with the density. Otherwise
// the equation keeps the density from falling below zero, and so does the increment: it is
// log-normal, with the same mean and variance, which for σ in proportion to the density is exact.
// Where σ falls more slowly than the density, as its square root does, a cell with few families
// takes the step of branching.hpp instead, and may be left empty.
//
// Increments are a source of the dispersal, which gives short waves their exact variance. Branching
// and shared noise are kicks instead: half of a step before the dispersal, and half after it.
#pragma once

#include "dispersal/deviates.hpp"
#include "operator/cell_inputs.hpp"

namespace ecotone {

/// For the amplitude σ, an expression of the model's. `stream` names its random numbers.
Noise make_noise(Model& model, std::size_t variable, Node amplitude, std::string stream,
                 bool is_shared);

/// Crank-Nicolson keeps a single occupied cell from making others negative up to this D dt/dx².
inline constexpr double longest_step_among_spikes = 2.0 / 3;

/// That D/dx² of a species, on the axis where it is greatest.
double diffusion_rate(const Grid& grid, const Movement& movement);

class NoiseSource {
 public:
  /// With `is_split`, it serves a species that dispersal moves between two kicks.
  NoiseSource(const Problem& problem, const CellInputs& inputs, std::size_t variable,
              bool is_split);

  /// Draws a step, from the inputs at its start.
  void draw(double start, double dt, int threads);
  /// Those that are a source. Null where there are none.
  [[nodiscard]] const double* increments() const;
  /// Whether the step that was drawn has kicks.
  [[nodiscard]] bool kicks() const { return kicks_; }
  [[nodiscard]] bool kicks_twice() const { return kicks_ && is_split_; }
  [[nodiscard]] bool may_branch() const { return branches_; }

  /// The kick before the dispersal, or without `is_split` the whole noise of the step.
  void kick_first(double* field, int threads) { kick(field, 0, threads); }
  /// Where it `kicks_twice`, the kick after it, from the inputs as they then are.
  void kick_last(double* field, int threads);

 private:
  void find_increments(const Tile& tile, const double* deviates, std::size_t first_output);
  bool mark_the_branching(const Tile& tile);
  void kick(double* field, std::size_t half, int threads);
  void bind(double dt);

  const Problem& problem_;
  const CellInputs& inputs_;
  const Movement& movement_;
  const Noise& noise_;
  Node density_;
  bool branches_;
  bool is_split_;
  double volume_;
  std::vector<Tile> tiles_;
  Deviates deviates_;
  Graph graph_;
  SymbolValues values_;
  Kernel kernel_;
  std::size_t outputs_;               // They are the increments, the branching and the inflow.
  Fields results_;                    // It has those of the step, and then those of its last half.
  std::vector<char> takes_families_;  // For each cell. One that does not has an increment.
  double dt_ = 0;
  bool kicks_ = false;
};

}  // namespace ecotone
