#include <algorithm>
#include <cmath>

#include "control/error_norm.hpp"
#include "control/step_controller.hpp"
#include "delay/dense_history.hpp"
#include "ensemble/batch_methods.hpp"
#include "expression/term.hpp"
#include "kernel/kernel.hpp"
#include "problem/breakpoints.hpp"
#include "support/tolerances.hpp"
#include "support/tuning.hpp"

namespace ecotone {
namespace {

constexpr double order = 5;

// One attempt at a step. It gives for each variable its new value and the rest of its DenseOutput,
// and then the factor by which the error would let the step grow, which is NaN or 0 after a fault.
Kernel compile_attempt(Graph& graph, const Model& model, const Nodes& floors, Term dt,
                       double tolerance) {
  const Tableau& method = dormand_prince;
  const auto term = [&](Node node) { return Term{&graph, node}; };
  const Nodes state = model.state();

  std::vector<Nodes> rates;
  const auto combined = [&](const StageWeights& weights, std::size_t i) {
    Term sum = dt.number(0);
    for (std::size_t stage = 0; stage < rates.size(); ++stage)
      sum = sum + weights[stage] * term(rates[stage][i]);
    return dt * sum;
  };
  Nodes values = state;
  for (std::size_t stage = 0; stage < method.stages; ++stage) {
    for (std::size_t i = 0; i < state.size(); ++i)
      values[i] = (term(state[i]) + combined(method.a[stage], i)).node;
    const Term time = term(model.time) + method.c[stage] * dt;
    rates.push_back(graph.substitute(model.equations(), joined({model.time}, state),
                                     joined({time.node}, values)));
  }

  Nodes outputs;
  Term worst = dt.number(tiny);
  for (std::size_t i = 0; i < state.size(); ++i) {
    Term value = term(values[i]);
    const Term size = error_size(max(abs(value), abs(value - term(state[i]))), term(floors[i]));
    Term error = abs(combined(method.error, i)) / (tiny + tolerance * size);
    if (!model.variables[i].is_signed) {
      error = where(value < -tiny, std::nan(""), error);
      value = max(value, 0);
    }
    worst = max(worst, error);
    const Term change = value - term(state[i]);
    const Term bend = dt * term(rates.front()[i]) - change;
    for (const Term output : {value, change, bend, change - dt * term(rates.back()[i]) - bend,
                              combined(dormand_prince_quartic, i)})
      outputs.push_back(output.node);
  }
  outputs.push_back(exp(-1 / order * log(worst)).node);
  return {graph, {joined(state, floors, Nodes{model.time, dt.node}, model.position), outputs}};
}

class AutomaticBatch {
 public:
  explicit AutomaticBatch(const Batch& batch)
      : batch_(batch),
        start_(batch),
        count_(2 * start_.species),
        end_(static_cast<double>(batch.rows) * batch.interval),
        longest_step_(longest_step(batch.problems.front())),
        floors_(start_.state.layout(), count_),
        clock_(start_.state.layout(), 2),
        results_(start_.state.layout(), DenseOutput::terms * count_ + 1),
        traces_(batch.problems.size(), Trace{}),
        lanes_(traces_.size()),
        totals_(start_.species) {
    dense_output_.coefficients.resize(start_.species);
    std::fill_n(clock_[1], start_.width, std::min(tuning::first_local_step, end_));
  }

