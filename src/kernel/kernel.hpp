#pragma once

#include <memory>
#include <span>
#include <vector>

#include "expression/evaluator.hpp"
#include "expression/graph.hpp"
#include "support/machine.hpp"

namespace ecotone {

class MachineCode;

/// Expressions compiled to vector machine code that maps arrays to arrays, cell by cell.
/// Copies share the code and have their own uniform values.
class Kernel {
 public:
  struct Signature {
    Nodes varying;  ///< symbols with a value in each cell
    Nodes uniform;  ///< symbols with one value for all cells
    Nodes outputs;
    bool is_scalar = false;  ///< compile for one cell at a time
  };

  Kernel(const Graph& graph, const Signature& signature,
         InstructionSet instructions = chosen_instruction_set());

  /// Sets the uniform symbols, and computes once whatever depends on them alone.
  void bind(std::span<const double> uniform);

  /// For the cells from `first` up to `end`. An output may be the same array as an input. Several
  /// threads may run at once.
  void run(const double* const* inputs, double* const* outputs, std::size_t end,
           std::size_t first = 0) const;

 private:
  void run_remainder(const double* const* inputs, double* const* outputs, std::size_t first,
                     std::size_t count) const;

  std::size_t input_count_;
  std::size_t output_count_;
  Nodes invariants_;
  Evaluator invariant_evaluator_;
  std::vector<double> invariant_values_;
  std::size_t block_;  // cells per pass of the compiled loop
  std::shared_ptr<const MachineCode> code_;
};

}  // namespace ecotone
