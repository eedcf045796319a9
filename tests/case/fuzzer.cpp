// A libFuzzer target. Any bytes, as a case file and as an expression, are refused with an
// InputError, or else make a case that reads back as itself.
#include <cstdint>
#include <cstdlib>

#include "case/contents.hpp"
#include "ecotone/case/case.hpp"
#include "ecotone/support/errors.hpp"
#include "support/encoding.hpp"

namespace {

void read(const std::string& text, const std::vector<std::string>& overrides) {
  std::string resolved;
  try {
    resolved = ecotone::Case::parse(text, "fuzzed", overrides).toml();
  } catch (const ecotone::InputError&) {
    return;
  }
  if (ecotone::Case::parse(resolved, "resolved").toml() != resolved) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text = ecotone::decode_text({reinterpret_cast<const char*>(data), size});
  const auto has = [&](const char* part) { return text.find(part) != std::string::npos; };
  // A search for equilibria, or a large grid, is no fault, but takes seconds under the sanitizers.
  if (has("equilibrium(") || has("bioeconomic") || has("-2d")) return 0;
  std::vector<std::string> overrides;
  if (has("cells") || has("-1d"))
    overrides.emplace_back(has("\ny = [") ? "domain.cells=[3,4]" : "domain.cells=[5]");
  read(text, overrides);
  if (size < 100) read("reaction.u = 0\ninitial.u = 1\ntime.end = 1", {"reaction.u=" + text});
  return 0;
}
