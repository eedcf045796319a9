#include "reaction/reaction_kernels.hpp"

#include <algorithm>

#include "delay/history.hpp"
#include "expression/term.hpp"
#include "model/constraints.hpp"

namespace ecotone {
namespace {

// The state at `time`, a share of the step h, is u + h (sum of weights[j] k[j]).
struct RungeKuttaStage {
  double time;
  std::vector<double> weights;
};

// Both methods end by Simpson's rule.
std::vector<RungeKuttaStage> stages_of(RungeKutta method) {
  if (method == RungeKutta::classical)
    return {{0, {}}, {0.5, {0.5}}, {0.5, {0, 0.5}}, {1, {0, 0, 1}}};
  return {{0, {}},
          {1.0 / 3, {1.0 / 3}},
          {1.0 / 3, {1.0 / 6, 1.0 / 6}},
          {0.5, {0.125, 0, 0.375}},
          {1, {0.5, 0, -1.5, 2}}};
}

class StepWriter {
 public:
  StepWriter(const Model& model, RungeKutta method)
      : model_(model),
        stages_(stages_of(method)),
        graph_(model.graph),
        state_(model.state()),
        delays_(model.delays()),
        times_(symbols(3)),
        dt_(term(graph_.symbol())),
        share_(term(graph_.symbol())),
        floors_(symbols(state_.size())),
        stencils_(symbols(stencil_size * delays_.size())),
        slices_(symbols(4 * model.lags.size())),
        totals_(symbols(stage_count(method) * model.totals.size())) {
    if (model.has_constraints()) newton_ = newton_step(graph_, model);
  }

  Kernel runge_kutta(bool indicates_error) {
    std::vector<Nodes> k;
    Nodes values = take_stages(stages_.size() - 1, k);
    const auto ends = [&](std::size_t i) { return term(k.front()[i]) + term(k.back()[i]); };
    const auto middle = [&](std::size_t i) {  // twice the rate there
      return k.size() == 4 ? term(k[1][i]) + term(k[2][i]) : 2 * term(k[3][i]);
    };
    move(values, 1, [&](std::size_t i) {
      if (k.size() > 4) return advanced(i, {1.0 / 6, 0, 0, 2.0 / 3, 1.0 / 6}, k);
      return term(state_[i]) + dt_ / dt_.number(6) * (ends(i) + 2 * middle(i));
    });

    Nodes outputs = values;
    // The method's own interpolant, of third order.
    const Term square = dt_ * share_ * share_;
    const Term cube = (2.0 / 3) * square * share_;
    for (const std::size_t i : delayed_species(model_)) {
      outputs.push_back((term(state_[i]) + (dt_ * share_ - 1.5 * square + cube) * term(k[0][i]) +
                         (square - cube) * middle(i) + (cube - 0.5 * square) * term(k.back()[i]))
                            .node);
    }
    if (indicates_error) {
      Term error_indicator = dt_.number(0);
      for (std::size_t i = 0; i < model_.species_count(); ++i) {
        const Term size =
            term(values[i]).apply(Op::abs) + term(state_[i]).apply(Op::abs) + term(floors_[i]);
        const Term own = ((ends(i) - middle(i)) / size).apply(Op::abs);
        error_indicator =
            i == 0 ? own : error_indicator.apply(Op::less, own).select(own, error_indicator);
      }
      outputs.push_back((2 * dt_ * error_indicator).node);
    }
    return compile(outputs);
  }

  Kernel integrands(std::size_t stage) {
    std::vector<Nodes> k;
    const Nodes values = take_stages(stage, k);
    return compile(at(stages_[stage].time, values, model_.integrands()));
  }

  Kernel newton() {
    Nodes outputs;
    for (std::size_t i = 0; i < newton_.changes.size(); ++i) {
      const std::size_t variable = model_.species_count() + i;
      outputs.push_back((term(state_[variable]) + term(newton_.changes[i])).node);
    }
    outputs.push_back(newton_.size);
    return compile(at(0, state_, outputs));
  }

 private:
  static constexpr std::size_t stencil_size = 13;

  Term term(Node node) { return {&graph_, node}; }

  Nodes symbols(std::size_t count) {
    Nodes made(count);
    for (Node& node : made) node = graph_.symbol();
    return made;
  }

  Term advanced(std::size_t species, const std::vector<double>& weights,
                const std::vector<Nodes>& k) {
    Term value = term(state_[species]);
    for (std::size_t j = 0; j < weights.size(); ++j) {
      if (weights[j] != 0) value = value + weights[j] * dt_ * term(k[j][species]);
    }
    return value;
  }

