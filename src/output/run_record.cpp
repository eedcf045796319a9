#include "output/run_record.hpp"

#include <cmath>

#include "output/records.hpp"
#include "support/machine.hpp"

namespace ecotone {

std::string to_json(const RunRecord& record, const CaseContents& contents,
                    const std::filesystem::path& folder) {
  const Problem& problem = contents.problem;
  Json json = new_record(contents, record.status, record.findings);
  json.update({{"t", problem.date_of(record.time)},
               {"start", problem.start_date},
               {"end", problem.date_of(problem.end)},
               {"steps", record.steps},
               {"snapshots", record.snapshots},
               {"totals", Json::object()},
               {"accuracy", contents.accuracy ? Json(*contents.accuracy) : Json("unchecked")},
               {"error", record.error},
               {"threads", record.threads},
               {"threads_used", record.threads_used},
               {"instructions", name_of(chosen_instruction_set())}});
  for (std::size_t i = 0; i < record.totals.size(); ++i) {
    json["totals"][problem.model.variables[i].name] = record.totals[i];
  }
  for (std::size_t k = 0; k < problem.observables.wanted.size(); ++k)
    json["outputs"][problem.observables.wanted[k].name] =
        k < record.outputs.size() ? record.outputs[k] : NAN;
  for (std::size_t i = 0; record.steps_by_scheme && i < scheme_names.size(); ++i)
    json["methods"][std::string(scheme_names[i])] = (*record.steps_by_scheme)[i];
  const auto rounded = [](double seconds) { return std::round(seconds * 1e6) / 1e6; };
  json["timings"] = {
      {"setup", rounded(record.setup_seconds)},
      {"solve", rounded(record.total_seconds - record.setup_seconds - record.output_seconds -
                        record.checkpoint_seconds - record.accuracy_seconds)},
      {"output", rounded(record.output_seconds)},
      {"checkpoints", rounded(record.checkpoint_seconds)},
      {"accuracy", rounded(record.accuracy_seconds)},
      {"total", rounded(record.total_seconds)}};
  json["doubtful"] = contents.has_thin_features || record.is_doubtful;
  if (!record.choice.is_null()) json.update(record.choice);
  if (record.event) json["event"] = *record.event;
  if (!record.message.empty()) json["message"] = record.message;
  if (!folder.empty()) json["directory"] = folder.string();
  return to_text(json);
}

}  // namespace ecotone
