#include "output/records.hpp"

#include <fmt/format.h>

#include "ecotone/support/version.hpp"
#include "output/files.hpp"

namespace ecotone {
namespace {

constexpr std::array status_names{"running", "finished", "stopped", "failed"};

Json parse_record(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) return {};
  const Json json = Json::parse(read_bytes(file), nullptr, false);
  return json.contains("program") && json["program"] == "ecotone" ? json : Json();
}

}  // namespace

Status status_of(const Json& record) {
  for (std::size_t i = 0; i < status_names.size(); ++i) {
    if (record.contains("status") && record["status"] == status_names[i])
      return static_cast<Status>(i);
  }
  return Status::failed;
}

Json typed_value(const std::string& typed) {
  return Json::accept(typed) ? Json::parse(typed) : Json(typed);
}

Json to_json(const Finding& finding) {
  Json json{{"code", finding.code}, {"text", finding.in_words()},
            {"remedy", nullptr},    {"kind", finding.is_note ? "note" : "warning"},
            {"place", nullptr},     {"numbers", finding.numbers}};
  for (const auto& [key, typed] : finding.remedy) json["remedy"][key] = typed_value(typed);
  if (!finding.source.empty()) json["place"] = finding.source;
  if (!finding.place.empty()) json["place"] = finding.place;
  return json;
}

void add_findings(Json& answer, const Findings& findings) {
  for (const char* list : {"warnings", "findings"}) {
    if (!answer.contains(list)) answer[list] = Json::array();
  }
  for (const Finding& finding : findings) {
    answer[finding.is_note ? "notes" : "warnings"].push_back(finding.in_words());
    answer["findings"].push_back(to_json(finding));
  }
}

Findings warnings_in(const Json& answer) { return warnings_among(findings_in(answer)); }

Findings findings_in(const Json& answer) {
  Findings findings;
  if (!answer.contains("findings")) {
    for (const Json& text : answer.value("warnings", Json::array()))
      findings.emplace_back(code::earlier_warning, text);
  }
  for (const Json& json : answer.value("findings", Json::array())) {
    Finding& finding = findings.emplace_back(json.at("code").get<std::string>(), json.at("text"));
    finding.is_note = json.at("kind") == "note";
    for (const auto& item : json.at("remedy").items())
      finding.remedy[item.key()] =
          item.value().is_string() ? item.value().get<std::string>() : item.value().dump();
    for (const auto& item : json.at("numbers").items())
      finding.numbers[item.key()] = item.value().is_number() ? item.value().get<double>() : NAN;
    if (json.at("place").is_string()) finding.place = json.at("place");
  }
  return findings;
}

Json new_record(const CaseContents& contents, Status status, const Findings& findings) {
  Json json{{"format", stored_format},
            {"program", "ecotone"},
            {"version", version()},
            {"name", contents.name},
            {"title", contents.title},
            {"status", status_names.at(static_cast<std::size_t>(status))},
            {"warnings", Json::array()},
            {"findings", Json::array()},
            {"variables", contents.problem.model.variable_names()},
            {"delays", contents.problem.model.delays()},
            {"axes", Json::array()}};
  add_findings(json, joined(contents.findings, findings));
  json["parameters"] = Json::object();
  for (const Parameter& parameter : contents.problem.model.parameters)
    json["parameters"][parameter.name] = parameter.value;
  for (const Axis& axis : contents.problem.grid.axes) {
    json["axes"].push_back({{"name", axis.name},
                            {"lower", axis.lower},
                            {"upper", axis.upper},
                            {"cells", contents.lacks_cells ? Json() : Json(axis.cells)}});
  }
  if (!contents.problem.grid.crs.empty()) json["crs"] = contents.problem.grid.crs;
  if (const Grid& grid = contents.problem.grid; grid.is_radial())
    json["geometry"] = geometry_names.at(static_cast<std::size_t>(grid.geometry));
  return json;
}

std::string to_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json read_record(const std::filesystem::path& file) {
  Json json = parse_record(file);
  if (!json.contains("format") || !json["format"].is_number_integer()) throw damaged_file(file);
  require_known_format(file, json["format"]);
  return json;
}

Json read_run_record(const std::filesystem::path& folder) {
  if (is_present(folder / "run.json")) return read_record(folder / "run.json");
  throw InputError(
      fmt::format("{} has no run.json; name a folder that 'ecotone run' made", folder.string()));
}

void require_known_format(const std::filesystem::path& file, double format) {
  if (format <= stored_format) return;
  throw FileError(
      fmt::format("{} has format {}, and Ecotone {} reads up to format {}. Use a newer Ecotone.",
                  file.string(), format, version(), stored_format));
}

bool is_record(const std::filesystem::path& file) { return !parse_record(file).is_null(); }

}  // namespace ecotone
