#pragma once

#include "kernel/kernel.hpp"
#include "problem/sampling.hpp"
#include "simulation/simulation_core.hpp"

namespace ecotone {

/// Finds a problem's observables at one moment. Each has a column for its value, and then one for
/// its change in each perturbation.
class ObservableReader {
 public:
  /// `problem` is `with_accumulators`, and must outlive this.
  ObservableReader(const Problem& problem, int threads)
      : ObservableReader(problem, problem.observables.wanted, threads, false) {}
  /// For others than those that are wanted. With `is_often`, local ones are compiled where they can
  /// be, and then hold anything outside the habitat. `bind` does not reach those.
  ObservableReader(const Problem& problem, const std::vector<Observable>& observables, int threads,
                   bool is_often);

  /// Takes in the problem's new parameters.
  void bind();
  /// `state` is the sample of `simulation` at that time.
  void read(SimulationCore& simulation, double time, const Fields& state);

  /// For one that has one value. It is NaN where it uses a front, and there is none.
  [[nodiscard]] double value(std::size_t observable, std::size_t column = 0) const {
    return values_[places_[observable] + column];
  }
  /// For one that is local.
  [[nodiscard]] const double* field(std::size_t observable, std::size_t column) const {
    return fields_[places_[observable] + column];
  }
  /// For either: the field, or the one value.
  [[nodiscard]] const double* values_of(std::size_t observable, bool is_local) const {
    return is_local ? field(observable, 0) : &values_[places_[observable]];
  }

 private:
  void compile(const Nodes& local);
  void locate(const FrontPosition& front);
  void set_all(const SymbolValues& values);

  const Problem& problem_;
  std::vector<std::size_t> places_;  // Those of the first columns, among the values or the fields.
  std::vector<Sampler> fronts_;
  std::optional<Sampler> uniform_;
  std::optional<Sampler> local_;
  std::optional<Kernel> kernel_;  // It stands in for `local_`, with these three.
  Tiles tiles_;
  std::optional<Fields> place_terms_;
  SymbolValues uniform_values_;
  int threads_;
  std::vector<double> values_;
  Fields fields_;
  Fields gaps_;
  Fields delayed_;
  SymbolArrays inputs_;
};

/// The observables at the end of a run that writes nothing. `may_go_on` hears of the time. Nothing,
/// if it says no.
std::optional<std::vector<double>> last_observables(const Problem& problem, int threads,
                                                    const std::function<bool(double)>& may_go_on);

}  // namespace ecotone
