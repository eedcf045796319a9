// What hoisted formulas read at one moment: the state, its delayed values, the place terms, the
// time, the totals, the convolutions and the parameters.
#pragma once

#include "delay/history.hpp"
#include "kernel/kernel.hpp"
#include "operator/integrals.hpp"
#include "problem/hoisting.hpp"

namespace ecotone {

class CellInputs {
 public:
  /// `problem` and `history` must outlive this. Without delays there need be no history.
  CellInputs(const Problem& problem, Hoisting hoisting, History* history, int threads);

  [[nodiscard]] const Hoisting& hoisting() const { return hoisting_; }
  [[nodiscard]] const Model& model() const { return hoisting_.model; }

  /// The symbols that have a value in each cell.
  [[nodiscard]] const Nodes& field_symbols() const { return field_symbols_; }

  /// The lags that the formulas use, and for each a symbol for its Lookup::present.
  [[nodiscard]] const std::vector<Lag>& lags() const { return lags_; }
  [[nodiscard]] const Nodes& present_weights() const { return present_weights_; }

  /// Takes in the problem's parameters and grid anew, after they have changed.
  void refresh();

  /// Sets the step whose start (0), middle (1) and end (2) are the moments below.
  void begin_step(const std::array<double, 3>& times) { times_ = times; }
  [[nodiscard]] double time_at(std::size_t moment) const { return times_[moment]; }

  /// All but the integrals. `state` must outlast the use of `arrays`. Given the offsets of some
  /// `cells`, delays are looked up in those alone.
  void read_cells(const Fields& state, std::size_t moment,
                  const std::vector<std::size_t>* cells = nullptr);

  void read(const Fields& state, std::size_t moment);

  [[nodiscard]] const SymbolArrays& arrays() const { return arrays_; }
  [[nodiscard]] const SymbolValues& values() const { return values_; }

 private:
  const Problem& problem_;
  History* history_;
  int threads_;
  Hoisting hoisting_;
  std::vector<Lag> lags_;
  Nodes present_weights_;
  Nodes field_symbols_;
  Fields delayed_;
  Fields places_;
  Integrals integrals_;
  std::optional<Kernel> integrands_;
  std::array<double, 3> times_{};
  SymbolArrays arrays_;
  SymbolValues values_;
};

}  // namespace ecotone
