// Invariants are checked in every build, since a wrong answer costs more than a check. So none
// belongs in a loop over cells.
#pragma once

#include <stdexcept>
#include <string>

namespace ecotone {

[[noreturn]] inline void fail_assertion(const char* condition, const char* function) {
  throw std::logic_error(std::string(function) + " requires " + condition);
}

}  // namespace ecotone

#define ECOTONE_ASSERT(condition) \
  ((condition) ? void() : ecotone::fail_assertion(#condition, __func__))
