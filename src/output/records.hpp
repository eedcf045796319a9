// The JSON file by which each kind of result folder is known.
#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>

#include "case/contents.hpp"
#include "problem/archive.hpp"
#include "support/finding.hpp"

namespace ecotone {

using Json = nlohmann::ordered_json;

enum class Status { running, finished, stopped, failed };

/// That of a record. One without any counts as failed.
Status status_of(const Json& record);

/// The keys that every record begins with. `findings` follow the case's own.
Json new_record(const CaseContents& contents, Status status, const Findings& findings = {});

/// Appends to the lists "findings" and "warnings", or "notes" for a note. It makes the first two.
void add_findings(Json& answer, const Findings& findings);
Json to_json(const Finding& finding);
/// A value as it would be typed for --set.
Json typed_value(const std::string& typed);
/// Those of an answer or a record. An earlier release's record has only texts.
Findings findings_in(const Json& answer);
/// The same, but for its notes.
Findings warnings_in(const Json& answer);

std::string to_text(const Json& json);

/// Throws a FileError where Ecotone did not write it, or a later version did.
Json read_record(const std::filesystem::path& file);
/// Throws an InputError where the folder holds no run.
Json read_run_record(const std::filesystem::path& folder);

/// Throws a FileError for that of a later version.
void require_known_format(const std::filesystem::path& file, double format);

/// Whether Ecotone wrote `file`.
bool is_record(const std::filesystem::path& file);

}  // namespace ecotone
