#include "operator/flux_formulas.hpp"

#include <map>
#include <set>

#include "expression/derivative.hpp"
#include "expression/term.hpp"

namespace ecotone {
namespace {

// Whether `from` follows a signal that `to` moves, directly or through others.
bool follows(const CellInputs& inputs, std::size_t from, std::size_t to) {
  const Model& model = inputs.model();
  std::set<std::size_t> seen;
  for (std::vector pending{from}; !pending.empty();) {
    const Movement& movement = inputs.movement(pending.back());
    pending.pop_back();
    for (const Taxis& taxis : movement.taxis) {
      for (std::size_t i = 0; i < model.species_count(); ++i) {
        if (model.graph.depends_on({taxis.signal}, {model.variables[i].symbol}) &&
            seen.insert(i).second)
          pending.push_back(i);
      }
    }
  }
  return seen.contains(to);
}

class FluxWriter {
 public:
  FluxWriter(const Problem& problem, const CellInputs& inputs, std::size_t variable,
             std::size_t axis)
      : inputs_(inputs),
        model_(inputs.model()),
        graph_(model_.graph),
        zero_{&graph_, graph_.constant(0)},
        own_(inputs.movement(variable)),
        species_(own_.perturbs.value_or(variable)),
        base_(inputs.movement(species_)),
        own_symbol_(model_.variables[variable].symbol),
        axis_(axis),
        per_cell_(zero_.number(1 / problem.grid.axes[axis].spacing())) {}

  FluxFormulas inner() {
    const Term speed = velocity(0.5);
    const std::array u{density(-1), density(0), density(1), density(2)};
    const auto face_value = [](Term here, Term behind, Term ahead, Term tolerance) {
      return here + limited(behind, behind, ahead, tolerance);
    };
    const Term lower =
        face_value(u[1], is_habitat(-1) * (u[1] - u[0]), u[2] - u[1], tolerance(u[1]));
    const Term upper =
        face_value(u[2], is_habitat(2) * (u[2] - u[3]), u[1] - u[2], tolerance(u[2]));
    // A drift that depends on the density itself may carry changes against it (after Rusanov).
    Term spreading = zero_;
    if (!base_.drift.empty()) {
      const Node slope = slope_of(base_.drift[axis_], species_);
      spreading = size_of(at(slope, 0) * u[1]).apply(Op::max, size_of(at(slope, 1) * u[2]));
    }
    const Term flux =
        speed * (zero_ < speed).select(lower, upper) + 0.5 * spreading * (lower - upper);
    const Term cfl =
        (size_of(speed) + spreading + cross_diffusion(0.5 * (u[1] + u[2]))) * per_cell_;

    const Term is_open = is_habitat(0) * is_habitat(1);
    const Term earlier = symbol();
    const Term weight = symbol();
    const Term mean = weight.select(weight * earlier, zero_) + (1 - weight) * finish(flux);
    return formulas(
        {earlier.node}, {weight.node},
        {is_open.select(mean, zero_).node, is_open.select(with_values(cfl), zero_).node});
  }

  FluxFormulas on_edge(const Faces& faces) {
    outward_ = faces.end == 0 ? -1 : 1;
    const Boundary::Kind kind = faces.boundary_of(base_).kind;
    const Term own_value = symbol();
    const Term base_value = symbol();
    const Term value = stand_in(own_.perturbs ? base_value : own_value, own_value);
    const Term speed = velocity(1.5);
    const Term inner_speed = velocity(0.5);
    const Term near = density(0);
    const Term inner = density(1);

    Term rise = 0.5 * (near - inner);
    if (!model_.variables[species_].is_signed)
      rise = within(rise, -near - tolerance(near), near + tolerance(near));
    const Term entering = kind == Boundary::Kind::fixed_value ? value : zero_;
    const Term flux = kind == Boundary::Kind::inflow
                          ? -value
                          : speed * (zero_ < speed).select(near + rise, entering);

    // What enters is the cell behind the first, for the face after it.
    const Term ghost =
        kind == Boundary::Kind::inflow ? (speed < zero_).select(-value / speed, near) : entering;
    const Term slope = limited(2 * (near - ghost), near - ghost, inner - near, tolerance(near));
    const Term correction = (inner_speed < zero_).select(inner_speed * slope, zero_);
    return formulas(
        {own_value.node, base_value.node}, {},
        {finish(flux).node, finish(correction).node, with_values(size_of(speed) * per_cell_).node});
  }

 private:
  static Term size_of(Term a) { return a.apply(Op::abs); }
  static Term within(Term a, Term low, Term high) {
    return a.apply(Op::max, low).apply(Op::min, high);
  }

  // From a cell's value to that on its face, given the differences behind it and ahead.
  static Term limited(Term behind, Term most_behind, Term ahead, Term tolerance) {
    const Term zero = ahead.number(0);
    return within((1.0 / 6) * (behind + 2 * ahead),
                  most_behind.apply(Op::max, ahead).apply(Op::min, zero) - tolerance,
                  most_behind.apply(Op::min, ahead).apply(Op::max, zero) + tolerance);
  }

