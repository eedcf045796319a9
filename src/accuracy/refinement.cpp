#include "accuracy/refinement.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "accuracy/watch_observer.hpp"
#include "ecotone/support/errors.hpp"
#include "expression/term.hpp"
#include "problem/fourth_order.hpp"
#include "simulation/work_progress.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// Runs that part by the second from a start that differs by the first are sensitive.
constexpr double disturbance = 1e-8;
constexpr double parting = 1e-3;

Problem prepared(Problem problem, Refinement::Start start) {
  problem.forgo_the_noise();
  if (start == Refinement::Start::drawn_anew) {
    for (Draw& draw : problem.draws) draw.stream = draw.stream.split(1);
  }
  if (start != Refinement::Start::disturbed) return problem;
  // A factor leaves empty habitat empty, and a uniform one seeds no pattern.
  for (std::size_t i = 0; i < problem.model.species_count(); ++i) {
    const double factor = 1 + disturbance / std::sqrt(static_cast<double>(i + 1));
    for (Node* formula : {&problem.initial[i], &problem.history[i]})
      *formula = (factor * Term{&problem.model.graph, *formula}).node;
  }
  return problem;
}

double difference_of_starts(const SampledSolution& a, const SampledSolution& b,
                            const SolutionNorm& norm) {
  double greatest = 0;
  for (std::size_t i = 0; i < norm.ranges().size(); ++i) {
    const PlainField& own = a.snapshots.front().fields[i];
    for (std::size_t at = 0; at < own.size(); ++at)
      greatest = std::fmax(
          greatest, std::abs(own[at] - b.snapshots.front().fields[i][at]) / norm.ranges()[i]);
  }
  return greatest;
}

// It counts the work, so the same run always ends at the same step.
class WorkLimit final : public Observer {
 public:
  WorkLimit(const SimulationCore& simulation, double most) : simulation_(simulation), most_(most) {}
  bool may_go_on(double /*time*/) override { return simulation_.work() <= most_; }

 private:
  const SimulationCore& simulation_;
  double most_;
};

}  // namespace

Resolution Resolution::of(const Problem& problem) {
  Resolution own{{}, problem.step, problem.tolerance};
  for (const Axis& axis : problem.grid.axes) own.cells.push_back(axis.cells);
  return own;
}

Resolution Resolution::with_cells_times(double factor) const {
  constexpr double round_off = 1e-9;
  Resolution changed = *this;
  for (std::size_t& count : changed.cells) {
    const double wanted = std::ceil(factor * static_cast<double>(count) - round_off);
    count = std::max(static_cast<std::size_t>(wanted),
                     std::min<std::size_t>(count, fourth_order::reach));
  }
  return changed;
}

Resolution Resolution::with_steps_finer(double factor) const {
  constexpr double finest_tolerance = 1e-14;
  constexpr double loosest_tolerance = 0.1;
  if (step) return {cells, *step / factor, tolerance};
  return {cells, step,
          std::clamp(to_decimal(tolerance / factor, 2), finest_tolerance, loosest_tolerance)};
}

double Resolution::fineness() const {
  return cells.empty() ? 1 / step.value_or(tolerance)
                       : static_cast<double>(std::ranges::max(cells));
}

std::string Resolution::cells_in_brackets() const {
  return fmt::format("[{}]", fmt::join(cells, ", "));
}

Refinement::Refinement(Case base, std::vector<std::string> settings, SampleTimes times,
                       std::string verb, const RunContext& context)
    : base_(std::move(base)),
      settings_(std::move(settings)),
      times_(std::move(times)),
      verb_(std::move(verb)),
      context_(context) {
  if (!problem().draws.empty() && !problem().grid.axes.empty() && !problem().random_cells)
    settings_.push_back("domain.random_cells=" + Resolution::of(problem()).cells_in_brackets());
}

// Cells of a given side may overhang the domain's ends, which other cells must then keep.
Case Refinement::case_at(const Resolution& resolution) const {
  std::vector<std::string> settings = settings_;
  if (resolution.step) {
    settings.push_back(fmt::format("time.step={}", *resolution.step));
  } else {
    settings.emplace_back("time.step=auto");
    settings.push_back(fmt::format("time.tolerance={}", resolution.tolerance));
    if (problem().step) settings.emplace_back("time.method=auto");
  }
  if (resolution.cells.empty()) return varied_case(base_, settings);
  settings.push_back("domain.cells=" + resolution.cells_in_brackets());
  Case refined = varied_case(base_, settings);
  const std::size_t count = settings.size();
  for (std::size_t k = 0; k < resolution.cells.size(); ++k) {
    const Axis& axis = problem().grid.axes[k];
    const Axis& other = refined.contents().problem.grid.axes[k];
    if (other.lower != axis.lower || other.upper != axis.upper)
      settings.push_back(fmt::format("domain.{}=[{}, {}]", axis.name, axis.lower, axis.upper));
  }
  return settings.size() == count ? refined : varied_case(base_, settings);
}

