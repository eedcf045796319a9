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

#include "solver/conductances.hpp"
#include "solver/dispersal.hpp"
#include "solver/noise.hpp"
#include "solver/transport.hpp"

namespace ecotone {

class VariedDispersal final : public Dispersal {
 public:
  VariedDispersal(const Problem& problem, History& history, int threads);

  void step(const Diffusing& from, Diffusing& to, double start, double duration,
            DiffusionScheme scheme, const Prelude& prelude) override;
  void settle(const Diffusing& from, Diffusing& to, const Prelude& prelude) override;

 private:
  struct Traveller {
    std::size_t variable = 0;
    std::vector<std::shared_ptr<const Conductances>> faces{};  // for each axis, if it diffuses
    double scale = 1;                                          // of `faces`
    std::vector<Edge> edges{};
    std::optional<NoiseSource> noise{};
    std::optional<Transport> transport{};
    std::optional<Fields> source{};  // dt s
    std::optional<Fields> start{};   // if it steps twice
  };
  using Travellers = std::vector<Traveller*>;

  void give_conductances(Traveller& traveller);
  void pay(const Diffusing& from, Diffusing& to, std::size_t patch, int thread);
  void sweep_band(const Travellers& who, Fields& fields, std::size_t patch, double a, double c,
                  int thread);
  void sweep_bands(const Travellers& who, Fields& fields, double a, double c);
  /// All between the two sweeps along x.
  void sweep_across(const Travellers& who, Fields& fields);
  void add_sources(const Travellers& who, Fields& fields, bool is_before);
  void read(const Fields& fields, std::size_t end, Pace& pace);
  void step_with_sources(const Travellers& who, Fields& fields);
  void predict_and_correct(Diffusing& state, double start);
  void step_without_sources(const Diffusing& from, Diffusing& to, const Prelude& prelude);
  [[nodiscard]] int parts_for(double duration, const Pace& pace) const;

  const Problem& problem_;
  int threads_;
  Layout layout_;
  std::vector<Patch> patches_;
  Readings readings_;
  std::deque<Traveller> travellers_;
  Travellers all_;
  Travellers stepping_twice_;
  bool has_sources_ = false;
  std::vector<AlignedArray> scratch_;  // for each thread
  double corner_rate_;                 // the greatest D/dx², if the shore has inner corners
  double reacted_ = 0;  // for how long the reactions moved the boundary values that this part flips
  double duration_ = 0;     // of the step or part in hand
  bool is_centred_ = true;  // otherwise backward Euler, along y and then along x
};

}  // namespace ecotone
