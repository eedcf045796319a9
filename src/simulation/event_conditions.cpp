#include "simulation/event_conditions.hpp"

#include "ecotone/support/errors.hpp"
#include "support/roots.hpp"

namespace ecotone {
namespace {

Nodes conditions_of(const Problem& problem) {
  Nodes conditions;
  for (const Event& event : problem.events) {
    if (event.condition) conditions.push_back(*event.condition);
  }
  return conditions;
}

Nodes quantities_in(const Model& model, const Nodes& conditions) {
  return joined({model.time},
                model.position.empty()
                    ? model.graph.used_among(conditions, joined(model.state(), model.lag_symbols()))
                    : model.graph.totals_in(conditions));
}

// Those within a total are no switches of the condition.
std::vector<Switch> outer_switches(Graph& graph, const Nodes& conditions, const Nodes& quantities) {
  const Nodes outside = graph.parts_of(conditions, quantities);
  std::vector<Switch> switches = switches_in(graph, conditions);
  std::erase_if(switches, [&](const Switch& found) {
    return !std::ranges::binary_search(outside, found.node);
  });
  return switches;
}

}  // namespace

EventConditions::EventConditions(const Problem& problem, SolutionReader& reader, int threads)
    : problem_(problem),
      reader_(reader),
      graph_(problem.model.graph),
      conditions_(conditions_of(problem)),
      quantities_(quantities_in(problem.model, conditions_)),
      sampler_(problem, graph_, joined(quantities_, conditions_), threads),
      switches_(graph_, outer_switches(graph_, conditions_, quantities_), quantities_,
                problem.model.bound_parameters()),
      examined_(reader.integrator().time()),
      values_(values_at(examined_)) {
  for (std::size_t k = 0; k < problem.events.size(); ++k) {
    if (problem.events[k].condition) events_.push_back(k);
  }
  if (!problem.has_noise()) return;
  Nodes formulas;
  for (std::size_t k = 0; k < conditions_.size(); ++k) {
    for (const Barrier& barrier : barriers_of(graph_, problem, conditions_[k], false)) {
      formulas.insert(formulas.end(), {barrier.distance, barrier.beyond});
      owners_.push_back(k);
    }
  }
  barriers_.emplace(problem, graph_, formulas, threads);
  distances_ = barriers_->values(examined_, reader_.inputs_at(examined_));
}

std::vector<double> EventConditions::values_at(double time) {
  return sampler_.values(time, reader_.inputs_at(time));
}

bool EventConditions::has_turned(const std::vector<double>& values) const {
  for (std::size_t k = quantities_.size(); k < values.size(); ++k) {
    if (values[k] != 0 && values_[k] == 0) return true;
  }
  return false;
}

// A fixed step may fail beyond the event that would have averted that.
double EventConditions::first_turn(double limit) {
  constexpr int most_failures = 50;
  double failed_at = HUGE_VAL;
  for (int failures = 0; turn_ == HUGE_VAL && examined_ < limit;) {
    const double goal = failures > 0 ? (examined_ + failed_at) / 2 : limit;
    try {
      examine(goal > examined_ ? goal : limit);
    } catch (const NumericalError&) {
      if (++failures > most_failures) throw;
      failed_at = goal;
    }
  }
  return turn_;
}

void EventConditions::examine_a_noisy_step(double limit) {
  const SymbolArrays& inputs = reader_.inputs_at(limit);
  const std::vector<double> last = sampler_.values(limit, inputs);
  const std::vector<double> distances = barriers_.value().values(limit, inputs);
  step_ = {examined_, limit};
  depth_ = 0;
  if (has_turned(last)) return narrow_down(examined_, limit);
  const auto uniform = [&] {
    return stream_of_touches(problem_.seeds.front(), examined_).uniform(0);
  };
  for (std::size_t k = 0; k < owners_.size(); ++k) {
    if (values_[quantities_.size() + owners_[k]] != 0 || distances_[2 * k + 1] == 0 ||
        distances[2 * k + 1] == 0 ||
        !has_touched(distances_[2 * k], distances[2 * k], limit - examined_, uniform))
      continue;
    touched_.push_back(static_cast<double>(owners_[k]));
    depth_ = std::max(depth_, distances_[2 * k] * distances[2 * k]);
    turn_ = limit;
  }
  values_ = last;
  distances_ = distances;
  examined_ = limit;
}

void EventConditions::examine(double limit) {
  if (barriers_) return examine_a_noisy_step(limit);
  constexpr int most_changes = 4;
  const double start = examined_;
  const std::vector<double> middle = values_at((start + limit) / 2);
  const std::vector<double> last = values_at(limit);
  DenseOutput path;
  for (std::size_t k = 0; k < quantities_.size(); ++k)
    path.coefficients.push_back(DenseOutput::parabola(values_[k], middle[k], last[k]));
  const std::vector<double> changes = switches_.changes(path, most_changes);
  std::vector<double> fractions{0.5, 1};
  for (std::size_t k = 1; k < changes.size(); ++k)
    fractions.push_back((changes[k - 1] + changes[k]) / 2);
  std::ranges::sort(fractions);
  step_ = {start, limit};
  for (const double fraction : fractions) {
    const double time = fraction == 1 ? limit : start + fraction * (limit - start);
    const std::vector<double> values =
        fraction == 1 ? last : (fraction == 0.5 ? middle : values_at(time));
    if (has_turned(values)) return narrow_down(examined_, time);
    values_ = values;
    examined_ = time;
  }
}

void EventConditions::narrow_down(double before, double after) {
  turn_ = bisect([&](double time) { return !has_turned(values_at(time)); }, before, after);
}

std::vector<std::size_t> EventConditions::take_turns(double time) {
  const std::vector<double> values = values_at(time);
  std::vector<std::size_t> turned;
  for (std::size_t k = 0, at = quantities_.size(); k < events_.size(); ++k, ++at) {
    const bool is_touched =
        time >= turn_ && std::ranges::count(touched_, static_cast<double>(k)) > 0;
    if ((values[at] != 0 && values_[at] == 0) || is_touched) turned.push_back(events_[k]);
  }
  touched_.clear();
  if (barriers_) distances_ = barriers_->values(time, reader_.inputs_at(time));
  values_ = values;
  examined_ = time;
  turn_ = HUGE_VAL;
  return turned;
}

void EventConditions::serialise(Archive& archive) {
  archive.serialise("conditions", examined_, turn_);
  archive.serialise_list("conditions.values", values_);
  if (!barriers_ || !archive.has("conditions.distances")) return;
  archive.serialise_list("conditions.distances", distances_);
  archive.serialise_list("conditions.touched", touched_);
}

}  // namespace ecotone
