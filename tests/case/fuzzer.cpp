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
  // A large grid is no fault, only slow to check.
  const bool has_domain =
      text.find("cells") != std::string::npos || text.find("d\"") != std::string::npos;
  const bool is_plane =
      text.find("\ny = [") != std::string::npos || text.find("2d") != std::string::npos;
  read(text, has_domain
                 ? std::vector<std::string>{is_plane ? "domain.cells=[3,4]" : "domain.cells=[5]"}
                 : std::vector<std::string>());
  if (size < 200) read("extends = 'ratio-dependent-delay'", {"reaction.v=" + text});
  return 0;
}