std::optional<RefinementRun> Refinement::run(const Resolution& resolution,
                                             const Request& request) const {
  const Stopwatch clock;
  const Case refined = case_at(resolution);
  const CaseContents& own = refined.contents();
  const Grid& grid = own.problem.grid;
  const std::string stage = verb_ + " " + (grid.axes.empty() ? "other steps" : grid.describe());
  const auto report = [&](double fraction_done) {
    context_.report(stage, fraction_done);
    return true;
  };
  report(0);
  SimulationCore simulation(prepared(own.problem, request.start), context_.threads);
  const Problem& problem = simulation.problem();
  WatchObserver watch(problem, own.output.totals_every, simulation.threads());
  SolutionSampler observer(own, times_, request.points != nullptr ? *request.points : grid,
                           simulation.threads());
  WorkProgress progress(problem, report);
  WorkLimit limit(simulation, request.most_work);
  for (Observer* each : std::initializer_list<Observer*>{&watch, &observer, &progress, &limit})
    simulation.add_observer(*each);
  if (!simulation.advance_to(problem.end)) return std::nullopt;
  observer.solution.work = simulation.work();
  return RefinementRun{resolution,
                       std::move(observer.solution),
                       joined(simulation.findings(), watch.findings()),
                       std::ranges::any_of(own.findings, is_of_the_cells),
                       memory_needed(problem),
                       clock.seconds()};
}

// Random numbers that only fade make no pattern, and their fields converge.
std::optional<double> Refinement::chance_in(const RefinementRun& run, const SolutionNorm& norm,
                                            double difference) const try {
  const SampledSolution& own = run.solution;
  const auto twin_with = [&](Start start) {
    return this->run(run.resolution, {.points = &own.points, .start = start}).value().solution;
  };
  if (!problem().draws.empty() && !own.snapshots.empty()) {
    const SampledSolution twin = twin_with(Start::drawn_anew);
    const double at_the_end = norm.difference(twin, own, own.snapshots.back().time).size;
    const bool has_grown = at_the_end > 2 * difference_of_starts(twin, own, norm);
    if (at_the_end > std::max(unlike_to_the_eye, difference / 2) &&
        (has_grown || difference > unlike_to_the_eye))
      return norm.difference_of_statistics(twin, own).size;
  }
  const SampledSolution twin = twin_with(Start::disturbed);
  if (norm.difference(twin, own).size < parting) return std::nullopt;
  return norm.difference_of_statistics(twin, own).size;
} catch (const Error&) {
  return std::nullopt;
}

std::vector<std::string> higher_order(const Case& the_case, std::vector<std::string> settings) try {
  const Problem& problem = the_case.contents().problem;
  if (problem.grid.axes.empty() || nominal_order(problem) == 4) return {};
  settings.emplace_back("domain.order=4");
  if (nominal_order(varied_case(the_case, settings).contents().problem) != 4) return {};
  return {settings.back()};
} catch (const InputError&) {
  return {};
}

std::vector<std::string> settings_of(const Finding::Remedy& remedy) {
  std::vector<std::string> settings;
  for (const auto& [key, value] : remedy) settings.push_back(fmt::format("{}={}", key, value));
  return settings;
}

Resolution finer_by(const Problem& problem, double factor) {
  return Resolution::of(problem).with_cells_times(factor).with_steps_finer(
      problem.step ? factor : factor * factor);
}

FinerCase::FinerCase(const Case& coarse)
    : factor(needs_whole_factors(coarse.contents()) ? 2 : 1.5),
      the_case(Refinement(coarse, faithful_sampling(coarse.contents()), {}, "", {})
                   .case_at(finer_by(coarse.contents().problem, factor))) {}

Finding::Remedy FinerCase::remedy_for(const CaseContents& coarse, double factor) {
  const Resolution finer = finer_by(coarse.problem, std::ceil(std::clamp(factor, 2.0, 8.0)));
  Finding::Remedy remedy{{finer.step ? "time.step" : "time.tolerance",
                          fmt::format("{}", finer.step.value_or(finer.tolerance))}};
  if (!finer.cells.empty()) remedy["domain.cells"] = finer.cells_in_brackets();
  if (!faithful_sampling(coarse).empty()) remedy["domain.sampling"] = "subcell";
  return remedy;
}

std::vector<std::string> faithful_sampling(const CaseContents& contents) {
  if (contents.sampling != CellSampling::centre ||
      !(contents.has_edges || contents.has_thin_features))
    return {};
  return {"domain.sampling=subcell"};
}

bool needs_whole_factors(const CaseContents& contents) {
  return !contents.problem.draws.empty() || !contents.maps.empty();
}

double nominal_order(const Problem& problem) {
  return std::ranges::any_of(problem.movements, &Movement::is_fourth_order) ? 4 : 2;
}

}  // namespace ecotone
