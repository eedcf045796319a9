// du/dt = div(D grad u) + s, in any habitat, where s is what drift, taxis, inflows and noise bring.
//
// The two directions no longer commute, so a step is Peaceman and Rachford's (1955) in full. With
// G = (1 - a L)^-1 and a = dt/2,
//
//   u <- Gx [(2 Gy - 1) ((1 + a Lx) u + a s) + a s]
//
// which keeps steady states exactly. The last sweep is deferred, and shares a pass over memory
// with the next reactions and the first sweep. Where s depends on the state, the step is taken
// once with its first value, and again with the mean of that and its last (after Heun).
#pragma once

#include <deque>
#include <memory>

#include "dispersal/boundary_correction.hpp"
#include "dispersal/conductances.hpp"
#include "dispersal/dispersal.hpp"
#include "dispersal/given_values.hpp"
#include "dispersal/noise.hpp"
#include "dispersal/transport.hpp"
#include "problem/features.hpp"

namespace ecotone {

class VariedDispersal final : public Dispersal {
 public:
  static constexpr FeatureSet supported = feature_group::grids | feature_group::schedules |
                                          feature_group::reactions | feature_group::boundaries |
                                          feature_group::movements | FeatureSet{Feature::noise};

  VariedDispersal(const Problem& problem, History& history, int threads);

  void begin_step(double start, double dt, DiffusionScheme scheme) override;
  void before_reactions(const Fields& fields) override { corrections_.before_reactions(fields); }
  void complete(const SplitState& from, SplitState& to, const Tile& tile, Stretch stretch,
                int thread) override;
  void sweep_tile(const SplitState& from, SplitState& to, const Tile& tile, int thread) override;
  void finish_step(SplitState& state) override;

 private:
  struct GivenBoundary {
    GivenValues values;
    std::span<const double> increments;  // They are a BoundaryCorrection's, if it has one.
  };
  struct SpeciesOperator {
    std::size_t variable = 0;
    std::vector<std::shared_ptr<const Conductances>> faces{};  // If it diffuses, for each axis.
    double scale = 1;                                          // It multiplies `faces`.
    std::vector<GivenBoundary> boundaries{};
    std::optional<NoiseSource> noise{};
    std::optional<Transport> transport{};
    std::optional<Fields> source{};  // This is dt s.
    std::optional<Fields> start{};   // A species that steps twice keeps its start.
  };
  using SpeciesOperators = std::vector<SpeciesOperator*>;

  void add_species(std::size_t variable);
  void give_conductances(SpeciesOperator& species);
  [[nodiscard]] bool sweeps_with_the_reactions() const;
  void sweep_band(const SpeciesOperators& who, Fields& fields, std::size_t tile, double a, double c,
                  int thread);
  void sweep_bands(const SpeciesOperators& who, Fields& fields, double a, double c);
  /// All between the two sweeps along x.
  void sweep_across(const SpeciesOperators& who, Fields& fields);
  void add_sources(const SpeciesOperators& who, Fields& fields, bool is_before);
  void add_fixed_values(const SpeciesOperator& species, double* field, bool is_before) const;
  void evaluate_boundaries(std::size_t moment);
  void correct_boundaries(const Fields& fields);
  void find_fluxes(const Fields& fields, std::size_t moment, CflRate& cfl);
  void copy(const double* from, double* to) const;
  void step_with_sources(const SpeciesOperators& who, Fields& fields);
  void kick_first(SplitState& state);
  void kick_last(Fields& fields);
  [[nodiscard]] int parts_among_spikes();
  void predict_and_correct(SplitState& state);
  void finish_without_sources(SplitState& state);
  [[nodiscard]] int parts_for(const CflRate& cfl) const;
  void begin_part(int part, int parts);

  const Problem& problem_;
  int threads_;
  Layout layout_;
  std::vector<Tile> tiles_;
  CellInputs inputs_;
  BoundaryCorrections corrections_;
  std::deque<SpeciesOperator> species_;
  SpeciesOperators all_;
  SpeciesOperators stepping_twice_;
  bool has_sources_ = false;
  std::vector<AlignedArray> scratch_;  // There is one for each thread.
  double corner_rate_;                 // It is the greatest D/dx², if the shore has inner corners.

  double step_start_ = 0;
  double step_dt_ = 0;
  bool is_centred_ = true;  // Otherwise the scheme is backward Euler, along y and then along x.
  double start_ = 0;        // This and `dt_` are of the part in hand.
  double dt_ = 0;
  double reacted_ =
      0;  // The reactions moved the boundary values for so long. Each part flips that.
};

}  // namespace ecotone
