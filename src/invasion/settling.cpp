#include "invasion/settling.hpp"

#include <utility>

#include "operator/integrals.hpp"
#include "problem/tangent.hpp"
#include "simulation/simulation_core.hpp"

namespace ecotone {
namespace {

// Each look comes a fixed share later than the last, so that no cycle looks the same twice.
constexpr double lengthening = 1.3;
constexpr std::size_t looks_to_judge = 6;
// Residents linger while they change by less than this share of their peak from look to look.
constexpr double lingering = 1e-2;

Problem with_a_disturbance(const Invasion& invasion) {
  Problem whole = with_tangents(invasion.problem, 1);
  const std::size_t species = own_species(whole);
  for (std::size_t i = 0; i < species; ++i) {
    if (std::ranges::count(invasion.residents, i) == 0)
      whole.initial[species + i] = whole.history[species + i] = whole.model.graph.constant(0);
  }
  return whole;
}

// A state that hardly changes may be unstable. Only a small disturbance of it tells, and keeps long
// implicit steps from holding it still.
class Disturbance final : public Observer {
 public:
  explicit Disturbance(const Model& model)
      : species_(model.species_count()), delay_(model.longest_delay()) {}

  // Once it has died away it has no more to tell. Nor has one that explodes, in chaos or in a
  // resident that is absent.
  void after_step(SimulationCore& simulation) override {
    constexpr double died_away = 10;  // These two are powers of e.
    constexpr double exploded = 30;
    if (is_over) return;
    const Fields& fields = simulation.sample(simulation.time());
    double greatest = 0;
    for (std::size_t i = species_; i < 2 * species_; ++i) {
      visit_cells(fields.layout().tiles(), [&](Cell /*cell*/, std::size_t at) {
        greatest = std::max(greatest, std::abs(fields[i][at]));
      });
    }
    size = std::log(greatest);
    peak_ = std::max(peak_, size);
    // The history before the start is a formula, which cannot be scaled.
    steps_beyond_the_history_ += simulation.time() > delay_ ? 1 : 0;
    steps_while_faint_ = size < peak_ - died_away ? steps_while_faint_ + 1 : 0;
    is_over = steps_beyond_the_history_ >= 4 && (steps_while_faint_ >= 4 || size > exploded);
    if (is_over) simulation.reorthonormalise({species_, 1, {0}});
  }

  double size = 0;  ///< It is a logarithm.
  bool is_over = false;

 private:
  std::size_t species_;
  double delay_;
  double peak_ = 0;
  int steps_beyond_the_history_ = 0;
  int steps_while_faint_ = 0;  // One that oscillates passes through zero.
};

// The residents at the last look, and how much they have changed at each.
class Looks {
 public:
  explicit Looks(const Invasion& invasion)
      : last(Layout(invasion.problem.grid), invasion.problem.model.variables.size()),
        invasion_(invasion),
        peaks_(last.count()) {}

  void add(const Fields& whole, double disturbance) {
    const std::size_t species = invasion_.problem.model.species_count();
    double& change = changes.emplace_back();
    for (const std::size_t i : invasion_.residents) {
      const double* now = whole[i < species ? i : species + i];
      double step = 0;
      visit_cells(last.layout().tiles(), [&](Cell /*cell*/, std::size_t at) {
        peaks_[i] = std::max(peaks_[i], std::abs(now[at]));
        step = std::max(step, std::abs(now[at] - std::exchange(last[i][at], now[at])));
      });
      if (step > 0) change = std::max(change, step / peaks_[i]);
    }
    disturbances_.push_back(disturbance);
  }

  [[nodiscard]] bool are_at_rest() const {
    const double unseen = unseen_change(invasion_.problem);
    return std::ranges::max(recent().last(2)) <=
           std::min(unseen, std::max(recent().front(), unseen * unseen));
  }
  [[nodiscard]] bool are_slowing() const {
    return std::ranges::max(recent().last(3)) <= std::ranges::max(recent().first(3)) / 2;
  }
  [[nodiscard]] bool linger() const {
    return changes.size() >= 3 && std::ranges::max(std::span(changes).last(3)) < lingering;
  }
  /// It neither grows nor fades where a total is conserved.
  [[nodiscard]] bool disturbance_stays() const {
    const auto [least, greatest] =
        std::ranges::minmax(std::span(disturbances_).last(looks_to_judge));
    return greatest - least < lingering;
  }
  [[nodiscard]] bool disturbance_grows() const {
    return disturbances_.back() > disturbances_[disturbances_.size() - 2] + lingering;
  }

  Fields last;
  std::vector<double> changes;

 private:
  [[nodiscard]] std::span<const double> recent() const {
    return std::span(changes).last(looks_to_judge);
  }

  const Invasion& invasion_;
  std::vector<double> peaks_;
  std::vector<double> disturbances_;
};

}  // namespace

Settling settle_the_residents(const Invasion& invasion, const RunContext& context) {
  constexpr double longest = 1000;  // It is a multiple of the case's own run.
  Looks looks(invasion);
  if (invasion.residents.empty()) return {std::move(looks.last)};
  const Repeats repeats = invasion.repeats();
  if (!repeats.is_recurrent) return {};
  const bool is_forced = invasion.is_forced();
  Problem whole = with_a_disturbance(invasion);
  const double usual_end = whole.end;
  // Switches and events are known only within the run.
  if (!is_forced) whole.end *= longest;
  SimulationCore simulation(std::move(whole), context.threads);
  WorkProgress progress = progress_in(invasion.problem, "letting the others settle", context);
  Disturbance disturbance(invasion.problem.model);
  simulation.add_observer(disturbance);
  simulation.add_observer(progress);
  const auto in_phase = [&](double time) {
    if (!repeats.period) return time;
    return repeats.from +
           (std::ceil(std::max(time - repeats.from, 0.0) / *repeats.period) + odd_phase) *
               *repeats.period;
  };
  Settling settling;
  for (double before = 0, time = in_phase(repeats.period ? 0 : usual_end / 32);
       time < simulation.problem().end;
       before = std::exchange(time, in_phase(lengthening * time))) {
    simulation.advance_to(time);
    const bool lingered = looks.linger();
    looks.add(simulation.sample(time), disturbance.size);
    if (lingered && !looks.linger()) settling.lingers_until = before;
    settling.work = simulation.work();
    if (is_forced && disturbance.is_over && looks.changes.back() < lingering) return settling;
    if (looks.changes.size() < looks_to_judge) continue;
    const bool is_late = time > (is_forced ? usual_end / 2 : usual_end);
    const bool is_safe = disturbance.is_over || (is_late && looks.disturbance_stays());
    if (is_safe && looks.are_at_rest()) {
      settling.rest = std::move(looks.last);
      return settling;
    }
    if (is_late && !looks.are_slowing() && (is_safe || !looks.linger())) return settling;
  }
  const bool can_be_judged = looks.changes.size() >= looks_to_judge;
  settling.is_open = !disturbance.is_over;
  settling.may_leave =
      settling.is_open && can_be_judged && looks.linger() && looks.disturbance_grows();
  if (can_be_judged && looks.are_at_rest() && !settling.may_leave)
    settling.rest = std::move(looks.last);
  return settling;
}

}  // namespace ecotone
