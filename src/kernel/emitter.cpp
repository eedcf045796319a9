// Graph to LLVM IR. Vector types are explicit and no fast-math flag is set, so every cell goes
// through the same arithmetic, and no optimiser pass is needed.
#include "kernel/emitter.hpp"

#include <llvm-c/Core.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <unordered_map>

namespace ecotone {
namespace {

using IrValue = LLVMValueRef;
using IrValues = std::vector<IrValue>;

// `numbers` has a vector for each operand, and then one for the results.
void read_values(const Driver* driver, double* numbers, std::size_t lanes) {
  driver->fill({numbers, numbers + lanes, numbers + 2 * lanes}, lanes, numbers + 3 * lanes);
}

void read_slopes(const Driver* driver, double* numbers, std::size_t lanes) {
  for (std::size_t i = 0; i < lanes; ++i)
    numbers[3 * lanes + i] =
        driver->slope_at(numbers[i], numbers[lanes + i], numbers[2 * lanes + i]);
}

class Emitter {
 public:
  Emitter(const Loop& loop, LLVMModuleRef module)
      : loop_(loop),
        module_(module),
        context_(LLVMGetModuleContext(module)),
        owned_builder_(LLVMCreateBuilderInContext(context_), &LLVMDisposeBuilder),
        builder_(owned_builder_.get()),
        index_type_(LLVMInt64TypeInContext(context_)),
        number_type_(LLVMDoubleTypeInContext(context_)),
        vector_type_(loop.lanes == 1 ? number_type_ : LLVMVectorType(number_type_, loop.lanes)) {}

  void emit(const char* name) {
    LLVMTypeRef array_type = LLVMPointerType(number_type_, 0);
    LLVMTypeRef table_type = LLVMPointerType(array_type, 0);
    std::array parameters{table_type, table_type, array_type, index_type_, index_type_};
    IrValue function = LLVMAddFunction(
        module_, name,
        LLVMFunctionType(LLVMVoidTypeInContext(context_), parameters.data(), parameters.size(), 0));
    LLVMAddTargetDependentFunctionAttr(function, "min-legal-vector-width", "512");
    LLVMBasicBlockRef entry = LLVMAppendBasicBlockInContext(context_, function, "entry");
    LLVMBasicBlockRef body = LLVMAppendBasicBlockInContext(context_, function, "body");
    exit_ = LLVMAppendBasicBlockInContext(context_, function, "exit");

    LLVMPositionBuilderAtEnd(builder_, entry);
    const IrValues inputs = load_table(array_type, LLVMGetParam(function, 0), loop_.varying.size());
    const IrValues outputs =
        load_table(array_type, LLVMGetParam(function, 1), loop_.outputs.size());
    load_invariants(LLVMGetParam(function, 2));
    LLVMBuildBr(builder_, body);

    LLVMPositionBuilderAtEnd(builder_, body);
    IrValue cell = LLVMBuildPhi(builder_, index_type_, "cell");
    end_ = LLVMGetParam(function, 4);
    emit_pass(inputs, outputs, cell);
    IrValue next = LLVMBuildAdd(builder_, cell, index(loop_.lanes * loop_.vectors), "");
    std::array arrivals{LLVMGetParam(function, 3), next};
    std::array origins{entry, LLVMGetInsertBlock(builder_)};
    LLVMAddIncoming(cell, arrivals.data(), origins.data(), arrivals.size());
    LLVMBuildCondBr(builder_, LLVMBuildICmp(builder_, LLVMIntULT, next, end_, ""), body, exit_);

    LLVMPositionBuilderAtEnd(builder_, exit_);
    LLVMBuildRetVoid(builder_);
  }

