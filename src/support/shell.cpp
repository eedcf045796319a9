#include "support/shell.hpp"

#include <fmt/format.h>

#include "support/encoding.hpp"

namespace ecotone {

std::string shell_word(std::string_view word) {
  std::string quoted;
  std::string escaped;
  bool needs_escapes = false;
  for (std::string_view rest = word; !rest.empty();) {
    const Character next = first_character(rest);
    const std::string_view bytes = rest.substr(0, next.bytes);
    rest.remove_prefix(next.bytes);
    quoted += bytes == "'" ? "'\\''" : bytes;
    if (next.is_valid && next.code >= 0x20 && (next.code < 0x7F || next.code >= 0xA0)) {
      escaped += fmt::format("{}{}", bytes == "'" || bytes == "\\" ? "\\" : "", bytes);
      continue;
    }
    needs_escapes = true;
    for (const unsigned char byte : bytes)
      escaped += byte == '\n' ? "\\n" : fmt::format("\\{:03o}", byte);
  }
  if (needs_escapes) return "$'" + escaped + "'";
  const bool is_plain = !word.empty() && !word.starts_with('=') &&
                        word.find_first_of(" '\"\\$`&|;<>()*?[]{}#~!^") == std::string::npos;
  return is_plain ? quoted : "'" + quoted + "'";
}

std::string shell_path(const std::filesystem::path& path) {
  return shell_word((path.string().starts_with('-') ? "./" : "") + path.string());
}

}  // namespace ecotone