  // Where the solution is flat, round-off must not choose the limiter's branch for a perturbation.
  Term tolerance(Term value) { return own_.perturbs ? 1e-300 + 1e-6 * size_of(value) : zero_; }

  Term symbol() { return {&graph_, graph_.symbol()}; }

  Node slope_of(Node expression, std::size_t species) {
    return differentiate(graph_, {expression}, model_.variables[species].symbol)[0];
  }

  Term input(std::size_t cell_symbol, int shift) {
    const auto [place, is_new] = shifted_.try_emplace({cell_symbol, shift}, 0);
    if (is_new) place->second = graph_.symbol();
    return {&graph_, place->second};
  }

  Term is_habitat(int shift) { return input(inputs_.cell_symbols().size(), shift); }

  // A predicted density may be a hair below zero.
  Term at(Node expression, int shift) {
    Nodes shifted;
    for (std::size_t i = 0; i < inputs_.cell_symbols().size(); ++i) {
      const Term value = input(i, shift);
      const bool is_density = i < model_.variables.size() && !model_.variables[i].is_signed;
      shifted.push_back(is_density ? (value < zero_).select(zero_, value).node : value.node);
    }
    return {&graph_, graph_.substitute({expression}, inputs_.cell_symbols(), shifted)[0]};
  }

  // A symbol for `value`, whose perturbation is `change`.
  Term stand_in(Term value, Term change) {
    if (!own_.perturbs) return value;
    stand_ins_.push_back(graph_.symbol());
    values_.push_back(value.node);
    changes_.push_back(change.node);
    return {&graph_, stand_ins_.back()};
  }

  Term reading(Node base, Node own, int shift) { return stand_in(at(base, shift), at(own, shift)); }
  Term density(int shift) { return reading(model_.variables[species_].symbol, own_symbol_, shift); }

  Term with_values(Term term) {
    return {&graph_, graph_.substitute({term.node}, stand_ins_, values_)[0]};
  }

  Term finish(Term flux) {
    if (own_.perturbs)
      flux.node = differentiate_along(graph_, {flux.node}, stand_ins_, changes_)[0];
    return with_values(flux);
  }

  // Along the axis, or on an edge outward. `near_share` is the weight of the cell at shift 0.
  Term velocity(double near_share) {
    const auto mean = [&](Node base, Node own) {
      const Term near = reading(base, own, 0);
      return near + (1 - near_share) * (reading(base, own, 1) - near);
    };
    Term sum = zero_;
    if (!base_.drift.empty())
      sum = outward_.value_or(1) * mean(base_.drift[axis_], own_.drift[axis_]);
    for (std::size_t k = 0; k < base_.taxis.size(); ++k) {
      const Taxis& base = base_.taxis[k];
      const Taxis& own = own_.taxis[k];
      const Term rise = reading(base.signal, own.signal, 1) - reading(base.signal, own.signal, 0);
      sum = sum + mean(base.sensitivity, own.sensitivity) * (outward_ ? -rise : rise) * per_cell_;
    }
    return sum;
  }

  // Taxis that moves its own signal acts as explicit diffusion, and limits the step as that does.
  Term cross_diffusion(Term density) {
    Term sum = zero_;
    for (const Taxis& taxis : base_.taxis) {
      for (std::size_t i = 0; i < model_.species_count(); ++i) {
        if (i != species_ && !follows(inputs_, i, species_)) continue;
        const Node strength =
            graph_.apply(Op::multiply, taxis.sensitivity, slope_of(taxis.signal, i));
        sum = sum + size_of((at(strength, 0) + at(strength, 1)) * density) * per_cell_;
      }
    }
    return sum;
  }

  FluxFormulas formulas(const Nodes& further, const Nodes& uniform, const Nodes& outputs) {
    FluxFormulas result;
    result.outputs = outputs;
    for (const auto& [key, node] : shifted_) {
      if (!graph_.depends_on(result.outputs, {node})) continue;
      result.inputs.push_back({key.first, key.second});
      result.symbols.push_back(node);
    }
    result.symbols = joined(result.symbols, further);
    result.uniform = joined(inputs_.uniform_symbols(), uniform);
    result.graph = std::move(graph_);
    return result;
  }

  const CellInputs& inputs_;
  const Model& model_;
  Graph graph_;
  Term zero_;
  const Movement& own_;
  std::size_t species_;  // the variable, or the one that it perturbs
  const Movement& base_;
  Node own_symbol_;
  std::size_t axis_;
  Term per_cell_;  // 1/dx

  std::optional<double> outward_;  // on an edge, the sign of its direction
  std::map<std::pair<std::size_t, int>, Node> shifted_;
  Nodes stand_ins_;
  Nodes values_;
  Nodes changes_;
};

}  // namespace

FluxFormulas inner_flux(const Problem& problem, const CellInputs& inputs, std::size_t variable,
                        std::size_t axis) {
  return FluxWriter(problem, inputs, variable, axis).inner();
}

FluxFormulas edge_flux(const Problem& problem, const CellInputs& inputs, std::size_t variable,
                       const Faces& faces) {
  return FluxWriter(problem, inputs, variable, faces.axis).on_edge(faces);
}

}  // namespace ecotone