 private:
  void load_invariants(IrValue table) {
    const Nodes readers = driver_readers_in(loop_);
    const std::size_t count = loop_.invariants.size();
    const IrValues numbers = load_table(number_type_, table, count + readers.size());
    for (std::size_t i = 0; i < count; ++i)
      values_[loop_.invariants[i]].assign(loop_.vectors, broadcast(numbers[i]));
    for (std::size_t i = 0; i < readers.size(); ++i)
      drivers_[loop_.graph[readers[i]].value] =
          LLVMBuildBitCast(builder_, numbers[count + i], index_type_, "");
    if (!readers.empty())
      scratch_ = LLVMBuildArrayAlloca(builder_, number_type_, index(4 * loop_.lanes), "");
  }

  // LLVM's time grows with the square of a block's length, so a long one is cut by a test that
  // always holds.
  void count_work(std::size_t work) {
    constexpr std::size_t longest_block = 1000;
    if ((block_length_ += work) < longest_block) return;
    block_length_ = 0;
    LLVMBasicBlockRef next = LLVMInsertBasicBlockInContext(context_, exit_, "");
    LLVMBuildCondBr(builder_, LLVMBuildICmp(builder_, LLVMIntNE, end_, index(--never_the_end_), ""),
                    next, exit_);
    LLVMPositionBuilderAtEnd(builder_, next);
  }

  // A stencil's many inputs are loaded at their first use, which spares registers. All loads come
  // before all stores, so that an output may overwrite an input.
  void emit_pass(const IrValues& inputs, const IrValues& outputs, IrValue cell) {
    constexpr std::size_t access = 4;  // A load or a store counts as so many operations.
    const auto load = [&](Node symbol) {
      const auto input = std::ranges::find(loop_.varying, symbol);
      if (input == loop_.varying.end() || values_.contains(symbol)) return;
      IrValue array = inputs[input - loop_.varying.begin()];
      for (std::size_t vector = 0; vector < loop_.vectors; ++vector) {
        IrValue value = LLVMBuildLoad2(builder_, vector_type_, address(array, cell, vector), "");
        LLVMSetAlignment(value, sizeof(double));
        values_[symbol].push_back(value);
        count_work(access);
        if (loop_.prefetches && vector * loop_.lanes % 8 == 0) prefetch(array, cell, vector);
      }
    };
    if (loop_.prefetches) std::ranges::for_each(loop_.varying, load);
    const Nodes parts = loop_.graph.parts_of(loop_.outputs, loop_.invariants);
    for (const Node node : parts) {
      for (const Node operand : loop_.graph[node].operands()) ++users_[operand];
    }
    for (const Node node : parts) {
      if (values_.contains(node) || loop_.graph[node].op == Op::symbol) continue;
      std::ranges::for_each(loop_.graph[node].operands(), load);
      IrValues results;
      if (loop_.graph[node].op == Op::divide) ++divisions_;
      for (std::size_t vector = 0; vector < loop_.vectors; ++vector) {
        results.push_back(operation(loop_.graph[node], vector));
      }
      values_[node] = std::move(results);
      count_work(loop_.vectors);
    }
    std::ranges::for_each(loop_.outputs, load);
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      for (std::size_t vector = 0; vector < loop_.vectors; ++vector) {
        IrValue store = LLVMBuildStore(builder_, values_.at(loop_.outputs[i])[vector],
                                       address(outputs[i], cell, vector));
        LLVMSetAlignment(store, sizeof(double));
        count_work(access);
      }
    }
  }

  // So that memory is read while the arithmetic goes on. An address past the end does no harm.
  void prefetch(IrValue array, IrValue cell, std::size_t vector) {
    constexpr std::size_t distance = 1024;
    IrValue ahead = LLVMBuildAdd(builder_, cell, index(vector * loop_.lanes + distance), "");
    LLVMTypeRef pointer = LLVMPointerType(LLVMInt8TypeInContext(context_), 0);
    const auto flag = [&](int value) {
      return LLVMConstInt(LLVMInt32TypeInContext(context_), value, 0);
    };
    IrValue line = LLVMBuildGEP2(builder_, number_type_, array, &ahead, 1, "");
    // For reading, into the second cache, as data.
    intrinsic("llvm.prefetch",
              {LLVMBuildPointerCast(builder_, line, pointer, ""), flag(0), flag(2), flag(1)},
              pointer);
  }

