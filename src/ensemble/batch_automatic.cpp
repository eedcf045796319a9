#include <algorithm>
#include <cmath>

#include "ensemble/batch_methods.hpp"
#include "expression/term.hpp"
#include "ode/dormand_prince.hpp"
#include "ode/local_system.hpp"
#include "problem/breakpoints.hpp"
#include "reaction/reaction_kernels.hpp"

namespace ecotone {
namespace {

// One attempt at a step. Takes the state, each variable's floor, the time, the duration and the
// positions. Gives for each variable its new value and its DenseOutput, and then the factor by
// which the error would let the step grow, which is NaN or 0 after a fault.
Kernel compile_attempt(const Model& model, double tolerance) {
  using namespace dormand_prince;
  Graph graph = model.graph;
  const auto term = [&](Node node) { return Term{&graph, node}; };
  const Nodes state = model.state();
  Nodes floors(state.size());
  for (Node& floor : floors) floor = graph.symbol();
  const Term dt = term(graph.symbol());
  const Term zero = dt.number(0);

  std::vector<Nodes> rates;
  const auto combined = [&](const Weights& weights, std::size_t i) {
    Term sum = zero;
    for (std::size_t stage = 0; stage < rates.size(); ++stage)
      sum = sum + weights[stage] * term(rates[stage][i]);
    return dt * sum;
  };
  Nodes values = state;
  for (std::size_t stage = 0; stage < stage_times.size(); ++stage) {
    for (std::size_t i = 0; i < state.size(); ++i)
      values[i] = (term(state[i]) + combined(stage_weights[stage], i)).node;
    const Term time = term(model.time) + stage_times[stage] * dt;
    rates.push_back(graph.substitute(model.equations(), joined({model.time}, state),
                                     joined({time.node}, values)));
  }

  Nodes outputs;
  Term worst = zero.number(1e-30);
  for (std::size_t i = 0; i < state.size(); ++i) {
    Term value = term(values[i]);
    const Term size = value.apply(Op::abs).apply(Op::max, term(state[i]).apply(Op::abs));
    Term error =
        combined(error_weights, i).apply(Op::abs) / (1e-270 + tolerance * (size + term(floors[i])));
    if (!model.variables[i].is_signed) {
      error = value.apply(Op::less, zero.number(-1e-270)).select(zero.number(NAN), error);
      value = value.apply(Op::max, zero);
    }
    worst = worst.apply(Op::max, error);
    const Term change = value - term(state[i]);
    const Term bend = dt * term(rates[0][i]) - change;
    for (const Term output : {value, change, bend, change - dt * term(rates[6][i]) - bend,
                              combined(interpolant_weights, i)})
      outputs.push_back(output.node);
  }
  outputs.push_back((-0.2 * worst.apply(Op::log)).apply(Op::exp).node);
  const Nodes varying =
      joined(state, floors, Nodes{model.time, dt.node}, places_in_equations(model));
  return {graph, {varying, model.parameter_symbols(), outputs}};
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
        results_(start_.state.layout(), 5 * count_ + 1),
        traces_(batch.problems.size(), Trace{}),
        lanes_(traces_.size()),
        totals_(start_.species) {
    piece_.coefficients.resize(start_.species);
    std::fill_n(clock_[1], start_.width, std::min(1e-6, end_));
  }

  Traces run() {
    Kernel kernel = compile_attempt(start_.model, batch_.problems.front().tolerance);
    kernel.bind(start_.model.parameter_values());
    std::vector<const double*> inputs;
    for (const Fields* fields : {&start_.state, &floors_, &clock_, &start_.positions}) {
      for (std::size_t i = 0; i < fields->count(); ++i) inputs.push_back((*fields)[i]);
    }
    std::vector<double*> outputs;
    for (std::size_t i = 0; i < results_.count(); ++i) outputs.push_back(results_[i]);

    for (double attempts = 1;; ++attempts) {
      kernel.run(inputs.data(), outputs.data(), start_.width);
      double slowest = end_;
      for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
        std::optional<Trace>& trace = traces_[lane];
        if (!trace || clock_[0][lane] >= end_) continue;
        conclude(lane, *trace);
        const double time = clock_[0][lane];
        // Stiff or stuck, at a pace that would take five million steps.
        const bool is_slow = attempts > 2e4 && attempts * end_ > 5e6 * time;
        if (time < end_ && (is_slow || clock_[1][lane] < 1e-14 * time + 1e-30)) trace.reset();
        if (trace) slowest = std::min(slowest, time);
      }
      if (slowest >= end_) return std::move(traces_);
      if (std::fmod(attempts, 1024) == 0 && !batch_.may_go_on(slowest / end_))
        return Traces(traces_.size());
    }
  }

