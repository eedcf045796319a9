// Only LLVM's C interface is used: it changes least from version to version.
#include "kernel/machine_code.hpp"

#include <llvm-c/Core.h>
#include <llvm-c/Target.h>
#include <llvm-c/TargetMachine.h>
#include <llvm/Config/llvm-config.h>
#include <pthread.h>
#include <sys/mman.h>

#include <bit>
#include <list>
#include <mutex>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

using LlvmText = std::unique_ptr<char, decltype(&LLVMDisposeMessage)>;

void require(LLVMErrorRef error) {
  if (error == nullptr) return;
  const std::unique_ptr<char, decltype(&LLVMDisposeErrorMessage)> message(
      LLVMGetErrorMessage(error), &LLVMDisposeErrorMessage);
  throw std::runtime_error(std::string("LLVM could not compile the equations: ") + message.get());
}

// Features are named, and the processor is not: an LLVM older than the processor does not know it.
const char* features_of(InstructionSet instructions) {
  if (instructions == InstructionSet::avx512) return "+avx2,+fma,+avx512f,+avx512dq";
  return instructions == InstructionSet::avx2 ? "+avx2,+fma" : "";
}

LLVMTargetMachineRef create_target(InstructionSet instructions, LLVMCodeGenOptLevel effort) {
  static std::once_flag initialised;
  std::call_once(initialised, [] {
    LLVMInitializeNativeTarget();
    LLVMInitializeNativeAsmPrinter();
  });
  const LlvmText triple(LLVMGetDefaultTargetTriple(), &LLVMDisposeMessage);
  LLVMTargetRef target = nullptr;
  if (LLVMGetTargetFromTriple(triple.get(), &target, nullptr) != 0) {
    throw std::runtime_error(std::string("this LLVM cannot compile for ") + triple.get());
  }
  // LLVM's linker maps the constants apart from the code, where the small code model may not reach.
  return LLVMCreateTargetMachine(target, triple.get(), "generic", features_of(instructions), effort,
                                 LLVMRelocStatic, LLVMCodeModelLarge);
}

// The first owns the second.
std::pair<LLVMOrcThreadSafeContextRef, LLVMContextRef> create_context() {
#if LLVM_VERSION_MAJOR >= 21
  LLVMContextRef context = LLVMContextCreate();
  return {LLVMOrcCreateNewThreadSafeContextFromLLVMContext(context), context};
#else
  LLVMOrcThreadSafeContextRef owner = LLVMOrcCreateNewThreadSafeContext();
  return {owner, LLVMOrcThreadSafeContextGetContext(owner)};
#endif
}

// All that decides a loop's code, whatever the numbers of its nodes.
std::vector<std::uint64_t> spelling_of(const Loop& loop) {
  std::vector<std::uint64_t> words{static_cast<std::uint64_t>(loop.instructions),
                                   loop.lanes,
                                   loop.vectors,
                                   loop.prefetches ? 1U : 0U,
                                   loop.is_hasty ? 1U : 0U,
                                   loop.varying.size(),
                                   loop.invariants.size(),
                                   loop.outputs.size()};
  std::unordered_map<Node, std::uint64_t> place_of;
  for (const Node node : joined(loop.varying, loop.invariants))
    place_of.emplace(node, place_of.size());
  for (const Node node : loop.graph.parts_of(loop.outputs, loop.invariants)) {
    if (!place_of.emplace(node, place_of.size()).second) continue;
    words.push_back(static_cast<std::uint64_t>(loop.graph[node].op));
    words.push_back(std::bit_cast<std::uint64_t>(loop.graph[node].value));
    for (const Node operand : loop.graph[node].operands()) words.push_back(place_of.at(operand));
  }
  for (const Node node : loop.outputs) words.push_back(place_of.at(node));
  return words;
}

// LLVM would end the program where a security policy forbids it.
void require_executable_memory() {
  void* page = mmap(nullptr, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) throw std::bad_alloc();
  const bool is_allowed = mprotect(page, 1, PROT_READ | PROT_EXEC) == 0;
  munmap(page, 1);
  if (is_allowed) return;
  throw InputError(
      "Ecotone compiles the equations as it runs, and this system forbids executable memory. Ask "
      "for that to be allowed, as by systemd's MemoryDenyWriteExecute=no or SELinux's execmem.");
}

}  // namespace

std::shared_ptr<const MachineCode> compile_once(const Loop& loop) {
  using Known =
      std::list<std::pair<std::vector<std::uint64_t>, std::shared_ptr<const MachineCode>>>;
  static std::mutex mutex;
  // A fork waits for a compilation, or its child would find the lock taken for ever.
  const auto unlock = [] { mutex.unlock(); };
  [[maybe_unused]] static const int status = pthread_atfork([] { mutex.lock(); }, unlock, unlock);
  static Known& known = *new Known;  // It is never destroyed, since LLVM may be gone by then.
  std::vector<std::uint64_t> spelling = spelling_of(loop);
  const std::lock_guard lock(mutex);
  for (const auto& [words, code] : known) {
    if (words == spelling) return code;
  }
  known.emplace_front(std::move(spelling), std::make_shared<MachineCode>(loop));
  if (known.size() > 64) known.pop_back();
  return known.front().second;
}

void MachineCode::Dispose::operator()(LLVMOrcLLJITRef jit) const {
  LLVMConsumeError(LLVMOrcDisposeLLJIT(jit));
}

MachineCode::MachineCode(const Loop& loop) {
  require_executable_memory();
  LLVMOrcLLJITBuilderRef builder = LLVMOrcCreateLLJITBuilder();
  LLVMOrcLLJITBuilderSetJITTargetMachineBuilder(
      builder,
      LLVMOrcJITTargetMachineBuilderCreateFromTargetMachine(create_target(
          loop.instructions, loop.is_hasty ? LLVMCodeGenLevelNone : LLVMCodeGenLevelDefault)));
  LLVMOrcLLJITRef jit = nullptr;
  require(LLVMOrcCreateLLJIT(&jit, builder));
  jit_.reset(jit);

  constexpr const char* name = "ecotone_kernel";
  const auto [owner, context] = create_context();
  LLVMModuleRef module = LLVMModuleCreateWithNameInContext(name, context);
  emit_loop(loop, module, name);
  LLVMOrcThreadSafeModuleRef owned_module = LLVMOrcCreateNewThreadSafeModule(module, owner);
  LLVMOrcDisposeThreadSafeContext(owner);
  require(LLVMOrcLLJITAddLLVMIRModule(jit, LLVMOrcLLJITGetMainJITDylib(jit), owned_module));

  LLVMOrcExecutorAddress address = 0;
  require(LLVMOrcLLJITLookup(jit, &address, name));
  entry_ = reinterpret_cast<LoopFunction>(address);  // NOLINT(performance-no-int-to-ptr)
}

}  // namespace ecotone
