#pragma once

#include <iterator>
#include <optional>
#include <vector>

#include "expression/graph.hpp"
#include "support/assertion.hpp"

namespace ecotone {

/// What each of some symbols of a graph stands for.
template <class Value>
class SymbolMap {
 public:
  void set(Node symbol, Value value) {
    if (symbol >= values_.size()) values_.resize(symbol + 1);
    if (!values_[symbol]) symbols_.push_back(symbol);
    values_[symbol] = value;
  }

  template <class Symbols, class Values>
  void set_each(const Symbols& symbols, const Values& values) {
    ECOTONE_ASSERT(std::size(symbols) == std::size(values));
    auto value = std::begin(values);
    for (const Node symbol : symbols) set(symbol, *value++);
  }

  void set_all(const SymbolMap& other) {
    for (const Node symbol : other.symbols_) set(symbol, other.at(symbol));
  }

  [[nodiscard]] bool contains(Node symbol) const {
    return symbol < values_.size() && values_[symbol].has_value();
  }

  [[nodiscard]] Value at(Node symbol) const {
    ECOTONE_ASSERT(contains(symbol));
    return *values_[symbol];
  }

 private:
  std::vector<std::optional<Value>> values_;
  Nodes symbols_;  // These have a value.
};

/// These symbols have one value in all cells.
using SymbolValues = SymbolMap<double>;

/// These symbols have a value in each cell.
using SymbolArrays = SymbolMap<const double*>;

}  // namespace ecotone
