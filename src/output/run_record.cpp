#include "output/run_record.hpp"

#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>

#include "ecotone/support/version.hpp"
#include "support/machine.hpp"

namespace ecotone {

std::string to_json(const RunRecord& record, const CaseContents& contents,
                    const std::filesystem::path& folder) {
  using Json = nlohmann::ordered_json;
  const Problem& problem = contents.problem;
  Json json{{"format", 1},
            {"program", "ecotone"},
            {"version", version()},
            {"name", contents.name},
            {"title", contents.title},
            {"status", record.status},
            {"t", record.time},
            {"end", problem.end},
            {"steps", record.steps},
            {"snapshots", record.snapshots},
            {"variables", problem.model.variable_names()},
            {"delays", problem.model.delays()},
            {"axes", Json::array()},
            {"totals", Json::object()},
            {"threads", record.threads},
            {"threads_used", record.threads_used},
            {"instructions", name_of(chosen_instruction_set())}};
  for (const Axis& axis : problem.grid.axes) {
    json["axes"].push_back(
        {{"name", axis.name}, {"lower", axis.lower}, {"upper", axis.upper}, {"cells", axis.cells}});
  }
  for (std::size_t i = 0; i < record.totals.size(); ++i) {
    json["totals"][problem.model.variables[i].name] = record.totals[i];
  }
  const auto rounded = [](double seconds) { return std::round(seconds * 1e6) / 1e6; };
  json["timings"] = {
      {"setup", rounded(record.setup_seconds)},
      {"solve", rounded(record.total_seconds - record.setup_seconds - record.output_seconds)},
      {"output", rounded(record.output_seconds)},
      {"total", rounded(record.total_seconds)}};
  if (!record.message.empty()) json["message"] = record.message;
  if (!folder.empty()) json["directory"] = folder.string();
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

bool is_run_record(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) return false;
  const auto json = nlohmann::json::parse(std::ifstream(file), nullptr, false);
  return json.contains("program") && json["program"] == "ecotone";
}

}  // namespace ecotone
