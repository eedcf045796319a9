#include "study/job.hpp"

#include "study/ensemble_job.hpp"
#include "study/fit_searches.hpp"
#include "study/sweep_job.hpp"

namespace ecotone {

std::unique_ptr<Job> job_from(const Case& base, const Json& record) {
  if (record.contains("most_steps")) return std::make_unique<FitStarts>(base, record);
  if (record.contains("plan"))
    return std::make_unique<EnsembleJob>(
        std::make_shared<Members>(Design(base, EnsemblePlan::from_record(record))));
  return std::make_unique<SweepJob>(base, SweepPlan::from_record(record));
}

}  // namespace ecotone