  Traces run() {
    const Model& model = start_.model;
    Graph graph = model.graph;
    const Nodes floors = graph.symbols(count_);
    const Term dt = new_symbol(graph);
    Kernel kernel = compile_attempt(graph, model, floors, dt, batch_.problems.front().tolerance);
    kernel.bind(model.bound_parameters());
    SymbolArrays inputs = start_.arrays();
    inputs.set_each(floors, floors_.starts());
    inputs.set_each(Nodes{model.time, dt.node}, clock_.starts());
    const std::vector<double*> outputs = results_.starts();

    for (double attempts = 1;; ++attempts) {
      kernel.run(inputs, 0, start_.width, outputs);
      double slowest = end_;
      for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
        std::optional<Trace>& trace = traces_[lane];
        if (!trace || clock_[0][lane] >= end_) continue;
        conclude(lane, *trace);
        const double time = clock_[0][lane];
        // A lane that would take five million steps is stiff or stuck.
        const bool is_slow = attempts > 2e4 && attempts * end_ > 5e6 * time;
        if (time < end_ && (is_slow || clock_[1][lane] < shortest_step_at(time))) trace.reset();
        if (trace) slowest = std::min(slowest, time);
      }
      if (slowest >= end_) return std::move(traces_);
      if (std::fmod(attempts, 1024) == 0 && !batch_.may_go_on(slowest / end_))
        return Traces(traces_.size());
    }
  }

 private:
  struct Lane {
    double growth = 0;  // So much growth has been scaled away.
    double next_note = 0;
    bool was_rejected = false;
  };

  void conclude(std::size_t lane, Trace& trace) {
    double& time = clock_[0][lane];
    double& dt = clock_[1][lane];
    const double factor = results_[DenseOutput::terms * count_][lane];
    const bool is_accepted = factor >= 1;
    if (is_accepted) {
      const double reached = dt >= end_ - time ? end_ : time + dt;
      record(lane, reached, trace.totals);
      time = reached;
      accept(lane, trace.growth);
      ++trace.steps;
    }
    dt *= step_factor(factor, !lanes_[lane].was_rejected);
    dt = std::min(dt, longest_step_);
    if (1.01 * dt > end_ - time) dt = end_ - time;
    lanes_[lane].was_rejected = !is_accepted;
  }

  void record(std::size_t lane, double reached, Series& rows) {
    const auto next = [&] { return static_cast<double>(rows.times.size()) * batch_.interval; };
    if (next() > reached) return;
    dense_output_.start = clock_[0][lane];
    dense_output_.dt = clock_[1][lane];
    for (std::size_t i = 0; i < totals_.size(); ++i) {
      dense_output_.coefficients[i][0] = start_.state[i][lane];
      for (std::size_t k = 1; k < DenseOutput::terms; ++k)
        dense_output_.coefficients[i][k] = results_[DenseOutput::terms * i + k][lane];
    }
    while (next() <= reached) {
      for (std::size_t i = 0; i < totals_.size(); ++i) totals_[i] = dense_output_.at(next(), i);
      rows.add(next(), totals_);
    }
  }

  void accept(std::size_t lane, Series& growth) {
    double square = 0;
    for (std::size_t i = 0; i < count_; ++i) {
      const double value = start_.state[i][lane] = results_[DenseOutput::terms * i][lane];
      if (i >= start_.species) {
        square += value * value;
      } else if (start_.model.variables[i].is_signed) {
        floors_[i][lane] = std::max(floors_[i][lane], signed_error_floor * std::abs(value));
      }
    }
    Lane& own = lanes_[lane];
    if (clock_[0][lane] < own.next_note && square > 0.01 && square < 100) return;
    own.growth += std::log(square) / 2;
    for (std::size_t i = start_.species; i < count_; ++i) {
      start_.state[i][lane] /= std::sqrt(square);
      floors_[i][lane] = signed_error_floor;
    }
    if (clock_[0][lane] < own.next_note) return;
    growth.add(clock_[0][lane], {own.growth});
    own.next_note = clock_[0][lane] + end_ / 4096;
  }

  const Batch& batch_;
  BatchStart start_;  // Its state is stepped in place.
  std::size_t count_;
  double end_;
  double longest_step_;
  Fields floors_;
  Fields clock_;  // It has the time, and the step to try.
  Fields results_;
  Traces traces_;
  std::vector<Lane> lanes_;
  DenseOutput dense_output_;
  std::vector<double> totals_;
};

}  // namespace

Traces run_with_automatic_steps(const Batch& batch) { return AutomaticBatch(batch).run(); }

}  // namespace ecotone