 private:
  struct Lane {
    double growth = 0;  // that has been scaled away
    double next_note = 0;
    bool was_rejected = false;
  };

  void conclude(std::size_t lane, Trace& trace) {
    double& time = clock_[0][lane];
    double& dt = clock_[1][lane];
    const double factor = results_[5 * count_][lane];
    const bool is_accepted = factor >= 1;
    if (is_accepted) {
      const double reached = dt >= end_ - time ? end_ : time + dt;
      record(lane, reached, trace.totals);
      time = reached;
      accept(lane, trace.growth);
      ++trace.steps;
    }
    dt *= factor > 0.25 ? std::min(0.85 * factor, lanes_[lane].was_rejected ? 1.0 : 5.0) : 0.2;
    dt = std::min(dt, longest_step_);
    if (1.01 * dt > end_ - time) dt = end_ - time;
    lanes_[lane].was_rejected = !is_accepted;
  }

  void record(std::size_t lane, double reached, Series& rows) {
    const auto next = [&] { return static_cast<double>(rows.times.size()) * batch_.interval; };
    if (next() > reached) return;
    piece_.start = clock_[0][lane];
    piece_.dt = clock_[1][lane];
    for (std::size_t i = 0; i < totals_.size(); ++i) {
      piece_.coefficients[i][0] = start_.state[i][lane];
      for (std::size_t k = 1; k < 5; ++k) piece_.coefficients[i][k] = results_[5 * i + k][lane];
    }
    while (next() <= reached) {
      for (std::size_t i = 0; i < totals_.size(); ++i) totals_[i] = piece_.at(next(), i);
      rows.add(next(), totals_);
    }
  }

  void accept(std::size_t lane, Series& growth) {
    double square = 0;
    for (std::size_t i = 0; i < count_; ++i) {
      const double value = start_.state[i][lane] = results_[5 * i][lane];
      if (i >= start_.species) {
        square += value * value;
      } else if (start_.model.variables[i].is_signed) {
        floors_[i][lane] = std::max(floors_[i][lane], 1e-3 * std::abs(value));
      }
    }
    Lane& own = lanes_[lane];
    if (clock_[0][lane] < own.next_note && square > 0.01 && square < 100) return;
    own.growth += std::log(square) / 2;
    for (std::size_t i = start_.species; i < count_; ++i) {
      start_.state[i][lane] /= std::sqrt(square);
      floors_[i][lane] = 1e-3;
    }
    if (clock_[0][lane] < own.next_note) return;
    growth.add(clock_[0][lane], {own.growth});
    own.next_note = clock_[0][lane] + end_ / 4096;
  }

  const Batch& batch_;
  BatchStart start_;  // its state is stepped in place
  std::size_t count_;
  double end_;
  double longest_step_;
  Fields floors_;
  Fields clock_;  // the time, and the duration to try
  Fields results_;
  Traces traces_;
  std::vector<Lane> lanes_;
  DenseOutput piece_;
  std::vector<double> totals_;
};

}  // namespace

Traces run_with_automatic_steps(const Batch& batch) { return AutomaticBatch(batch).run(); }

}  // namespace ecotone
