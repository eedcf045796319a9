#include "study/error_observer.hpp"

#include "study/tracing.hpp"

namespace ecotone {

// Evidence holds for the run that was planned, and not for an extension. A partner's own centres
// need no interpolation.
ErrorObserver::ErrorObserver(const Case& the_case, std::optional<Evidence> evidence, int threads)
    : case_(the_case) {
  const CaseContents& contents = the_case.contents();
  if (!is_checked(contents)) return;
  if (evidence && evidence->end == contents.problem.end) evidence_ = std::move(*evidence);
  Grid grid = contents.problem.grid;
  for (std::size_t k = 0; evidence_.partner && k < grid.axes.size(); ++k)
    grid.axes[k].cells = evidence_.partner->resolution.cells.at(k);
  observer_.emplace(contents, sample_times_for(contents), points_for(contents.problem, grid),
                    threads);
}

void ErrorObserver::join(SimulationCore& simulation) {
  if (observer_) simulation.add_observer(*observer_);
}

void ErrorObserver::serialise(Archive& archive) {
  if (observer_) observer_->serialise(archive);
}

void ErrorObserver::measure(const SimulationCore& simulation, const RunContext& context) {
  if (!observer_) return;
  observer_->solution.work = simulation.work();
  estimate_ = evidence_.known
                  ? evidence_.known
                  : estimate_error(case_, observer_->solution, context, evidence_.partner);
}

// The means are too few to tell one kind of swing from another, but they tell rest from motion.
bool ErrorObserver::has_another_regime(const Series& other_means) const {
  const auto regime_of = [&](Series means) {
    RegimeQuestion question =
        question_for(case_.contents(), (means.times.front() + means.times.back()) / 2);
    question.problem = nullptr;
    question.level.reset();
    means.columns.resize(question.names.size());
    const Regime regime = judge(means, question).regime;
    return regime == Regime::steady || regime == Regime::extinct ? regime : Regime::undecided;
  };
  return regime_of(observer_.value().solution.means) != regime_of(other_means);
}

void ErrorObserver::tell(RunRecord& record, const Findings& of_the_steps,
                         const Findings& others) const {
  record.findings = joined(of_the_steps, others);
  record.is_doubtful = !record.findings.empty();
  if (!estimate_) return;
  record.error = to_json(*estimate_);
  if (estimate_->has_judged_the_steps) record.findings = others;
  record.is_doubtful = !record.findings.empty();
  record.findings = joined(record.findings, estimate_->findings);
  if (estimate_->size <= case_.contents().accuracy) return;
  const Series& other_means = estimate_->other_means;
  record.is_doubtful |=
      !of_the_steps.empty() || other_means.times.size() < 2 || has_another_regime(other_means);
}

}  // namespace ecotone
