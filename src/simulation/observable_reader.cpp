#include "simulation/observable_reader.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "problem/accumulators.hpp"
#include "problem/hoisting.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// A field between the centres k - 1 and k, at a share s of the way. A line's slope is of the first
// order only, and so would a front's derivatives be. So it is the cubic through four centres.
struct Interpolant {
  Interpolant(const double* field, std::size_t k, bool is_cubic)
      : powers{field[k - 1], field[k] - field[k - 1], 0, 0} {
    if (!is_cubic) return;
    powers[2] = (field[k - 2] + field[k]) / 2 - field[k - 1];
    powers[3] = (field[k + 1] - field[k - 2]) / 6 - powers[1] / 2;
    powers[1] -= powers[2] + powers[3];
  }

  [[nodiscard]] double at(double s) const {
    return powers[0] + s * (powers[1] + s * (powers[2] + s * powers[3]));
  }
  [[nodiscard]] double slope_at(double s) const {
    return powers[1] + s * (2 * powers[2] + 3 * s * powers[3]);
  }

  std::array<double, 4> powers;
};

// The cubic then falls all the way from k - 1 to k. At a jump or a peak it need not.
bool falls_evenly(const double* gap, std::size_t k) {
  const double fall = gap[k - 1] - gap[k];
  const auto is_alike = [&](double other) { return other > 0 && other < 3 * fall; };
  return is_alike(gap[k - 2] - gap[k - 1]) && is_alike(gap[k] - gap[k + 1]);
}

}  // namespace

ObservableReader::ObservableReader(const Problem& problem,
                                   const std::vector<Observable>& observables, int threads,
                                   bool is_often)
    : problem_(problem),
      threads_(threads),
      fields_(
          Layout(problem.grid),
          (1 + problem.tangents) * std::ranges::count(observables, true, &Observable::is_local)),
      gaps_(fields_.layout(), problem.observables.fronts.empty() ? 0 : 1 + problem.tangents),
      delayed_(fields_.layout(), observables.empty() ? 0 : problem.model.lags.size()) {
  const Graph& graph = problem.model.graph;
  Nodes uniform;
  Nodes local;
  for (const Observable& observable : observables) {
    Nodes& formulas = observable.is_local ? local : uniform;
    places_.push_back(formulas.size());
    formulas = joined(std::move(formulas), Nodes{observable.formula}, observable.changes);
  }
  if (!uniform.empty()) uniform_.emplace(problem, graph, uniform, threads);
  if (is_often && !local.empty() && graph.nonlocal_parts_of(local).empty() &&
      problem.observables.fronts.empty()) {
    compile(local);
  } else if (!local.empty()) {
    local_.emplace(problem, graph, local, threads);
  }
  for (const FrontPosition& front : problem.observables.fronts)
    fronts_.emplace_back(problem, graph, joined({front.gap}, front.gap_changes), threads);
  for (std::size_t i = 0; i < delayed_.count(); ++i)
    inputs_.set(problem.model.lags[i].symbol, delayed_[i]);
}

void ObservableReader::compile(const Nodes& local) {
  const Hoisting hoisting = hoist(problem_.model, local);
  const Model& model = hoisting.model;
  Fields& terms = place_terms_.emplace(fields_.layout(), model.position.size());
  if (terms.count() > 0) sample_into(terms, problem_, hoisting.place_terms, 0, threads_);
  inputs_.set_each(model.position, terms.starts());
  kernel_.emplace(model.graph,
                  Kernel::Signature{joined(model.state(), model.lag_symbols(), model.position),
                                    hoisting.expressions});
  uniform_values_ = model.bound_parameters();
  tiles_ = problem_.tiles();
}

void ObservableReader::set_all(const SymbolValues& values) {
  for (Sampler& sampler : fronts_) sampler.bind(values);
  if (uniform_) uniform_->bind(values);
  if (local_) local_->bind(values);
}

void ObservableReader::bind() {
  if (!places_.empty()) set_all(problem_.model.bound_parameters());
}

// It lies between the last centre at which it is not negative, and the next.
void ObservableReader::locate(const FrontPosition& front) {
  const Axis& axis = problem_.grid.axes.front();
  const double* habitat = problem_.habitat();
  const double* gap = gaps_[0];
  const auto falls_before = [&](std::size_t k) {
    return gap[k - 1] >= 0 && gap[k] < 0 && (habitat == nullptr || habitat[k - 1] != 0);
  };
  std::size_t k = axis.cells - 1;
  while (k > 0 && !falls_before(k)) --k;
  SymbolValues values;
  const bool is_cubic = k >= 2 && k + 1 < axis.cells && falls_evenly(gap, k) &&
                        (habitat == nullptr || habitat[k - 2] * habitat[k] * habitat[k + 1] != 0);
  double share = k > 0 ? gap[k - 1] / (gap[k - 1] - gap[k]) : NAN;
  k = std::max<std::size_t>(k, 1);
  const Interpolant curve(gap, k, is_cubic);
  constexpr int newton_steps = 6;
  for (int step = 0; is_cubic && step < newton_steps; ++step)
    share = std::clamp(share - curve.at(share) / curve.slope_at(share), 0.0, 1.0);
  values.set(front.symbol, axis.centre(k - 1) + share * axis.spacing());
  for (std::size_t j = 0; j < front.changes.size(); ++j) {
    const double change = Interpolant(gaps_[j + 1], k, is_cubic).at(share);
    values.set(front.changes[j], -change / curve.slope_at(share) * axis.spacing());
  }
  set_all(values);
}

void ObservableReader::read(SimulationCore& simulation, double time, const Fields& state) {
  if (places_.empty()) return;
  for (std::size_t i = 0; i < state.count(); ++i)
    inputs_.set(problem_.model.variables[i].symbol, state[i]);
  if (delayed_.count() > 0) simulation.read_delayed(time, state, delayed_);
  for (std::size_t k = 0; k < fronts_.size(); ++k) {
    fronts_[k].fill(gaps_, time, inputs_);
    locate(problem_.observables.fronts[k]);
  }
  if (uniform_) values_ = uniform_->values(time, inputs_);
  if (local_) local_->fill(fields_, time, inputs_);
  if (!kernel_) return;
  uniform_values_.set(problem_.model.time, time);
  kernel_->bind(uniform_values_);
  parallel_for(tiles_.size(), threads_, [&](std::size_t k, int /*thread*/) {
    kernel_->run(inputs_, tiles_[k], fields_.starts(tiles_[k].offset));
  });
}

std::optional<std::vector<double>> last_observables(const Problem& problem, int threads,
                                                    const std::function<bool(double)>& may_go_on) {
  if (problem.observables.wanted.empty()) return std::vector<double>();
  SimulationCore simulation(with_accumulators(problem), threads);
  StopCondition condition(may_go_on);
  simulation.add_observer(condition);
  if (!simulation.advance_to(problem.end)) return std::nullopt;
  ObservableReader reader(simulation.problem(), simulation.threads());
  reader.read(simulation, simulation.end(), simulation.sample(simulation.end()));
  std::vector<double> values(problem.observables.wanted.size());
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = reader.value(k);
  return values;
}

}  // namespace ecotone
