#include "cli/console.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>

#include "accuracy/error_estimate.hpp"
#include "ecotone/support/errors.hpp"
#include "output/records.hpp"
#include "support/parallel.hpp"
#include "support/shell.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

std::string plotter_beside(const std::string& program) {
  std::error_code ignored;
  const std::filesystem::path typed(program);
  for (const auto& path : {typed, std::filesystem::canonical(typed, ignored)}) {
    const auto beside = path.parent_path() / "ecotone-plot";
    if (path.has_parent_path() && std::filesystem::exists(beside, ignored)) return beside.string();
  }
  return "ecotone-plot";
}

bool print_as_a_record(const Json& message) {
  const char* form = std::getenv("ECOTONE_MESSAGES");
  if (form == nullptr || std::string_view(form) != "json") return false;
  const std::string text = message.dump(-1, ' ', true, Json::error_handler_t::replace);
  std::fputs(("\x1E" + text + "\n").c_str(), stderr);
  return true;
}

}  // namespace

void print_result(std::string_view text) {
  if (std::fputs(printable(text).c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
    throw FileError(std::string("Cannot write to standard output: ") + std::strerror(errno) + ".");
  }
}

void print_message(std::string_view text) { std::fputs((printable(text) + "\n").c_str(), stderr); }

void print_progress(const std::string& text) {
  if (!print_as_a_record({{"progress", printable(text)}})) print_message(text);
}

void print_findings(const Findings& findings) {
  for (const Finding& finding : findings) {
    if (!print_as_a_record(to_json(finding))) print_message("warning: " + finding.in_words());
  }
}

std::string labelled(std::string_view label, std::string_view value) {
  return fmt::format("  {:<11}{}\n", label, value);
}

std::string cells_in_words(const Json& cells) {
  std::string text;
  for (const Json& count : cells) text += (text.empty() ? "" : " x ") + count.dump();
  return text;
}

std::string number_or(const Json& number, const char* otherwise, int digits) {
  return number.is_null() || !std::isfinite(number.get<double>())
             ? otherwise
             : fmt::format("{:.{}g}", number.get<double>(), digits);
}

std::string notes_in(const Json& answer) {
  std::string text;
  for (const Json& note : answer.value("notes", Json::array()))
    text += labelled("note", note.get<std::string>());
  return text;
}

void print_new_findings(const Json& answer, const Case& the_case) {
  Findings findings = warnings_in(answer);
  std::erase_if(findings, [&](const Finding& finding) {
    return std::ranges::any_of(the_case.contents().findings, [&](const Finding& told) {
      return finding.text.ends_with(told.text);
    });
  });
  print_findings(findings);
}

std::string accuracy_lines(const Json& record) {
  std::string text;
  if (record.contains("chosen")) {
    const Json& chosen = record["chosen"];
    std::vector<std::string> parts;
    if (chosen.contains("domain.cells"))
      parts.push_back(cells_in_words(chosen["domain.cells"]) + " cells" +
                      (chosen.contains("domain.order") ? ", of the fourth order" : ""));
    if (chosen.contains("time.step")) parts.push_back("steps of " + chosen["time.step"].dump());
    text += labelled("chosen", list_words(parts));
  }
  if (const Json& error = record["error"]; !error.is_null()) {
    const std::string size =
        fmt::format("about {} of a variable's range", in_percent(error["estimate"]));
    const std::string of_statistics = error["estimate"] > 0
                                          ? size + ", in the statistics"
                                          : "the statistics agree, within their random variation";
    text += labelled("error", error["of"] == "fields" ? size : of_statistics);
  }
  return text + notes_in(record);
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

std::string plot_command(const std::string& program, const std::filesystem::path& folder) {
  return shell_word(plotter_beside(program)) + " " + shell_path(folder);
}

void draw_pictures(const std::string& program, const std::filesystem::path& folder, bool is_quiet) {
  std::string plotter = plotter_beside(program);
  std::string no_more_options = "--";
  std::string path = folder.string();
  const std::array<char*, 4> words{plotter.data(), no_more_options.data(), path.data(), nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  if (is_quiet) posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  unbind_this_thread();
  pid_t child = 0;
  const int error = posix_spawnp(&child, words[0], &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (int status = 0; error == 0 && waitpid(child, &status, 0) == child && status == 0) return;
  throw FileError(fmt::format("The results are complete, but they were not drawn. {}, and run: {}",
                              error != 0 ? "Put ecotone-plot on the PATH" : "Mend the above",
                              plot_command(program, folder)));
}

std::string paraview_hint(const std::filesystem::path& folder) {
  for (const char* index : {"fields.pvd", "fields.xdmf"}) {
    if (std::error_code ignored; std::filesystem::exists(folder / index, ignored))
      return labelled("ParaView", "paraview " + shell_path(folder / index));
  }
  return "";
}

std::string resume_hint(const std::string& program, const std::filesystem::path& folder) {
  return labelled("to go on", shell_word(program) + " resume " + shell_path(folder));
}

}  // namespace ecotone
