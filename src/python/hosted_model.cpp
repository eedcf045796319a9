#include "accuracy/grid_choice.hpp"
#include "case/observations.hpp"
#include "ecotone/support/errors.hpp"
#include "output/packed_case.hpp"
#include "output/timetable.hpp"
#include "python/hosted.hpp"

namespace ecotone {
namespace {

// A case's data are read now, since their files may not last. A fault in them shows when they are
// used.
Case with_any_data(const Case& the_case) try {
  return with_data_files(the_case);
} catch (const InputError&) {
  return the_case;
}

class HostedModel final : public Hosted {
 public:
  HostedModel(const Case& the_case, int threads)
      : context_{threads,
                 [](const std::string& /*stage*/, double /*done*/) {
                   obey_interruptions();
                   return true;
                 }},
        case_(with_a_grid(with_any_data(the_case), context_)) {}

  Json answer(const Call& call) override {
    const Json& request = call.request;
    if (request["do"] == "describe") return description();
    if (request["do"] == "pack") return Json::binary(Json::to_cbor(packed(case_)));
    if (request["do"] == "solver") call.made = hosted_solver(case_, request, context_.threads);
    if (request["do"] == "likelihood")
      call.made = hosted_likelihood(case_, request, context_.threads);
    if (request["do"] == "simulation")
      call.made = hosted_simulation(changed(request), context_.threads);
    if (request["do"] != "check") return {};
    const std::optional<ErrorEstimate> error = estimate_error(changed(request), context_);
    Json answer{{"error", error ? Json(error->size) : Json()}};
    add_findings(answer, error ? error->findings : Findings());
    return answer;
  }

 private:
  [[nodiscard]] Case changed(const Json& request) const {
    return request["set"].empty() ? case_ : varied_case(case_, request["set"]);
  }

  [[nodiscard]] Json description() const {
    const CaseContents& contents = case_.contents();
    Json record = new_record(contents, Status::finished);
    record["outputs"] = contents.problem.observables.names();
    for (const double time : listed(contents.problem.grid.axes.empty() ? totals_timetable(contents)
                                                                       : snapshot_times(contents)))
      record["times"].push_back(contents.problem.date_of(time));
    return record;
  }

  RunContext context_;
  Case case_;
};

}  // namespace

std::unique_ptr<Hosted> hosted_model(const Case& the_case, int threads) {
  return std::make_unique<HostedModel>(the_case, threads);
}

}  // namespace ecotone
