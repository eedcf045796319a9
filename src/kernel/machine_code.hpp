#pragma once

#include <llvm-c/LLJIT.h>

#include <memory>

#include "kernel/emitter.hpp"

namespace ecotone {

/// A loop compiled by LLVM's ORC JIT, and the memory that holds it.
class MachineCode {
 public:
  explicit MachineCode(const Loop& loop);
  [[nodiscard]] LoopFunction entry() const { return entry_; }

 private:
  struct Dispose {
    void operator()(LLVMOrcLLJITRef jit) const;
  };

  std::unique_ptr<LLVMOrcOpaqueLLJIT, Dispose> jit_;
  LoopFunction entry_ = nullptr;
};

/// Remembers the last loops that it compiled, so that the runs of a sweep share their code.
std::shared_ptr<const MachineCode> compile_once(const Loop& loop);

}  // namespace ecotone
