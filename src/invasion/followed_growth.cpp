#include "invasion/followed_growth.hpp"

#include <deque>
#include <numbers>
#include <utility>

#include "invasion/rate_estimates.hpp"
#include "invasion/settling.hpp"
#include "operator/integrals.hpp"
#include "simulation/simulation_core.hpp"

namespace ecotone {
namespace {

// The invaders are the perturbation of a solution without them. So the solver treats them as
// linear, and can scale them back, with their past.
Problem with_a_perturbation(const Invasion& invasion) {
  constexpr double unevenness = 1e-3;  // It seeds any wave that outgrows an even density.
  Problem whole = with_tangents(invasion.problem, 1);
  const std::size_t species = own_species(whole);
  for (std::size_t i = 0; i < species; ++i) {
    const Term random{&whole.model.graph, whole.initial[species + i]};
    whole.initial[species + i] = whole.history[species + i] =
        (invasion.is_invader(i) ? 1 + unevenness * random : random.number(0)).node;
  }
  return whole;
}

// No event is likely to lie at this share of a run.
constexpr double near_the_middle = 0.481966;

// The invaders have no past. With `restarts` they begin again near the middle of the run, evenly,
// and so many that those before them do not count.
Problem from_even_starts(const Invasion& invasion, bool restarts) {
  constexpr double many = 1e12;
  Problem whole = with_a_perturbation(invasion);
  Graph& graph = whole.model.graph;
  Event restart{.name = "restart", .times = {near_the_middle * whole.end}};
  for (const std::size_t i : invasion.invaders) {
    whole.history[own_species(whole) + i] = graph.constant(0);
    restart.changes.push_back({own_species(whole) + i, graph.constant(many)});
  }
  if (restarts) whole.events.push_back(restart);
  return whole;
}

// The rise of the two sizes in each period of the seasons.
class PeriodRates {
 public:
  PeriodRates(double period, double from) : period_(period), next_(from + odd_phase * period) {}

  [[nodiscard]] double period() const { return period_; }
  [[nodiscard]] double next_time() const { return next_; }
  void add(const std::vector<double>& sizes) {
    if (!last_.empty())
      rates_.push_back({(sizes[0] - last_[0]) / period_, (sizes[1] - last_[1]) / period_});
    last_ = sizes;
    next_ += period_;
  }

  [[nodiscard]] double rate() const { return rates_.empty() ? 0 : rates_.back()[0]; }
  // What has changed in the last third of the time may change twice as much again.
  [[nodiscard]] double error() const {
    if (rates_.size() < 4) return HUGE_VAL;
    double change = 0;
    for (const auto& both : std::span(rates_).subspan(2 * (rates_.size() - 1) / 3))
      change = std::max({change, std::abs(both[0] - rate()), std::abs(both[1] - rate())});
    return 2 * change;
  }

 private:
  double period_;
  double next_;
  std::vector<double> last_;
  std::vector<std::array<double, 2>> rates_;
};

// Keeps the logarithms of the invaders' greatest density and of their sum. From an even start the
// first sees a small good patch at once, and the second a loss at one end of a long river. Only
// when both rise alike has the population found its shape.
class SizeWatch final : public Observer {
 public:
  SizeWatch(const Invasion& invasion, const GrowthRequest& request)
      : growth{.mean = {Layout(invasion.problem.grid), invasion.problem.model.variables.size()}},
        invasion_(invasion),
        species_(invasion.problem.model.species_count()),
        request_(request),
        delay_(invasion.problem.model.longest_delay()),
        next_judgement_(request.earliest) {
    if (const Repeats repeats = invasion.repeats(); repeats.period)
      periods_.emplace(*repeats.period, repeats.from);
    average_between(invasion.problem.end / 2, invasion.problem.end);
  }

  [[nodiscard]] double next_time() const override {
    return std::min(due_.empty() ? HUGE_VAL : due_.back(),
                    periods_ ? periods_->next_time() : HUGE_VAL);
  }
  void observe(double time, Fields& fields) override {
    if (periods_ && time == periods_->next_time()) return end_a_period(time, fields);
    due_.pop_back();
    Fields state(fields.layout(), growth.mean.count());
    for (const std::size_t i : invasion_.residents)
      std::copy_n(fields[place_of(i)], fields.layout().field_size, state[i]);
    growth.moments.push_back({time, std::move(state)});
  }

