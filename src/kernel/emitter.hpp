#pragma once

#include <llvm-c/Types.h>

#include "expression/graph.hpp"
#include "kernel/vector_math.hpp"

namespace ecotone {

/// A loop over cells that computes `outputs` from `varying` arrays and `invariants`.
struct Loop {
  const Graph& graph;
  const Nodes& varying;
  const Nodes& invariants;
  const Nodes& outputs;
  InstructionSet instructions;
  std::size_t lanes = 1;
  std::size_t vectors = 1;  ///< Each pass takes so many independent vectors.
  bool prefetches = false;
  bool is_hasty = false;  ///< Its code is made several times as fast, and gives the same results.
};

/// For each driver that is read within the loop, one node that reads it. Their addresses follow
/// the invariants, so that the same code serves any drivers.
Nodes driver_readers_in(const Loop& loop);

/// `end - first` is a positive multiple of lanes * vectors.
using LoopFunction = void (*)(const double* const* varying, double* const* outputs,
                              const double* invariants, std::size_t first, std::size_t end);

/// Adds the loop to `module` as a LoopFunction called `name`.
void emit_loop(const Loop& loop, LLVMModuleRef module, const char* name);

}  // namespace ecotone
