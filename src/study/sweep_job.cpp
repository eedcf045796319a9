#include "study/sweep_job.hpp"

#include "output/last_fields.hpp"

namespace ecotone {

SweepRows SweepJob::rows_in(const Json& result) {
  return {result[0], result[1], result[2], result[3], result[4], result[5]};
}

void SweepJob::perform(const Task& task) const {
  const auto report = [&](std::size_t run, const JudgedRun& outcome) {
    SweepRows rows = SweepRows::of(plan_.label(run), base().variables(), outcome.verdict,
                                   outcome.exponent, outcome.findings);
    if (plan_.keeps_fields()) rows.add_pattern(outcome.pattern, last_fields_name(run));
    rows.add_outputs(outcome.outputs, base().contents().problem.observables.wanted.size());
    if (plan_.keeps_fields()) rows.add_outputs({outcome.front_speed}, 1);
    task.report(
        run, {rows.regime, rows.reason, rows.run, rows.crossings, outcome.fields, rows.warnings});
  };
  runs_.perform({task.runs, task.threads, task.may_go_on, report});
}

}  // namespace ecotone
