#include "accuracy/step_choice.hpp"

#include <fmt/format.h>

#include "dispersal/noise.hpp"
#include "ecotone/support/errors.hpp"
#include "expression/derivative.hpp"
#include "expression/term.hpp"
#include "problem/forcing.hpp"
#include "problem/sampling.hpp"
#include "problem/well_mixed.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr double fewest_noisy_steps = 200;
constexpr double most_noisy_steps = 1e8;

// sqrt(Σ |J_ij J_ji|) does not depend on the species' units. For one or two species it is within a
// factor of 2 of the greatest eigenvalue's size.
Node rate_of_the_reactions(Graph& graph, const Model& model) {
  Nodes rates = graph.substitute(without_spatial_derivatives(graph, model.equations()),
                                 model.lag_symbols(), model.undelayed_symbols());
  const std::size_t count = model.species_count();
  rates.resize(count);
  const Nodes entries = jacobian(graph, rates, model.species_symbols());
  Term sum{&graph, graph.constant(0)};
  for (std::size_t k = 0; k < entries.size(); ++k)
    sum =
        sum + abs(Term{&graph, entries[k]} * Term{&graph, entries[k % count * count + k / count]});
  return sqrt(sum).node;
}

// Noise in proportion to the density's root has an exact step, and only the rest counts. That is
// its change over the densities which one step may bring.
Node rate_of_the_noise(Graph& graph, const Problem& problem) {
  const Model& model = problem.model;
  Term greatest{&graph, graph.constant(0)};
  for (std::size_t i = 0; i < model.species_count(); ++i) {
    const std::optional<Noise>& noise = problem.movements[i].noise;
    if (!noise) continue;
    const Node own = model.variables[i].symbol;
    const Term slope = derivative({&graph, noise->amplitude}, own);
    Term rate = slope * slope;
    const double volume = noise->volume_on(problem.grid);
    if (const Term branching{&graph, noise->branching.value_or(0)}; noise->branching) {
      const Term density{&graph, own};
      const Term reach = density + problem.step.value_or(0) / volume * branching;
      const Nodes held = graph.nonlocal_parts_of({branching.node});
      const Term further =
          substituted(branching, joined({own}, held), joined({(density + reach).node}, held));
      rate = where(branching > 0, 2 * abs(further - branching) / reach, rate);
    }
    rate = substituted(rate, model.lag_symbols(), Nodes(model.lags.size(), own));
    greatest = max(greatest, rate / volume);
  }
  return greatest.node;
}

// Now and then, it notes the longest step that the fastest cell allows.
class RateWatch final : public Observer {
 public:
  RateWatch(const Problem& problem, double accuracy)
      : problem_(problem),
        allowed_{std::sqrt(accuracy), 2 * accuracy},
        graph_(problem.model.graph),
        rates_{rate_of_the_reactions(graph_, problem.model), rate_of_the_noise(graph_, problem)},
        sampler_(problem, graph_, rates_, 1) {}

  [[nodiscard]] double next_time() const override {
    const double step = problem_.step.value_or(0);
    const double share = static_cast<double>(steps_.size()) / looks;
    return share < 1 ? step * std::floor(share * problem_.end / step) : HUGE_VAL;
  }

  void observe(double time, Fields& fields) override {
    SymbolArrays state;
    state.set_each(problem_.model.state(), fields.starts());
    double longest = HUGE_VAL;
    sampler_.visit(time, state, [&](std::size_t k, Cell /*first*/, std::span<const double> rates) {
      for (const double rate : rates) {
        if (std::isfinite(rate)) longest = std::min(longest, allowed_[k] / rate);
      }
    });
    steps_.push_back(longest);
  }

  bool may_go_on(double /*time*/) override {
    return steps_.empty() || brief_excess * steps_.back() >= problem_.step;
  }

  // A brief spell of fast rates adds little to the error, while the step is stable there.
  [[nodiscard]] double longest_step() {
    if (steps_.empty()) return HUGE_VAL;
    std::ranges::sort(steps_);
    return std::min(steps_[steps_.size() / 10], brief_excess * steps_.front());
  }

 private:
  static constexpr double looks = 50;
  static constexpr double brief_excess = 5;

  const Problem& problem_;
  std::array<double, 2> allowed_;
  Graph graph_;
  Nodes rates_;
  Sampler sampler_;
  std::vector<double> steps_;
};

double first_noisy_step(const Problem& problem) {
  constexpr double steps_to_a_period = 20;
  double step = std::min({problem.end / fewest_noisy_steps, problem.max_step.value_or(HUGE_VAL),
                          shortest_forcing_period(problem) / steps_to_a_period});
  for (const Movement& movement : problem.movements) {
    if (movement.noise && movement.noise->branching)
      step = std::min(step, longest_step_among_spikes / diffusion_rate(problem.grid, movement));
  }
  return step;
}

// A round step that divides the rows that the case asks for, or else the run.
double fitted_step(const CaseContents& contents, double wanted) {
  const Problem& problem = contents.problem;
  const double whole =
      contents.output.has_default_rows ? problem.end : contents.output.totals_every;
  const double round = round_down(std::max(wanted, problem.end / most_noisy_steps));
  return to_decimal(whole / std::ceil(whole / round - 1e-9));
}

}  // namespace

double choose_noisy_step(const Case& the_case, const RunContext& context) {
  constexpr int most_failures = 6;
  constexpr int most_trials = 20;
  const CaseContents& contents = the_case.contents();
  double step = fitted_step(contents, first_noisy_step(contents.problem));
  std::optional<double> first_failed;
  for (int trial = 0, failures = 0; trial < most_trials; ++trial) {
    const std::string stage = fmt::format("choosing the step: trying {}", step);
    double allowed = step / 4;
    try {
      Problem problem = varied_case(the_case, {"seed=0"}).contents().problem;
      problem.step = step;
      SimulationCore simulation(std::move(problem), context.threads);
      RateWatch watch(simulation.problem(), contents.wanted_accuracy());
      StopCondition progress([&](double time) {
        context.report(stage, time / contents.problem.end);
        return true;
      });
      simulation.add_observer(watch);
      simulation.add_observer(progress);
      const bool has_ended = simulation.advance_to(contents.problem.end);
      allowed = std::min(watch.longest_step(), simulation.findings().empty() ? step : step / 2);
      if (has_ended && simulation.findings().empty()) return fitted_step(contents, allowed);
    } catch (const NumericalError&) {
      if (!first_failed) first_failed = step;
      if (++failures == most_failures) return *first_failed;
    }
    step = fitted_step(contents, std::min(allowed, step / 2));
  }
  return step;
}

}  // namespace ecotone
