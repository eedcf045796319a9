// What the formulas of movement and noise read, at the start or the end of a step: the state, its
// delayed values, the place, and totals.
#pragma once

#include <optional>

#include "delay/history.hpp"
#include "kernel/kernel.hpp"
#include "problem/hoisting.hpp"

namespace ecotone {

class CellInputs {
 public:
  CellInputs(const Problem& problem, History& history, int threads);

  /// Separated, with the movements rewritten to suit.
  [[nodiscard]] const Model& model() const { return hoisting_.model; }
  [[nodiscard]] const Movement& movement(std::size_t variable) const {
    return movements_[variable];
  }
  /// Those with a value in each cell, and those with one for all, of which the time is the first.
  [[nodiscard]] const Nodes& cell_symbols() const { return cell_symbols_; }
  [[nodiscard]] Nodes uniform_symbols() const;

  void begin(double start, double dt);
  /// `state` is that of the step's start (0) or end (1), and must outlast the reading.
  void take(const Fields& state, std::size_t end);

  [[nodiscard]] const double* field(std::size_t cell_symbol) const { return fields_[cell_symbol]; }
  [[nodiscard]] const std::vector<double>& uniform() const { return uniform_; }
  [[nodiscard]] double time_at(std::size_t end) const { return times_[2 * end]; }

 private:
  void look_back(const Fields& state, std::size_t lag, std::size_t end);

  const Problem& problem_;
  History& history_;
  int threads_;
  std::vector<Movement> movements_;
  Hoisting hoisting_;
  std::vector<Lag> lags_;  // that are read
  Nodes cell_symbols_;
  Fields lagged_;
  Fields places_;
  Fields integrands_;
  std::optional<Kernel> integrand_kernel_;
  std::array<double, 3> times_{};
  std::vector<const double*> fields_;
  std::vector<double> uniform_;
};

}  // namespace ecotone