  IrValue operation(const Graph::Entry& entry, std::size_t vector) {
    IrValues in;
    for (const Node operand : entry.operands()) in.push_back(values_.at(operand)[vector]);
    switch (entry.op) {
      case Op::constant:
        return number(entry.value);
      case Op::negate:
        return negated(in[0]);
      case Op::abs:
        return intrinsic("llvm.fabs", in);
      case Op::floor:
        return floor_of(in[0]);
      case Op::mod:
        return remainder(in[0], in[1]);
      case Op::driver:
      case Op::driver_slope:
        return look_up(entry, in);
      case Op::sqrt:
        return intrinsic("llvm.sqrt", in);
      case Op::add:
      case Op::subtract:
        return sum(entry, in, vector);
      case Op::multiply:
        return LLVMBuildFMul(builder_, in[0], in[1], "");
      case Op::divide:
        return quotient(in[0], in[1]);
      case Op::min:
        return choose(compare(LLVMRealUNO, in[0], in[0]), in[0],
                      choose(compare(LLVMRealOLT, in[0], in[1]), in[0], in[1]));
      case Op::max:
        return choose(compare(LLVMRealUNO, in[0], in[0]), in[0],
                      choose(compare(LLVMRealOGT, in[0], in[1]), in[0], in[1]));
      case Op::less:
        return indicator(LLVMRealOLT, in);
      case Op::less_equal:
        return indicator(LLVMRealOLE, in);
      case Op::equal:
        return indicator(LLVMRealOEQ, in);
      case Op::not_equal:
        return indicator(LLVMRealUNE, in);
      case Op::select:
        return choose(truth(in[0]), in[1], in[2]);
      default:
        return library_call(entry.op, in);
    }
  }

  // A product that nothing else uses is fused into its sum. LLVM drops the unused multiplication.
  IrValue sum(const Graph::Entry& entry, const IrValues& in, std::size_t vector) {
    const bool subtracts = entry.op == Op::subtract;
    for (const int side : {1, 0}) {
      const Node node = entry.slots[side];
      if (loop_.graph[node].op != Op::multiply || users_.at(node) > 1 ||
          std::binary_search(loop_.invariants.begin(), loop_.invariants.end(), node)) {
        continue;
      }
      IrValue factor = values_.at(loop_.graph[node].slots[0])[vector];
      IrValue other = values_.at(loop_.graph[node].slots[1])[vector];
      if (side == 1) return multiply_add(subtracts ? negated(factor) : factor, other, in[0]);
      return multiply_add(factor, other, subtracts ? negated(in[1]) : in[1]);
    }
    return subtracts ? LLVMBuildFSub(builder_, in[0], in[1], "")
                     : LLVMBuildFAdd(builder_, in[0], in[1], "");
  }

  // The divider bounds most ecological models. With AVX-512 every second quotient goes to the
  // multipliers instead: Newton's method takes a 14-bit reciprocal to 28 bits, and one correction
  // of the quotient to within a unit in the last place, exact where the quotient is representable.
  // Zeros and infinities turn the correction into NaN; for them the rough quotient is exact.
  IrValue quotient(IrValue a, IrValue b) {
    if (loop_.instructions != InstructionSet::avx512 || loop_.lanes == 1 || divisions_ % 2 != 0) {
      return LLVMBuildFDiv(builder_, a, b, "");
    }
    IrValue all_lanes = LLVMConstAllOnes(LLVMInt8TypeInContext(context_));
    IrValue rough = intrinsic("llvm.x86.avx512.rcp14.pd.512", {b, number(0), all_lanes});
    IrValue reciprocal = multiply_add(rough, multiply_add(negated(b), rough, number(1)), rough);
    IrValue estimate = LLVMBuildFMul(builder_, a, reciprocal, "");
    IrValue refined = multiply_add(multiply_add(negated(b), estimate, a), reciprocal, estimate);
    return choose(compare(LLVMRealUNO, refined, refined), LLVMBuildFMul(builder_, a, rough, ""),
                  refined);
  }

