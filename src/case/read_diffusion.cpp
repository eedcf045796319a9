#include <fmt/format.h>

#include "case/reading.hpp"
#include "expression/evaluator.hpp"
#include "problem/laplacian_terms.hpp"

namespace ecotone {
namespace {

std::vector<GradientTerm> read_row(const Reading& reading, const Entry& entry, Node density) {
  return entry.kind == Entry::Kind::table ? read_gradients(reading, entry)
                                          : read_coefficients(reading, entry, density);
}

void warn_of_a_drift(const Reading& reading, std::size_t species) {
  const Model& model = reading.problem.model;
  if (reading.problem.movements[species].derivative_order == 0 ||
      !has_a_drift_in_its_rate(model, species))
    return;
  const Entry& entry = *reading.section("reaction").find(model.variables[species].name);
  reading.diagnostics.warn(
      entry.origin,
      {code::better_as_drift,
       fmt::format(
           "{0} has a term of the form A*ddx({1}), which is a drift at the velocity -A. Under "
           "[drift], {1} = {2} with your own A keeps the density positive and is solved faster. A "
           "zero-flux boundary then stops the drift too, so use \"outflow\" where it leaves",
           entry.path, entry.key,
           reading.problem.grid.axes.size() == 2 ? R"(["-A", 0])" : R"(["-A"])")});
}

// Plain diffusion has the fast paths. Beside a Laplacian that stays, even a negative coefficient
// may be sound.
bool is_plain(const Model& model, const Movement& movement, Node density) {
  const Nodes changing = joined(model.state(), model.lag_symbols(), Nodes{model.time});
  return movement.derivative_order < 2 &&
         model.graph.parts_with(Op::spatial_derivative, movement.formulas()).empty() &&
         std::ranges::all_of(movement.gradients, [&](const GradientTerm& term) {
           return term.potential == density && !term.axis &&
                  !model.graph.depends_on({term.coefficient}, changing);
         });
}

void make_plain(const Reading& reading, const Entry& entry, Movement& movement) {
  Model& model = reading.problem.model;
  Node sum = model.graph.constant(0);
  for (const GradientTerm& term : std::exchange(movement.gradients, {}))
    sum = model.graph.apply(Op::add, sum, term.coefficient);
  movement.formula = sum;
  movement.varies_in_space = model.needs_space({sum});
  if (movement.varies_in_space) return;
  const double value =
      Evaluator(model.graph, model.parameter_symbols(), {sum})(model.parameter_values()).front();
  if (value >= 0 && std::isfinite(value)) {
    movement.diffusion = value;
  } else if (entry.path.starts_with("reaction")) {
    refuse_negative_diffusion(
        reading,
        {.path = "the coefficient of laplacian() in " + entry.path, .origin = entry.origin}, value,
        "");
  } else {
    refuse_negative_diffusion(reading, entry, value, "");
  }
}

}  // namespace

std::vector<GradientTerm> read_coefficients(const Reading& reading, const Entry& entry,
                                            Node potential) {
  std::vector<GradientTerm> terms;
  for (const Entry* item : items_of(entry)) {
    const auto coefficient = reading.read_movement(*item, movement_may_use);
    if (!coefficient) return {};
    terms.push_back({potential, *coefficient, terms.size()});
  }
  const std::size_t axes = reading.problem.grid.axes.size();
  if (terms.empty() || terms.size() > 2 ||
      (entry.kind == Entry::Kind::list && axes > 0 && terms.size() != axes)) {
    reading.diagnostics.error(
        entry.origin, fmt::format("{} needs one coefficient, or one along each axis; write {} = {}",
                                  entry.path, entry.key, axes == 1 ? "0.5" : "[1, 0.1]"));
    return {};
  }
  if (terms.front().coefficient != terms.back().coefficient) return terms;
  return {{potential, terms.front().coefficient}};
}

void read_diffusion(const Reading& reading) {
  Model& model = reading.problem.model;
  std::vector<Movement>& movements = reading.problem.movements;
  const Entry& section = reading.section("diffusion");
  for (const Entry& entry : section.items) {
    const auto variable = mover_of(reading, entry, "diffuse");
    const std::vector<GradientTerm> row =
        read_row(reading, entry, variable ? model.variables[*variable].symbol : model.time);
    if (variable) movements[*variable].gradients = row;
  }
  for (std::size_t i = 0; i < movements.size(); ++i) {
    Movement& movement = movements[i];
    const Variable& variable = model.variables[i];
    const Entry* entry = section.find(variable.name);
    if (!variable.is_algebraic) take_out_laplacians(model, i, movement);
    warn_of_a_drift(reading, i);
    if (movement.gradients.empty()) continue;
    if (is_plain(model, movement, variable.symbol)) {
      make_plain(reading,
                 entry != nullptr ? *entry : *reading.section("reaction").find(variable.name),
                 movement);
    } else if (reading.expressions.is_well_mixed()) {
      movement.gradients.clear();
    }
  }
}

}  // namespace ecotone
