#include "forecast/members.hpp"

#include <fmt/format.h>

#include <bit>

#include "accuracy/refinement.hpp"
#include "case/format.hpp"
#include "ecotone/support/errors.hpp"
#include "ensemble/side_by_side.hpp"
#include "forecast/member_recorder.hpp"
#include "output/timetable.hpp"
#include "support/parallel.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// A step has a cost of its own, of some microseconds, which so many lanes share.
constexpr std::size_t most_lanes = 512;
constexpr std::size_t most_numbers_in_a_block = 1'000'000;

RunColumns columns_for(const Design& design, const CaseContents& contents) {
  const Problem& problem = contents.problem;
  const Observables& observables = problem.observables;
  RunColumns columns;
  for (const Design::Variant& variant : design.variants()) {
    for (const std::string& key : variant.keys) {
      if (!contains(columns.keys, key)) columns.keys.push_back(key);
    }
  }
  columns.times = listed({problem.end, {design.plan().interval}, {}});
  columns.quantities = observables.names();
  if (design.is_for_sobol()) {
    columns.times = {problem.end};
    return columns;
  }
  const std::vector<std::string> variables = design.base().variables();
  columns.quantities = joined(variables, columns.quantities);
  for (const Probe& probe : contents.output.probes) {
    for (const std::string& name : variables) columns.quantities.push_back(probe.name + "." + name);
  }
  for (const Outcome& outcome : observables.outcomes) {
    const bool is_local = observables.is_local(outcome);
    (is_local ? columns.mapped_outcomes : columns.outcomes).push_back(outcome.name);
    for (std::size_t k = 0; is_local && k < contents.output.probes.size(); ++k)
      columns.outcomes.push_back(contents.output.probes[k].name + "." + outcome.name);
  }
  columns.quantities = joined(columns.quantities, columns.mapped_outcomes);
  if (design.plan().keeps_maps)
    columns.map_times = listed(snapshot_timetable(design.base().contents()));
  return columns;
}

}  // namespace

class Members::Runner {
 public:
  Runner(const Members& owner, Solver& solver, std::size_t variant, std::size_t first,
         const std::function<bool(double)>& may_go_on)
      : owner_(owner), solver_(solver), variant_(variant), may_go_on_(may_go_on) {
    const Design& design = owner.design_;
    const std::size_t width = owner.block_size_;
    block.numbers.assign(owner.columns_.size() * width, NAN);
    for (std::size_t k = 0; k < std::min(width, design.plan().runs - first); ++k) {
      const Design::Member& member = members_.emplace_back(design.member(first + k, variant));
      block.numbers[RunColumns::failed * width + k] = 0;
      block.numbers[RunColumns::seed * width + k] = static_cast<double>(member.seed);
      const std::vector<std::string>& all = owner.columns_.keys;
      for (std::size_t j = 0; j < member.values.size(); ++j) {
        const auto key = std::ranges::find(all, design.variants()[variant].keys[j]);
        block.numbers[RunColumns::key(key - all.begin()) * width + k] = member.values[j];
      }
    }
  }

  // Throws Stopped.
  void run() {
    if (owner_.lie_side_by_side_[variant_]) return run_side_by_side(0, members_.size());
    for (std::size_t k = 0; k < members_.size(); ++k) run_alone(k);
  }

  Block block;

 private:
  [[nodiscard]] Problem coupled(Problem problem) const {
    for (Movement& movement : problem.movements) {
      if (movement.noise) movement.noise->joins_two_steps = owner_.design_.plan().joins_two_steps;
    }
    return problem;
  }

  void follow(SimulationCore& simulation, std::size_t first, std::size_t count) {
    const RecorderTarget target{&block.numbers[first], owner_.block_size_, block.maps};
    MemberRecorder recorder(simulation, owner_.columns_, solver_.contents().output.probes, target,
                            owner_.design_.is_for_sobol());
    StopCondition progress([&](double time) {
      const double done =
          static_cast<double>(first) + static_cast<double>(count) * time / simulation.problem().end;
      return may_go_on_(done / static_cast<double>(members_.size()));
    });
    simulation.add_observer(progress);
    try {
      if (!simulation.advance_to(simulation.problem().end)) throw Stopped{};
      recorder.finish();
    } catch (const NumericalError&) {
      recorder.keep_the_outcomes_so_far();
      throw;
    }
  }