  // SSE2 has no instruction for it, but a sum with 2^52 keeps no fraction.
  IrValue floor_of(IrValue a) {
    if (loop_.lanes > 2) return intrinsic("llvm.floor", {a});
    IrValue large = number(0x1p52);
    IrValue size = intrinsic("llvm.fabs", {a});
    IrValue whole = LLVMBuildFSub(builder_, LLVMBuildFAdd(builder_, size, large, ""), large, "");
    IrValue nearest = intrinsic("llvm.copysign", {whole, a});
    IrValue below = choose(compare(LLVMRealOGT, nearest, a),
                           LLVMBuildFSub(builder_, nearest, number(1), ""), nearest);
    return choose(compare(LLVMRealOLT, size, large), below, a);
  }

  IrValue remainder(IrValue a, IrValue b) {
    IrValue cycles = floor_of(LLVMBuildFDiv(builder_, a, b, ""));
    IrValue rest = LLVMBuildFSub(builder_, a, LLVMBuildFMul(builder_, b, cycles, ""), "");
    return choose(compare(LLVMRealOLT, LLVMBuildFMul(builder_, rest, b, ""), number(0)), number(0),
                  rest);
  }

  IrValue look_up(const Graph::Entry& entry, const IrValues& in) {
    for (std::size_t k = 0; k < in.size(); ++k)
      LLVMSetAlignment(LLVMBuildStore(builder_, in[k], address(scratch_, index(0), k)),
                       sizeof(double));
    std::array parameters{index_type_, LLVMTypeOf(scratch_), index_type_};
    LLVMTypeRef type =
        LLVMFunctionType(LLVMVoidTypeInContext(context_), parameters.data(), parameters.size(), 0);
    const auto routine = entry.op == Op::driver ? &read_values : &read_slopes;
    IrValue code = index(reinterpret_cast<std::uintptr_t>(routine));
    std::array arguments{drivers_.at(entry.value), scratch_, index(loop_.lanes)};
    LLVMBuildCall2(builder_, type, LLVMConstIntToPtr(code, LLVMPointerType(type, 0)),
                   arguments.data(), arguments.size(), "");
    IrValue values = LLVMBuildLoad2(builder_, vector_type_, address(scratch_, index(0), 3), "");
    LLVMSetAlignment(values, sizeof(double));
    return values;
  }

  IrValue indicator(LLVMRealPredicate predicate, const IrValues& in) {
    IrValue condition = compare(predicate, in[0], in[1]);
    IrValue one_or_zero = choose(condition, number(1), number(0));
    conditions_[one_or_zero] = condition;
    return one_or_zero;
  }

  IrValue truth(IrValue value) {
    const auto known = conditions_.find(value);
    return known != conditions_.end() ? known->second : compare(LLVMRealUNE, value, number(0));
  }

  IrValue library_call(Op op, IrValues in) {
    std::vector<LLVMTypeRef> parameters(in.size(), vector_type_);
    LLVMTypeRef type = LLVMFunctionType(vector_type_, parameters.data(), parameters.size(), 0);
    IrValue routine =
        LLVMConstIntToPtr(index(math_routine(op, loop_.lanes)), LLVMPointerType(type, 0));
    return LLVMBuildCall2(builder_, type, routine, in.data(), in.size(), "");
  }

  IrValue intrinsic(const char* name, IrValues in, LLVMTypeRef type = nullptr) {
    if (type == nullptr) type = vector_type_;
    const unsigned id = LLVMLookupIntrinsicID(name, std::strlen(name));
    const std::size_t overloads = LLVMIntrinsicIsOverloaded(id) != 0 ? 1 : 0;
    return LLVMBuildCall2(builder_, LLVMIntrinsicGetType(context_, id, &type, overloads),
                          LLVMGetIntrinsicDeclaration(module_, id, &type, overloads), in.data(),
                          in.size(), "");
  }

