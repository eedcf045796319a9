// du/dt = div(D grad u) + s, in any habitat, where s is what drift, taxis, inflows and noise bring.
//
// The two directions no longer commute, so a step is Peaceman and Rachford's in full. With
// G = (1 - a L)^-1 and a = dt/2,
//
//   u <- Gx [(2 Gy - 1) ((1 + a Lx) u + a s) + a s]
//
// which keeps steady states exactly. The last sweep is left owing, and shares a pass over memory
// with the next reactions and the first sweep. Where s depends on the state, the step is taken
// once with its first value, and again with the mean of that and its last (after Heun).
#pragma once

#include <deque>
#include <memory>

#include "dispersal/conductances.hpp"
#include "dispersal/dispersal.hpp"
#include "dispersal/noise.hpp"
#include "dispersal/transport.hpp"

namespace ecotone {

class VariedDispersal final : public Dispersal {
 public:
  VariedDispersal(const Problem& problem, History& history, int threads);

  void step(const SplitState& from, SplitState& to, double start, double dt, DiffusionScheme scheme,
            const Prelude& prelude) override;
  void settle(const SplitState& from, SplitState& to, const Prelude& prelude) override;

 private:
  struct SpeciesOperator {
    std::size_t variable = 0;
    std::vector<std::shared_ptr<const Conductances>> faces{};  // for each axis, if it diffuses
    double scale = 1;                                          // of `faces`
    std::vector<OpenBoundary> edges{};
    std::optional<NoiseSource> noise{};
    std::optional<Transport> transport{};
    std::optional<Fields> source{};  // dt s
    std::optional<Fields> start{};   // if it steps twice
  };
  using SpeciesOperators = std::vector<SpeciesOperator*>;

  void give_conductances(SpeciesOperator& species);
  void pay(const SplitState& from, SplitState& to, std::size_t tile, int thread);
  void sweep_band(const SpeciesOperators& who, Fields& fields, std::size_t tile, double a, double c,
                  int thread);
  void sweep_bands(const SpeciesOperators& who, Fields& fields, double a, double c);
  /// All between the two sweeps along x.
  void sweep_across(const SpeciesOperators& who, Fields& fields);
  void add_sources(const SpeciesOperators& who, Fields& fields, bool is_before);
  void read(const Fields& fields, std::size_t end, CflRate& cfl);
  void step_with_sources(const SpeciesOperators& who, Fields& fields);
  void predict_and_correct(SplitState& state, double start);
  void step_without_sources(const SplitState& from, SplitState& to, const Prelude& prelude);
  [[nodiscard]] int parts_for(double dt, const CflRate& cfl) const;

  const Problem& problem_;
  int threads_;
  Layout layout_;
  std::vector<Tile> tiles_;
  CellInputs inputs_;
  std::deque<SpeciesOperator> species_;
  SpeciesOperators all_;
  SpeciesOperators stepping_twice_;
  bool has_sources_ = false;
  std::vector<AlignedArray> scratch_;  // for each thread
  double corner_rate_;                 // the greatest D/dx², if the shore has inner corners
  double reacted_ = 0;  // for how long the reactions moved the boundary values that this part flips
  double dt_ = 0;       // of the step or part in hand
  bool is_centred_ = true;  // otherwise backward Euler, along y and then along x
};

}  // namespace ecotone