  // Sets the rates `k` up to the stage `last`, and returns the state there.
  Nodes take_stages(std::size_t last, std::vector<Nodes>& k) {
    Nodes values = state_;
    k = {at(0, values, model_.equations())};
    while (stage_ < last) {
      const RungeKuttaStage& stage = stages_[++stage_];
      move(values, stage.time, [&](std::size_t i) { return advanced(i, stage.weights, k); });
      k.push_back(at(stage.time, values, model_.equations()));
    }
    return values;
  }

  // What is known at the step's start, middle and end, `stride` apart, at the share `s` of it. The
  // parabola through them keeps the fourth order, since only stages without weight lie between.
  Term between(const Node* known, std::size_t stride, double s) {
    if (s == 0 || s == 0.5 || s == 1) return term(known[static_cast<std::size_t>(2 * s) * stride]);
    return term(known[0]) + 4 * s * (1 - s) * (term(known[stride]) - term(known[0])) +
           s * (2 * s - 1) * (term(known[2 * stride]) - term(known[0]));
  }

  // `expressions` at the share `time` of the step, in the state `values`.
  Nodes at(double time, const Nodes& values, const Nodes& expressions) {
    Nodes lagged;
    for (const Lag& lag : model_.lags) {
      const auto delay = std::find(delays_.begin(), delays_.end(), lag.delay) - delays_.begin();
      const Node* stencil = &stencils_[stencil_size * delay];
      Term sum = dt_.number(0);
      for (std::size_t j = 0; j < 4; ++j)
        sum = sum + between(stencil + j, 4, time) * term(slices_[4 * lagged.size() + j]);
      sum = sum + term(stencil[stencil_size - 1]) * term(values[lag.variable]);
      // A cubic undershoots where a front arrives.
      if (!model_.variables[lag.variable].is_signed)
        sum = sum.apply(Op::less, sum.number(0)).select(sum.number(0), sum);
      lagged.push_back(sum.node);
    }
    const auto totals =
        std::span(totals_).subspan(stage_ * model_.totals.size(), model_.totals.size());
    return graph_.substitute(
        expressions, joined({model_.time}, state_, model_.lag_symbols(), model_.total_symbols()),
        joined({between(times_.data(), 1, time).node}, values, lagged, totals));
  }

  // Sets the species to `value_of` each, and lets the algebraic variables follow.
  // From an error of order dt, three steps of Newton's method leave one of order dt^8.
  template <class Value>
  void move(Nodes& values, double time, const Value& value_of) {
    const std::size_t species = model_.species_count();
    for (std::size_t i = 0; i < species; ++i) values[i] = value_of(i).node;
    if (!model_.has_constraints()) return;
    for (int iteration = 0; iteration < 3; ++iteration) {
      const Nodes changes = at(time, values, newton_.changes);
      for (std::size_t i = 0; i < changes.size(); ++i)
        values[species + i] = (term(values[species + i]) + term(changes[i])).node;
    }
    // A change of the determinant's sign is a leap over a singularity.
    const Term first = term(at(0, state_, {newton_.determinant})[0]);
    const Term leaps =
        (first * term(at(time, values, {newton_.determinant})[0])).apply(Op::less, first.number(0));
    values[species] = leaps.select(first.number(NAN), term(values[species])).node;
  }

  Kernel compile(Nodes outputs) {
    for (Node& output : outputs) {
      if (model_.habitat) output = term(*model_.habitat).select(term(output), dt_.number(0)).node;
    }
    return {graph_,
            {.varying = joined(state_, places_in_equations(model_), slices_),
             .uniform = joined(times_, Nodes{dt_.node, share_.node}, floors_, stencils_, totals_,
                               model_.parameter_symbols()),
             .outputs = outputs}};
  }

  const Model& model_;
  std::vector<RungeKuttaStage> stages_;
  Graph graph_;
  Nodes state_;
  std::vector<double> delays_;
  Nodes times_;
  Term dt_;
  Term share_;
  Nodes floors_;
  Nodes stencils_;
  Nodes slices_;
  Nodes totals_;
  std::size_t stage_ = 0;
  NewtonStep newton_{};
};

}  // namespace

Nodes places_in_equations(const Model& model) {
  Nodes used;
  for (const Node axis : model.position) {
    if (axis == model.habitat ||
        model.graph.depends_on(joined(model.equations(), model.integrands()), {axis}))
      used.push_back(axis);
  }
  return used;
}

std::size_t stage_count(RungeKutta method) { return stages_of(method).size(); }

Kernel compile_runge_kutta(const Model& model, RungeKutta method, bool indicates_error) {
  return StepWriter(model, method).runge_kutta(indicates_error);
}

Kernel compile_integrands(const Model& model, RungeKutta method, std::size_t stage) {
  return StepWriter(model, method).integrands(stage);
}

Kernel compile_newton_step(const Model& model, RungeKutta method) {
  return StepWriter(model, method).newton();
}

}  // namespace ecotone
