#include "inference/predictor.hpp"

#include <fmt/format.h>

#include <map>

#include "case/variation.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {

Predictor::Predictor(const Case& the_case, const Observations& data,
                     const std::vector<std::string>& keys, bool has_derivatives, int threads)
    : data_(data),
      has_derivatives_(has_derivatives),
      first_observables_(data.tables.size()),
      probes_(data.all.size()) {
  for (auto table = data.tables.begin(); table != data.tables.end(); ++table) {
    const auto is_alike = [&](const DataTable& other) {
      return other.settings.changes == table->settings.changes;
    };
    if (std::none_of(data.tables.begin(), table, is_alike))
      add_experiment(the_case, table->settings, keys, threads);
  }
}

void Predictor::add_experiment(const Case& the_case, const DataSettings& first,
                               const std::vector<std::string>& keys, int threads) {
  SolverRequest request;
  std::vector<Index> own_keys;
  for (std::size_t k = 0; k < keys.size(); ++k) {
    if (sets_the_key(first.changes, keys[k])) continue;
    own_keys.push_back(static_cast<Index>(k));
    request.given.push_back(keys[k]);
  }
  if (has_derivatives_) request.derivatives = request.given;
  const auto belongs = [&](std::size_t table) {
    return data_.tables[table].settings.changes == first.changes;
  };
  for (std::size_t table = 0; table < data_.tables.size(); ++table) {
    if (!belongs(table)) continue;
    first_observables_[table] = request.observables.size();
    using enum ObservableRequest::Kind;
    for (const Entry& column : data_.tables[table].settings.columns)
      request.observables.push_back({column, data_.tables[table].has_places ? local : of_totals});
  }
  std::map<double, std::vector<std::size_t>> by_date;
  for (std::size_t i = 0; i < data_.all.size(); ++i) {
    if (belongs(data_.all[i].table)) by_date[data_.all[i].date].push_back(i);
  }
  Experiment& experiment = experiments_.emplace_back(
      Experiment{Solver(experiment_of(the_case, first), request, threads), own_keys, {}, {}});
  for (auto& [date, observations] : by_date) {
    experiment.dates.push_back(date);
    experiment.observations.push_back(std::move(observations));
  }
}

// A reading may have changed the grid or the habitat.
void Predictor::place(Experiment& experiment) {
  const Problem& problem = experiment.solver.problem();
  if (std::exchange(experiment.placed_at_reading, experiment.solver.readings()) ==
      experiment.solver.readings())
    return;
  for (const std::vector<std::size_t>& of_a_date : experiment.observations) {
    for (const std::size_t i : of_a_date) {
      const Observation& row = data_.all[i];
      if (data_.tables[row.table].has_places)
        probes_[i] = probe_at(problem, std::span(row.place).first(problem.grid.axes.size()));
    }
  }
}

void Predictor::set(const Column& values) {
  for (Experiment& experiment : experiments_) {
    const Column own = values(experiment.keys);
    experiment.solver.set({own.data(), experiment.keys.size()});
    for (const Observable& observable : experiment.solver.problem().observables.wanted) {
      if (!observable.obstacle.empty()) throw InputError(observable.obstacle);
    }
    place(experiment);
  }
}

void Predictor::read(const Experiment& experiment, std::size_t date, Prediction& prediction) const {
  const Solver& solver = experiment.solver;
  for (const std::size_t i : experiment.observations[date]) {
    const Observation& row = data_.all[i];
    const std::size_t observable = first_observables_[row.table] + row.column;
    const auto value_in = [&](std::size_t column) {
      return solver.unit(column) *
             (data_.tables[row.table].has_places
                  ? probes_[i].value_in(solver.observables().field(observable, column))
                  : solver.observables().value(observable, column));
    };
    const auto index = static_cast<Index>(i);
    prediction.means[index] = value_in(0);
    for (std::size_t column = 1; column < solver.columns(); ++column)
      prediction.slopes(index, experiment.keys[column - 1]) = value_in(column);
  }
}

Prediction Predictor::predict(const Column& values, const StepListener& listener,
                              bool may_have_gaps) {
  set(values);
  const Index count = std::ssize(data_.all);
  Prediction prediction{Column::Constant(count, NAN),
                        Matrix::Zero(count, has_derivatives_ ? values.size() : 0)};
  for (Experiment& experiment : experiments_) {
    const Solver::Ending ending = experiment.solver.solve(
        experiment.dates, [&](std::size_t date) { read(experiment, date, prediction); }, listener);
    prediction.steps = std::max(prediction.steps, ending.steps);
    prediction.findings = joined(prediction.findings, ending.findings);
    if (ending.event != nullptr && !may_have_gaps)
      throw NumericalError(fmt::format(
          "The event '{}' ends the run at t = {:.7g}, before the data end. Remove its 'stop'.",
          ending.event->name, ending.date));
  }
  for (Index i = 0; i < count && !may_have_gaps; ++i) {
    const bool has_a_value = std::isfinite(prediction.means[i]);
    if (has_a_value && prediction.slopes.row(i).allFinite()) continue;
    const Observation& row = data_.all[i];
    const DataSettings& table = data_.tables[row.table].settings;
    throw NumericalError(fmt::format(
        "'{}' has no {} at t = {:.7g}, for line {} of data.{}. {}", table.columns[row.column].text,
        has_a_value ? "derivative" : "value", row.date, row.line, table.name,
        has_a_value ? "If an event that moves comes just then, begin with another time for it."
                    : "Look for a division by zero, or for a front() that has not formed or has "
                      "left the domain."));
  }
  return prediction;
}

}  // namespace ecotone
