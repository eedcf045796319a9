#include "study/specimens.hpp"

#include <fmt/format.h>

#include "expression/term.hpp"
#include "study/tracing.hpp"
#include "study/watch_observer.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {
namespace {

// Those of the case's own snapshots, or some of them.
std::vector<double> times_of_fields(const CaseContents& contents) {
  constexpr std::size_t most = 8;
  const OutputSettings& output = contents.output;
  std::vector<double> all;
  std::vector<double> intervals;
  if (output.snapshot_every) intervals.push_back(*output.snapshot_every);
  for (Timetable times(contents.problem.end, intervals, output.snapshot_times);
       std::isfinite(times.next()); times.advance())
    all.push_back(times.next());
  std::vector<double> some;
  for (std::size_t k = 1; k < most; ++k) some.push_back(all[k * (all.size() - 1) / most]);
  return some;
}

class MeansObserver final : public Observer {
 public:
  // The counts are primes, so that few rows fall on a round time at which something jumps.
  MeansObserver(const Problem& problem, int threads, Series& means)
      : problem_(problem),
        threads_(threads),
        area_(problem.habitat_area()),
        times_(problem.end, {problem.end / std::array{1999, 199, 53}[problem.grid.axes.size()]},
               {}),
        means_(means) {}

  [[nodiscard]] double next_time() const override { return times_.next(); }
  [[nodiscard]] bool reads_each_cell() const override { return false; }

  void observe(double time, Fields& fields) override {
    std::vector<double> totals = totals_of(problem_, fields, threads_);
    for (double& total : totals) total /= area_;
    means_.add(problem_.start_date + time, totals);
    times_.advance();
  }

 private:
  const Problem& problem_;
  int threads_;
  double area_;
  Timetable times_;
  Series& means_;
};

class FieldsObserver final : public Observer {
 public:
  FieldsObserver(const CaseContents& base, const Problem& problem, int doublings,
                 Specimen& specimen)
      : problem_(problem),
        doublings_(doublings),
        are_means_(base.is_averaged),
        times_(problem.grid.axes.empty() ? Timetable()
                                         : Timetable(problem.end, {}, times_of_fields(base))),
        specimen_(specimen) {}

  [[nodiscard]] double next_time() const override { return times_.next(); }

  void observe(double time, Fields& fields) override {
    specimen_.field_times.push_back(problem_.start_date + time);
    std::vector<PlainField>& kept = specimen_.fields.emplace_back();
    const Layout& layout = fields.layout();
    const double* habitat = problem_.habitat();
    for (std::size_t i = 0; i < fields.count(); ++i) {
      PlainField field{layout.columns, layout.rows};
      for (std::size_t index = 0; index < problem_.grid.cells(); ++index) {
        const std::size_t at = layout.offset({index % layout.columns, index / layout.columns});
        field.values.push_back(habitat == nullptr || habitat[at] != 0 ? fields[i][at] : NAN);
      }
      for (int k = 0; k < doublings_; ++k)
        field = coarsened(std::move(field), problem_.grid.axes.size(), are_means_);
      kept.push_back(std::move(field));
    }
    times_.advance();
  }

  void observe_the_stop(double time, Fields& fields) override {
    if (std::isfinite(times_.next())) observe(time, fields);
  }

 private:
  const Problem& problem_;
  int doublings_;
  bool are_means_;
  Timetable times_;
  Specimen& specimen_;
};

Case case_at(const Case& base, const Resolution& resolution) {
  const Problem& own = base.contents().problem;
  std::vector<std::string> overrides{resolution.step ? fmt::format("time.step={}", *resolution.step)
                                                     : "time.step=auto"};
  if (!resolution.step) overrides.push_back(fmt::format("time.tolerance={}", resolution.tolerance));
  std::string counts;
  for (const Axis& axis : own.grid.axes)
    counts += fmt::format("{},", axis.cells << resolution.doublings);
  if (resolution.doublings > 0) overrides.push_back(fmt::format("domain.cells=[{}]", counts));
  return varied_case(base, overrides);
}

Problem prepared(Problem problem, const Resolution& resolution) {
  problem.cells_per_draw = std::size_t{1} << resolution.doublings;
  for (Movement& movement : problem.movements) movement.noise.reset();
  // A factor leaves empty habitat empty, and a uniform one seeds no pattern.
  for (std::size_t i = 0; i < problem.model.species_count(); ++i) {
    const double factor = 1 + resolution.disturbance / std::sqrt(static_cast<double>(i + 1));
    for (Node* start : {&problem.initial[i], &problem.history[i]})
      *start = (factor * Term{&problem.model.graph, *start}).node;
  }
  return problem;
}

}  // namespace

std::optional<SpecimenRun> run_specimen(const Case& base, const Resolution& resolution, int threads,
                                        const std::function<bool(double)>& may_go_on) {
  const Stopwatch clock;
  const Case refined = case_at(base, resolution);
  SimulationCore simulation(prepared(refined.contents().problem, resolution), threads);
  const Problem& problem = simulation.problem();
  SpecimenRun run;
  MeansObserver means(problem, simulation.threads(), run.specimen.means);
  WatchObserver watch(problem, 0, simulation.threads());
  FieldsObserver fields(base.contents(), problem, resolution.doublings, run.specimen);
  WorkProgress progress(problem, may_go_on);
  for (Observer* observer : std::initializer_list<Observer*>{&means, &watch, &fields, &progress})
    simulation.add_observer(*observer);
  if (!simulation.advance_to(problem.end)) return std::nullopt;
  run.findings = joined(simulation.findings(), watch.findings());
  run.has_thin_features = refined.contents().has_thin_features;
  run.seconds = clock.seconds();
  return run;
}

}  // namespace ecotone