  IrValue multiply_add(IrValue a, IrValue b, IrValue c) {
    return intrinsic("llvm.fmuladd", {a, b, c});
  }
  IrValue negated(IrValue a) { return LLVMBuildFNeg(builder_, a, ""); }
  IrValue compare(LLVMRealPredicate predicate, IrValue a, IrValue b) {
    return LLVMBuildFCmp(builder_, predicate, a, b, "");
  }
  IrValue choose(IrValue condition, IrValue a, IrValue b) {
    return LLVMBuildSelect(builder_, condition, a, b, "");
  }
  IrValue index(std::uint64_t value) { return LLVMConstInt(index_type_, value, 0); }
  IrValue number(double value) { return broadcast(LLVMConstReal(number_type_, value)); }

  IrValue broadcast(IrValue scalar) {
    if (loop_.lanes == 1) return scalar;
    IrValue blank = LLVMGetUndef(vector_type_);
    IrValue zeros = LLVMConstNull(LLVMVectorType(LLVMInt32TypeInContext(context_), loop_.lanes));
    return LLVMBuildShuffleVector(
        builder_, LLVMBuildInsertElement(builder_, blank, scalar, index(0), ""), blank, zeros, "");
  }

  IrValue element(LLVMTypeRef type, IrValue array, IrValue offset) {
    return LLVMBuildInBoundsGEP2(builder_, type, array, &offset, 1, "");
  }

  IrValue address(IrValue array, IrValue cell, std::size_t vector) {
    IrValue first =
        element(number_type_, element(number_type_, array, cell), index(vector * loop_.lanes));
    return LLVMBuildPointerCast(builder_, first, LLVMPointerType(vector_type_, 0), "");
  }

  IrValues load_table(LLVMTypeRef type, IrValue table, std::size_t count) {
    IrValues entries;
    for (std::size_t i = 0; i < count; ++i) {
      entries.push_back(LLVMBuildLoad2(builder_, type, element(type, table, index(i)), ""));
    }
    return entries;
  }

  const Loop& loop_;
  LLVMModuleRef module_;
  LLVMContextRef context_;
  std::unique_ptr<LLVMOpaqueBuilder, decltype(&LLVMDisposeBuilder)> owned_builder_;
  LLVMBuilderRef builder_;
  LLVMTypeRef index_type_;
  LLVMTypeRef number_type_;
  LLVMTypeRef vector_type_;
  std::unordered_map<Node, IrValues> values_;  // A node has a value for each vector in flight.
  std::unordered_map<Node, int> users_;
  std::unordered_map<IrValue, IrValue> conditions_;
  std::unordered_map<double, IrValue> drivers_;  // Their addresses, by their indices in the graph.
  IrValue scratch_ = nullptr;
  int divisions_ = 0;
  LLVMBasicBlockRef exit_ = nullptr;
  IrValue end_ = nullptr;
  std::size_t block_length_ = 0;
  std::uint64_t never_the_end_ = 0;
};

}  // namespace

Nodes driver_readers_in(const Loop& loop) {
  Nodes readers;
  for (const Node node : loop.graph.parts_of(loop.outputs, loop.invariants)) {
    const auto reads_the_same = [&](Node other) {
      return loop.graph[other].value == loop.graph[node].value;
    };
    if (reads_a_driver(loop.graph[node].op) && !std::ranges::binary_search(loop.invariants, node) &&
        std::ranges::none_of(readers, reads_the_same))
      readers.push_back(node);
  }
  return readers;
}

void emit_loop(const Loop& loop, LLVMModuleRef module, const char* name) {
  Emitter(loop, module).emit(name);
}

}  // namespace ecotone
