#pragma once

#include <memory>
#include <span>
#include <vector>

#include "expression/evaluator.hpp"
#include "expression/graph.hpp"
#include "expression/symbol_map.hpp"
#include "grid/fields.hpp"
#include "support/machine.hpp"

namespace ecotone {

class MachineCode;

/// Expressions compiled to vector machine code that maps arrays to arrays, cell by cell.
/// Copies share the code and have their own uniform values.
class Kernel {
 public:
  struct Signature {
    Nodes varying;  ///< Symbols with a value in each cell. All others have one value for all cells.
    Nodes outputs;
    bool is_scalar = false;  ///< Compiles for one cell at a time.
    /// A stencil has many inputs and short chains of operations, which need no help to overlap.
    bool is_stencil = false;
    Nodes fetched{};  ///< These arrays are not read, but brought into cache for what follows.
  };

  Kernel(const Graph& graph, const Signature& signature,
         InstructionSet instructions = chosen_instruction_set());

  /// Sets the uniform symbols, and computes once whatever depends on them alone.
  void bind(const SymbolValues& values);

  /// Reads `count` cells of the inputs from `first` on, and writes each output from its own start.
  /// An output may overwrite an input. Several threads may run at once.
  void run(const SymbolArrays& inputs, std::size_t first, std::size_t count,
           std::span<double* const> outputs) const;

  /// The same in a tile. The outputs begin at its first value, and have its stride.
  void run(const SymbolArrays& inputs, const Tile& tile, std::span<double* const> outputs) const;
  /// The same with an array for each of the varying symbols that the outputs use, in their order.
  void run(const double* const* inputs, std::size_t count, double* const* outputs) const;

 private:
  /// A huge loop, which is compiled hastily until it has done enough to repay better code.
  struct Deferred;

  void run_remainder(const double* const* inputs, double* const* outputs, std::size_t first,
                     std::size_t count) const;

  Nodes varying_;  // Only those that the outputs use.
  std::size_t output_count_;
  Nodes invariants_;
  Evaluator invariant_evaluator_;
  std::vector<double> invariant_values_;  // The addresses of the drivers follow them.
  std::vector<std::shared_ptr<const Driver>> drivers_;
  bool is_bound_;
  std::size_t block_;  // The cells in a pass of the compiled loop.
  std::shared_ptr<const MachineCode> code_;
  std::shared_ptr<Deferred> deferred_;
};

}  // namespace ecotone
