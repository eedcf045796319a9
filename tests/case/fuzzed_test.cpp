// Inputs on which the fuzzer or a sanitizer has tripped.
#include "solver/solving.hpp"

namespace ecotone {
namespace {

TEST(Fuzzed, FaultyTomlIsRefused) {
  for (const char* text : {"[=]", "[[=", "a = [}", "é", "a = α", "a = \"\"\"\\\né"}) {
    EXPECT_TRUE(mentions(message_of<InputError>([&] { Solution{text}; }), {"not valid TOML"}))
        << text;
  }
}

}  // namespace
}  // namespace ecotone
