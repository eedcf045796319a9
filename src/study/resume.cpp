#include "study/resume.hpp"

#include <fmt/format.h>

#include "support/checksum.hpp"
#include "support/machine.hpp"
#include "support/shell.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

std::string kind_of_study(const fs::path& folder) {
  for (std::string kind : {"sweep", "fit", "ensemble", "run"}) {
    if (is_present(folder / (kind + ".json"))) return kind;
  }
  if (is_present(folder / "sensitivity.json") &&
      read_record(folder / "sensitivity.json").contains("plan"))
    return "sensitivity";
  throw InputError(
      fmt::format("{} holds no run or sweep to resume, and no fit or ensemble; name a folder that "
                  "one of them made",
                  folder.string()));
}

std::string with_end(std::string text, const std::string& value) {
  const std::size_t line = text.find("\nend = ", text.rfind("\n[time]\n"));
  if (line == std::string::npos) return text;
  return text.replace(line, text.find('\n', line + 1) - line, "\nend = " + value);
}

bool lacks_history(const Json& record, std::optional<double> until) {
  if (!until || !record.contains("end")) return false;
  const double start = record.value("start", 0.0);
  const double length = record["end"].get<double>() - start;
  return std::any_of(record["delays"].begin(), record["delays"].end(), [&](const Json& delay) {
    return delay >= length * (1 - 1e-12) && delay <= (*until - start) * (1 + 1e-12);
  });
}

std::string stored_case(const fs::path& folder, const Json& record, std::optional<double> until) {
  // Killed between its record and its case, a study has the case as a draft.
  if (!is_present(folder / "case.toml") && is_present(draft_of(folder / "case.toml")))
    commit_draft(folder / "case.toml");
  std::string text = read_bytes(folder / "case.toml");
  if (!until) return text;
  if (!record.contains("end") || record.contains("plan"))
    throw InputError("--until is for a single run; begin again with a larger time.end");
  const double end = record["end"];
  if (*until < end)
    throw InputError(fmt::format(
        "--until {} comes before the run's end, {}; give a later time, or none", *until, end));
  return with_end(text, fmt::format("{}", *until));
}

}  // namespace

StoredStudy::StoredStudy(const fs::path& directory, std::optional<double> until)
    : kind(kind_of_study(directory)),
      folder(directory),
      record(read_record(directory / (kind + ".json"))),
      case_text(stored_case(directory, record, until)),
      the_case(stored_case_of(case_text, directory / "case.toml", record.value("name", "case"))),
      must_begin_again(lacks_history(record, until)) {
  const std::string_view instructions = name_of(chosen_instruction_set());
  if (const std::string before = record.value("instructions", ""); before != instructions)
    findings.push_back(
        {code::other_processor,
         fmt::format(
             "this began with {} instructions and goes on with {}, which may change its round-off",
             before, instructions)});
  for (const auto& [path, file] : the_case.contents().map_files.files()) {
    if (!path.ends_with(file->copy))
      throw InputError(fmt::format(
          "{} has changed since the run began; put it back, or run the case anew{}", path,
          file->sides.empty() ? ""
                              : ". Its side files count too, so remove any .aux.xml or .stx that a "
                                "GIS has added since"));
  }
  if (kind != "run" && record.value("case_checksum", 0U) != fingerprint_of(case_text))
    throw InputError(fmt::format("{0} has changed since the {1} began; undo that, or begin it anew",
                                 (directory / "case.toml").string(), kind));
}

std::string how_to_resume(const fs::path& folder) {
  return fmt::format("\nThen go on with: ecotone resume {}", shell_path(folder));
}

std::uint32_t fingerprint_of(const std::string& case_text) {
  return checksum(with_end(case_text, ""));
}

}  // namespace ecotone
