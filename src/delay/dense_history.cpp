#include "delay/dense_history.hpp"

#include <algorithm>

#include "delay/lookup.hpp"
#include "problem/fault.hpp"

namespace ecotone {

DenseHistory::DenseHistory(const Problem& problem)
    : origin_(problem.at_start()),
      species_count_(problem.model.species_count()),
      span_(remembered_span(problem)),
      initial_history_(origin_.model.graph, origin_.model.graph.symbols_in(origin_.history),
                       origin_.history) {
  SymbolValues values = origin_.model.bound_parameters();
  for (const Draw& draw : origin_.draws) values.set(draw.symbol, draw.at(0));
  initial_history_.bind(values);
}

double DenseHistory::before_the_start(double time, std::size_t species) {
  std::ranges::fill(initial_history_.input_of(origin_.model.time), time);
  double value = initial_history_({})[species];
  if (origin_.warm_start) origin_.warm_start->impose(species, time, &value);
  require_possible_history(origin_, {species, {}, time, value});
  return value;
}

double DenseHistory::look_back(double time, std::size_t species, const DenseOutput* guess) {
  if (time < 0 || steps_.empty()) return before_the_start(std::min(time, 0.0), species);
  const auto later =
      std::upper_bound(steps_.begin() + 1, steps_.end(), time,
                       [](double when, const DenseOutput& step) { return when < step.start; });
  const DenseOutput& step = guess != nullptr && time > guess->start ? *guess : *(later - 1);
  return without_undershoot(step.at(time, species), origin_.model.variables[species].is_signed);
}

void DenseHistory::add(const DenseOutput& step) {
  // Without delays one step is kept, and its memory serves the next.
  if (span_ == 0 && steps_.size() == 1) {
    steps_.front() = step;
    return;
  }
  steps_.push_back(step);
  while (steps_.size() > 1 && steps_[1].start <= step.start - span_) steps_.pop_front();
}

void DenseHistory::reorthonormalise(const Reorthonormalisation& change) {
  for (DenseOutput& step : steps_) {
    change.apply(change.species, DenseOutput::terms,
                 [&](std::size_t i) { return step.coefficients[i].data(); });
  }
}

void DenseHistory::serialise(Archive& archive) {
  std::vector<double> numbers;
  for (const DenseOutput& step : steps_) {
    numbers.insert(numbers.end(), {step.start, step.dt});
    for (const auto& terms : step.coefficients)
      numbers.insert(numbers.end(), terms.begin(), terms.end());
  }
  archive.serialise_list("pieces", numbers);
  if (!archive.is_restoring()) return;
  const std::size_t length = 2 + DenseOutput::terms * species_count_;
  steps_.resize(numbers.size() / length);
  auto next = numbers.begin();
  for (DenseOutput& step : steps_) {
    step.start = *next++;
    step.dt = *next++;
    step.coefficients.resize(species_count_);
    for (auto& terms : step.coefficients) {
      for (double& term : terms) term = *next++;
    }
  }
}

}  // namespace ecotone