  void run_alone(std::size_t k) try {
    solver_.set_member(members_[k].values, members_[k].seed);
    std::optional<SimulationCore> simulation;
    solver_.start(simulation);
    if (owner_.design_.plan().joins_two_steps)
      simulation.emplace(coupled(solver_.problem()), int{simulation->threads()});
    follow(*simulation, k, 1);
  } catch (const Error& error) {
    block.numbers[RunColumns::failed * owner_.block_size_ + k] = 1;
    block.failures[k] = first_line_of(error.what());
    block.maps.clear();
  }

  // One lane's failure ends them all. So they are halved until it is alone, and has its own
  // message.
  void run_side_by_side(std::size_t first, std::size_t count) {
    std::vector<std::uint64_t> seeds;
    std::vector<std::vector<double>> values;
    for (const Design::Member& member : std::span(members_).subspan(first, count)) {
      seeds.push_back(member.seed);
      values.push_back(member.values);
    }
    try {
      solver_.set_member(members_[first].values, members_[first].seed);
      SimulationCore simulation(
          coupled(
              side_by_side(solver_.problem(), solver_.bound_parameters().value(), seeds, values)),
          1);
      return follow(simulation, first, count);
    } catch (const Error&) {
      for (std::size_t column = owner_.columns_.outcome(0); column < owner_.columns_.size();
           ++column)
        std::fill_n(&block.numbers[column * owner_.block_size_ + first], count, NAN);
    }
    if (count == 1) return run_alone(first);
    run_side_by_side(first, count / 2);
    run_side_by_side(first + count / 2, count - count / 2);
  }

  const Members& owner_;
  Solver& solver_;
  std::size_t variant_;
  const std::function<bool(double)>& may_go_on_;
  std::vector<Design::Member> members_;
};

Members::Members(Design design) : design_(std::move(design)) {
  for (std::size_t variant = 0; variant < design_.variants().size(); ++variant) {
    if (design_.is_for_sobol() && variant > 0) {
      lie_side_by_side_.push_back(lie_side_by_side_.front());
      continue;
    }
    const Design::Variant& own = design_.variants()[variant];
    const std::unique_ptr<Solver> solver = take_a_solver(variant, 1);
    solver->set_member(design_.medians(variant), own.the_case.contents().problem.seeds.front());
    const RunColumns columns = columns_for(design_, solver->contents());
    if (variant == 0) columns_ = columns;
    if (columns.quantities != columns_.quantities || columns.outcomes != columns_.outcomes)
      throw InputError(fmt::format(
          "scenarios.{} has outputs, outcomes or probes that the case lacks; add them to the case",
          own.name));
    const auto varied = solver->bound_parameters();
    lie_side_by_side_.push_back(varied && can_lie_side_by_side(solver->problem(), *varied));
  }
  if (std::ranges::count(lie_side_by_side_, true) > 0)
    block_size_ = std::clamp<std::size_t>(std::bit_floor(most_numbers_in_a_block / columns_.size()),
                                          1, most_lanes);
}

std::size_t Members::map_count() const {
  if (columns_.map_times.empty()) return 0;
  return 1 + columns_.mapped_outcomes.size() +
         columns_.map_times.size() * design_.base().variables().size();
}

std::unique_ptr<Solver> Members::take_a_solver(std::size_t variant, int threads) const {
  if (const std::lock_guard lock(mutex_); idle_.contains({variant, threads}))
    return std::move(idle_.extract({variant, threads}).mapped());
  const Design::Variant& own = design_.variants()[variant];
  SolverRequest request{own.keys, {}, {}};
  if (design_.is_for_sobol())
    request.observables.push_back({typed_expression(design_.plan().of, "--of")});
  return std::make_unique<Solver>(own.the_case, std::move(request), threads);
}

std::optional<Block> Members::run(std::size_t block, std::size_t variant, int threads,
                                  const std::function<bool(double)>& may_go_on) const try {
  const std::size_t kind = design_.is_for_sobol() ? 0 : variant;
  std::unique_ptr<Solver> solver = take_a_solver(kind, threads);
  Runner runner(*this, *solver, variant, block * block_size_, may_go_on);
  with_team(useful_threads(design_.base().contents().problem.grid, threads), [&] { runner.run(); });
  const std::lock_guard lock(mutex_);
  idle_.emplace(std::pair(kind, threads), std::move(solver));
  return std::move(runner.block);
} catch (const Stopped&) {
  return std::nullopt;
}

}  // namespace ecotone
