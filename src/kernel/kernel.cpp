#include "kernel/kernel.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <set>
#include <utility>

#include "kernel/emitter.hpp"
#include "kernel/machine_code.hpp"

namespace ecotone {
namespace {

// The largest sub-expressions that are the same in every cell.
Nodes find_invariants(const Graph& graph, const Kernel::Signature& signature) {
  std::set<Node> varying(signature.varying.begin(), signature.varying.end());
  std::set<Node> invariants;
  const auto varies = [&](Node node) { return varying.contains(node); };
  const auto note = [&](Node node) {
    if (!varies(node) && graph[node].op != Op::constant) invariants.insert(node);
  };
  for (const Node node : graph.parts_of(signature.outputs)) {
    const auto operands = graph[node].operands();
    if (std::none_of(operands.begin(), operands.end(), varies)) continue;
    varying.insert(node);
    std::for_each(operands.begin(), operands.end(), note);
  }
  std::for_each(signature.outputs.begin(), signature.outputs.end(), note);
  return {invariants.begin(), invariants.end()};
}

// Several vectors in flight hide the latency of a short chain of operations. A long expression has
// parallelism of its own, and copies of it would only slow the compiler.
std::size_t vectors_in_flight(std::size_t operations) {
  if (operations <= 200) return 4;
  return operations <= 800 ? 2 : 1;
}

}  // namespace

struct Kernel::Deferred {
  static constexpr std::size_t least_operations = 5000;
  // Compiling an operation well takes as long as hasty code loses on it in so many cells.
  static constexpr std::size_t most_cells = 1'000'000;

  explicit Deferred(const Loop& given)
      : graph(given.graph),
        varying(given.varying),
        invariants(given.invariants),
        outputs(given.outputs),
        loop{graph,       varying,       invariants,      outputs, given.instructions,
             given.lanes, given.vectors, given.prefetches} {}

  Graph graph;
  Nodes varying;
  Nodes invariants;
  Nodes outputs;
  Loop loop;
  std::atomic<std::size_t> cells = 0;
};

Kernel::Kernel(const Graph& graph, const Signature& signature, InstructionSet instructions)
    : varying_(joined(graph.used_among(signature.outputs, signature.varying), signature.fetched)),
      output_count_(signature.outputs.size()),
      invariants_(find_invariants(graph, signature)),
      invariant_evaluator_(graph, graph.symbols_in(invariants_), invariants_),
      invariant_values_(invariants_.size()),
      is_bound_(invariants_.empty()) {
  Loop loop{graph, varying_, invariants_, signature.outputs, instructions};
  if (!signature.is_scalar) loop.lanes = lanes_of(instructions);
  const std::size_t operations = graph.parts_of(signature.outputs, invariants_).size();
  if (!signature.is_scalar && !signature.is_stencil) {
    loop.prefetches = true;
    loop.vectors = vectors_in_flight(operations);
  }
  block_ = loop.lanes * loop.vectors;
  loop.is_hasty = operations > Deferred::least_operations;
  if (loop.is_hasty) deferred_ = std::make_shared<Deferred>(loop);
  code_ = compile_once(loop);
  for (const Node reader : driver_readers_in(loop)) {
    drivers_.push_back(graph.driver_of(graph[reader]));
    invariant_values_.push_back(std::bit_cast<double>(drivers_.back().get()));
  }
}

void Kernel::bind(const SymbolValues& values) {
  if (deferred_ && deferred_->cells > Deferred::most_cells)
    code_ = compile_once(std::exchange(deferred_, nullptr)->loop);
  const Nodes& uniform = invariant_evaluator_.inputs();
  for (std::size_t i = 0; i < uniform.size(); ++i)
    invariant_evaluator_.input(i)[0] = values.at(uniform[i]);
  std::ranges::copy(invariant_evaluator_({}), invariant_values_.begin());
  is_bound_ = true;
}

void Kernel::run(const SymbolArrays& inputs, std::size_t first, std::size_t count,
                 std::span<double* const> outputs) const {
  run(inputs, {.first = {}, .offset = first, .length = count}, outputs);
}

void Kernel::run(const SymbolArrays& inputs, const Tile& tile,
                 std::span<double* const> outputs) const {
  ECOTONE_ASSERT(is_bound_ && outputs.size() == output_count_);
  std::array<const double*, 32> few;  // This spares most kernels an allocation.
  std::vector<const double*> many(varying_.size() > few.size() ? varying_.size() : 0);
  const double** arrays = many.empty() ? few.data() : many.data();
  for (std::size_t i = 0; i < varying_.size(); ++i)
    arrays[i] = inputs.at(varying_[i]) + tile.offset;
  if (tile.stretches == 1) return run(arrays, tile.length, outputs.data());
  if (deferred_) deferred_->cells += tile.stretches * tile.length;
  ECOTONE_ASSERT(tile.length % block_ == 0);
  for (std::size_t first = 0; first < tile.extent(); first += tile.stride)
    code_->entry()(arrays, outputs.data(), invariant_values_.data(), first, first + tile.length);
}

void Kernel::run(const double* const* inputs, std::size_t count, double* const* outputs) const {
  if (deferred_) deferred_->cells += count;
  const std::size_t whole = count - (count & (block_ - 1));
  if (whole > 0) code_->entry()(inputs, outputs, invariant_values_.data(), 0, whole);
  if (whole < count) run_remainder(inputs, outputs, whole, count - whole);
}

// The last cells go through the same instructions as all others, in a padded copy.
void Kernel::run_remainder(const double* const* inputs, double* const* outputs, std::size_t first,
                           std::size_t count) const {
  thread_local std::vector<double> padded;
  thread_local std::vector<double*> arrays;
  arrays.resize(varying_.size() + output_count_);
  padded.resize(arrays.size() * block_);
  for (std::size_t i = 0; i < arrays.size(); ++i) arrays[i] = &padded[i * block_];
  for (std::size_t i = 0; i < varying_.size(); ++i) {
    std::fill_n(arrays[i], block_, inputs[i][first]);
    std::copy_n(inputs[i] + first, count, arrays[i]);
  }
  code_->entry()(arrays.data(), arrays.data() + varying_.size(), invariant_values_.data(), 0,
                 block_);
  for (std::size_t i = 0; i < output_count_; ++i) {
    std::copy_n(arrays[varying_.size() + i], count, outputs[i] + first);
  }
}

}  // namespace ecotone
