#include "solver/reaction_kernels.hpp"

#include <algorithm>

#include "expression/term.hpp"
#include "model/constraints.hpp"
#include "solver/history.hpp"

namespace ecotone {
namespace {

class StepWriter {
 public:
  explicit StepWriter(const Model& model)
      : model_(model),
        graph_(model.graph),
        state_(model.state()),
        delays_(model.delays()),
        times_(symbols(3)),
        duration_(term(graph_.symbol())),
        share_(term(graph_.symbol())),
        floors_(symbols(state_.size())),
        stencils_(symbols(stencil_size * delays_.size())),
        slices_(symbols(4 * model.lags.size())),
        totals_(symbols(4 * model.totals.size())) {
    if (model.has_constraints()) newton_ = newton_step(graph_, model);
  }

  Kernel runge_kutta(bool measures_roughness) {
    std::array<Nodes, 4> k;
    Nodes values = take_stages(3, k);
    const auto middle = [&](std::size_t i) { return term(k[1][i]) + term(k[2][i]); };
    const auto ends = [&](std::size_t i) { return term(k[0][i]) + term(k[3][i]); };
    move(values, 2, [&](std::size_t i) {
      return duration_ / duration_.number(6) * (ends(i) + 2 * middle(i));
    });

    Nodes outputs = values;
    // The method's own interpolant, of third order.
    const Term square = duration_ * share_ * share_;
    const Term cube = (2.0 / 3) * square * share_;
    for (const std::size_t i : delayed_species(model_)) {
      outputs.push_back((term(state_[i]) +
                         (duration_ * share_ - 1.5 * square + cube) * term(k[0][i]) +
                         (square - cube) * middle(i) + (cube - 0.5 * square) * term(k[3][i]))
                            .node);
    }
    if (measures_roughness) {
      Term roughness = duration_.number(0);
      for (std::size_t i = 0; i < model_.species_count(); ++i) {
        const Term size =
            term(values[i]).apply(Op::abs) + term(state_[i]).apply(Op::abs) + term(floors_[i]);
        const Term own = ((ends(i) - middle(i)) / size).apply(Op::abs);
        roughness = i == 0 ? own : roughness.apply(Op::less, own).select(own, roughness);
      }
      outputs.push_back((2 * duration_ * roughness).node);
    }
    return compile(outputs);
  }

  Kernel integrands(std::size_t stage) {
    std::array<Nodes, 4> k;
    const Nodes values = take_stages(stage, k);
    return compile(at(time_of(stage), values, model_.integrands()));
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

  static std::size_t time_of(std::size_t stage) { return (stage + 1) / 2; }

  // Sets the rates `k` up to the stage `last`, and returns the state there.
  Nodes take_stages(std::size_t last, std::array<Nodes, 4>& k) {
    const Term half = 0.5 * duration_;
    Nodes values = state_;
    k[0] = at(0, values, model_.equations());
    while (stage_ < last) {
      ++stage_;
      move(values, time_of(stage_), [&](std::size_t i) {
        return (stage_ == 3 ? duration_ : half) * term(k[stage_ - 1][i]);
      });
      k[stage_] = at(time_of(stage_), values, model_.equations());
    }
    return values;
  }

  // `expressions` at one of the three times, in the state `values`.
  Nodes at(std::size_t time, const Nodes& values, const Nodes& expressions) {
    Nodes lagged;
    for (const Lag& lag : model_.lags) {
      const auto delay = std::find(delays_.begin(), delays_.end(), lag.delay) - delays_.begin();
      const Node* stencil = &stencils_[stencil_size * delay];
      Term sum = duration_.number(0);
      for (std::size_t j = 0; j < 4; ++j)
        sum = sum + term(stencil[4 * time + j]) * term(slices_[4 * lagged.size() + j]);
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
        joined({times_[time]}, values, lagged, totals));
  }

  // Sets the species to their first values plus `change`, and lets the algebraic variables follow.
  // From an error of order dt, three steps of Newton's method leave one of order dt^8.
  template <class Change>
  void move(Nodes& values, std::size_t time, const Change& change) {
    const std::size_t species = model_.species_count();
    for (std::size_t i = 0; i < species; ++i) values[i] = (term(state_[i]) + change(i)).node;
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
      if (model_.habitat)
        output = term(*model_.habitat).select(term(output), duration_.number(0)).node;
    }
    return {graph_,
            {.varying = joined(state_, places_in_equations(model_), slices_),
             .uniform = joined(times_, Nodes{duration_.node, share_.node}, floors_, stencils_,
                               totals_, model_.parameter_symbols()),
             .outputs = outputs}};
  }

  const Model& model_;
  Graph graph_;
  Nodes state_;
  std::vector<double> delays_;
  Nodes times_;
  Term duration_;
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

Kernel compile_runge_kutta(const Model& model, bool measures_roughness) {
  return StepWriter(model).runge_kutta(measures_roughness);
}

Kernel compile_integrands(const Model& model, std::size_t stage) {
  return StepWriter(model).integrands(stage);
}

Kernel compile_newton_step(const Model& model) { return StepWriter(model).newton(); }

}  // namespace ecotone
