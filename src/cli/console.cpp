#include "cli/console.hpp"

#include <fmt/core.h>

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

std::string labelled(std::string_view label, std::string_view value) {
  return fmt::format("  {:<11}{}\n", label, value);
}

std::string aligned(const Table& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i)
      widths[i] = std::max(widths[i], count_characters(row[i]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i)
      text += "  " + row[i] + std::string(widths[i] - count_characters(row[i]), ' ');
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string shell_word(const std::string& word) {
  if (word.find_first_of(" \t'\"\\$`&|;<>()*?[]{}#~!") == std::string::npos) return word;
  std::string quoted = "'";
  for (const char letter : word)
    quoted += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return quoted + "'";
}

std::string plot_command(const std::string& program, const std::filesystem::path& folder) {
  const auto beside = std::filesystem::path(program).parent_path() / "ecotone-plot";
  std::error_code ignored;
  return shell_word(std::filesystem::exists(beside, ignored) ? beside.string() : "ecotone-plot") +
         " " + shell_word(folder.string());
}

std::string resume_hint(const std::string& program, const std::filesystem::path& folder) {
  return labelled("to go on", shell_word(program) + " resume " + shell_word(folder.string()));
}

}  // namespace ecotone