  void begin(SimulationCore& simulation) { note(0, simulation.sample(0)); }

  void after_event(const Event& /*event*/, double time, const Fields& before,
                   const Fields& after) override {
    note(time, before);
    note(time, after);
  }

  void after_step(SimulationCore& simulation) override {
    constexpr double greatest_drift = 1e3;
    const double time = simulation.time();
    if (sizes.times.empty() || time > sizes.times.back()) note(time, simulation.sample(time));
    // The history before the start is a formula, which cannot be scaled.
    steps_beyond_the_history_ += time > delay_ ? 1 : 0;
    if (steps_beyond_the_history_ < 4 || size_ == 0 ||
        std::abs(std::log(size_)) < std::log(greatest_drift))
      return;
    simulation.reorthonormalise({species_, 1, {1 / size_}});
    scaled_away_ += std::log(std::exchange(size_, 1));
  }

  bool may_go_on(double time) override {
    return !is_extinct() && !(has_repeated && time >= window_[1]);
  }
  [[nodiscard]] bool is_extinct() const { return size_ == 0; }
  [[nodiscard]] double widening() const {
    return widening_of(residents_, unseen_change(invasion_.problem));
  }

  bool has_repeated = false;  ///< The growth then has its rate and its error.
  Series sizes;
  FollowedGrowth growth;
  double weight_of_the_mean = 0;

 private:
  [[nodiscard]] std::size_t place_of(std::size_t variable) const {
    return variable < species_ && !invasion_.is_invader(variable) ? variable : species_ + variable;
  }

  void average_between(double from, double to) {
    constexpr int moments = 32;
    window_ = {from, to};
    growth.duration = to;
    growth.moments.clear();
    growth.activity = weight_of_the_mean = 0;
    std::fill_n(growth.mean[0], growth.mean.count() * growth.mean.layout().field_size, 0);
    due_.clear();
    for (int k = 1; k <= moments && request_.wants_sensitivity; ++k)
      due_.push_back(std::lerp(from, to, std::fmod(k * std::numbers::phi, 1)));
    std::ranges::sort(due_, std::greater());
  }

  // Once the periods repeat, one more gives the means.
  void end_a_period(double time, const Fields& fields) {
    PeriodRates& periods = periods_.value();
    const auto [greatest, sum] = sizes_of(fields);
    periods.add({scaled_away_ + std::log(greatest), scaled_away_ + std::log(sum)});
    note_the_residents(time, fields);
    const double from = std::max(time, sizes.times.empty() ? 0 : sizes.times.back());
    const double allowed = request_.precision * size_of_growth(periods.rate(), request_.turnover);
    if (!(periods.error() <= allowed / 2) || time < 4 * delay_ ||
        from + periods.period() > window_[1] || time < next_judgement_)
      return;
    constexpr double spacing = 1.1;  // Each judgement reads all periods so far.
    next_judgement_ = spacing * time;
    if (widening() > settled_widening) return;
    has_repeated = true;
    growth.rate = periods.rate();
    growth.error = periods.error();
    average_between(from, from + periods.period());
    periods_.reset();
  }

  [[nodiscard]] std::array<double, 2> sizes_of(const Fields& fields) const {
    double greatest = 0;
    double sum = 0;
    for (const std::size_t i : invasion_.invaders) {
      visit_cells(fields.layout().tiles(),
                  [&, values = fields[place_of(i)]](Cell /*cell*/, std::size_t at) {
                    greatest = std::max(greatest, std::abs(values[at]));
                    sum += std::abs(values[at]);
                  });
    }
    return {greatest, sum};
  }

  // With seasons it is called once in each period, so that their swings hide no drift.
  void note_the_residents(double time, const Fields& fields) {
    std::vector<double> totals;
    for (const std::size_t i : invasion_.residents) {
      double& total = totals.emplace_back();
      visit_cells(fields.layout().tiles(),
                  [&, values = fields[place_of(i)]](Cell /*cell*/, std::size_t at) {
                    total += values[at];
                  });
    }
    residents_.add(time, totals);
  }

