#include "cli/console.hpp"

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {

void print_result(std::string_view text) {
  if (std::fputs(printable(text).c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
    throw FileError(std::string("Cannot write to standard output: ") + std::strerror(errno) + ".");
  }
}

void print_message(std::string_view text) { std::fputs((printable(text) + "\n").c_str(), stderr); }

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) print_message("warning: " + warning);
}

}  // namespace ecotone
