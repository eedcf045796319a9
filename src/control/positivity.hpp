// Keeps densities from turning negative, in the same way under every method.
//
// Where the true solution is not negative, setting a negative value to zero can only bring it
// nearer (Shampine, Thompson, Kierzenka and Byrne 2005). So a small overshoot is projected onto
// zero, and the other cells pay for it, which keeps the total. A larger one fails the step.
//
// The equations themselves may take from an empty cell. The projections there come step after step,
// so they are added up, and the run ends once that overdraft passes a limit. A stage that is left
// after a delay keeps the errors of its peak, and may be overdrawn by as much. Any other loss of an
// empty cell, such as a fixed harvest, has a far lower limit.
#pragma once

#include "methods/method.hpp"
#include "problem/sampling.hpp"

namespace ecotone {

class Positivity {
 public:
  /// `peaks` are the species' greatest sizes so far. Both arguments must outlive this.
  Positivity(const Problem& problem, const std::vector<double>& peaks);

  /// The fraction of its peak by which a step may take a density below zero.
  [[nodiscard]] double overshoot() const { return overshoot_; }

  /// Gives a trial that goes further its fault.
  void inspect(Trial& trial, Method& method);
  /// Projects the result of a trial that stands. True if that changed it by more than round-off.
  /// An overdraft beyond its limit becomes the trial's fault.
  bool project(Trial& trial, Method& method);

  /// Takes in the problem's new parameters.
  void bind() { harvests_.clear(); }
  void serialise(Archive& archive);

 private:
  /// A species that has only just begun has no peak to speak of, and takes a trace of the others'.
  [[nodiscard]] double peak_of(const Trial& trial, std::size_t species) const;
  /// In each cell, what the reactions would take from a species that had none, and no past. Null
  /// where they take nothing anywhere.
  const double* harvest_of(std::size_t species, const Fields& state, double time);
  void project_species(Trial& trial, Fields& state, std::size_t species);

  struct Harvest {
    std::optional<Sampler> sampler;
    std::optional<Fields> values;
  };

  const Problem& problem_;
  const std::vector<double>& peaks_;
  double overdraft_limit_;  // A fraction of the peak.
  double overshoot_;
  bool halves_first_;  // A fixed step that may be halved tries that before it is projected.
  /// For each overdrawn species: each cell's overdraft, and the time at which that began.
  std::map<std::size_t, Fields> overdrafts_;
  std::map<std::size_t, Harvest> harvests_;
};

}  // namespace ecotone