  void note(double time, const Fields& fields) {
    if (!periods_ && !has_repeated) note_the_residents(time, fields);
    const auto [greatest, sum] = sizes_of(fields);
    const double floor = floor_after(time, scaled_away_ + std::log(greatest));
    const double size = std::max(scaled_away_ + std::log(greatest), floor);
    size_ = std::exp(size - scaled_away_);
    if (time > window_[0] && !sizes.times.empty() && sum > 0)
      add_to_the_means(time, fields, sum, size);
    sizes.add(time, {size, std::max(scaled_away_ + std::log(sum), floor)});
  }

  // With a delay, a population that is gone for a moment still has its past.
  double floor_after(double time, double size) {
    constexpr double faint = 7;  // It is so many powers of e.
    while (!peaks_.empty() && peaks_.back()[1] <= size) peaks_.pop_back();
    peaks_.push_back({time, size});
    while (peaks_.size() > 1 && peaks_.front()[0] <= time - delay_) peaks_.pop_front();
    return peaks_.front()[1] - faint;
  }

  void add_to_the_means(double time, const Fields& fields, double sum, double size) {
    const double weight =
        std::max(std::min(time, window_[1]) - std::max(sizes.times.back(), window_[0]), 0.0);
    growth.activity += std::abs(size - sizes.columns[0].back()) / (window_[1] - window_[0]);
    weight_of_the_mean += weight;
    for (const std::size_t i : joined(invasion_.invaders, invasion_.residents)) {
      const double share = invasion_.is_invader(i) ? weight / sum : weight;
      visit_cells(fields.layout().tiles(), [&, values = fields[place_of(i)]](Cell /*cell*/,
                                                                             std::size_t at) {
        growth.mean[i][at] += share * (invasion_.is_invader(i) ? std::abs(values[at]) : values[at]);
      });
    }
  }

  const Invasion& invasion_;
  std::size_t species_;
  const GrowthRequest& request_;
  double delay_;
  std::optional<PeriodRates> periods_;
  Series residents_;
  double next_judgement_;
  std::array<double, 2> window_{};  // The means are taken between these times.
  std::vector<double> due_;
  std::deque<std::array<double, 2>> peaks_;  // Each has a time, and a size that none since has had.
  double scaled_away_ = 0;
  double size_ = 1;
  int steps_beyond_the_history_ = 0;
};

// Returns the work.
double follow(Problem whole, SizeWatch& watch, const RunContext& context) {
  constexpr double fewest_steps = 128;
  const double end = whole.end;
  whole.max_step = std::min(whole.max_step.value_or(HUGE_VAL), end / fewest_steps);
  SimulationCore simulation(std::move(whole), context.threads);
  WorkProgress progress = progress_in(
      simulation.problem(),
      "following the rare population on " + simulation.problem().grid.describe(), context);
  simulation.add_observer(watch);
  simulation.add_observer(progress);
  watch.begin(simulation);
  simulation.advance_to(end);
  return simulation.work();
}

}  // namespace

FollowedGrowth follow_growth(const Invasion& invasion, const GrowthRequest& request,
                             const RunContext& context) {
  const bool is_recurrent = invasion.repeats().is_recurrent;
  SizeWatch watch(invasion, request);
  FollowedGrowth& growth = watch.growth;
  growth.work =
      follow(is_recurrent ? with_a_perturbation(invasion) : from_even_starts(invasion, false),
             watch, context);
  if (watch.is_extinct()) {
    growth.rate = -HUGE_VAL;
    return std::move(growth);
  }
  if (!is_recurrent) {
    SizeWatch restarted(invasion, request);
    growth.work += follow(from_even_starts(invasion, true), restarted, context);
    std::tie(growth.rate, growth.error) =
        mean_rate(watch.sizes, restarted.sizes, near_the_middle * invasion.problem.end);
  } else if (!watch.has_repeated) {
    std::tie(growth.rate, growth.error) = long_run_rate(watch.sizes, invasion.problem.end);
    growth.widening = watch.widening();
  }
  for (double& value :
       std::span(growth.mean[0], growth.mean.count() * growth.mean.layout().field_size))
    value /= watch.weight_of_the_mean;
  return std::move(growth);
}

}  // namespace ecotone
