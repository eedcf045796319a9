#include "invasion/invaders.hpp"

#include <fmt/format.h>

#include <numeric>
#include <set>
#include <utility>

#include "ecotone/support/errors.hpp"
#include "expression/derivative.hpp"
#include "invasion/generic_values.hpp"
#include "problem/forcing.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// Their present and their delayed values.
Nodes symbols_of_species(const Model& model, const std::vector<std::size_t>& species) {
  Nodes symbols;
  for (const std::size_t i : species) symbols.push_back(model.variables[i].symbol);
  for (const Lag& lag : model.lags) {
    if (std::ranges::count(species, lag.variable) > 0) symbols.push_back(lag.symbol);
  }
  return symbols;
}

std::string names_of(const Model& model, const std::vector<std::size_t>& species) {
  std::vector<std::string> names;
  names.reserve(species.size());
  for (const std::size_t i : species) names.push_back(model.variables[i].name);
  return list_words(names);
}

// Formulas as some species tend to zero from above.
class RareLimit {
 public:
  RareLimit(Model& model, const Invaders& rare)
      : model_(model),
        graph_(model.graph),
        rare_(rare),
        symbols_(symbols_of_species(model, rare)),
        generic_(model) {}

  Node at_zero(Node formula) { return near_zero(formula, 0, 1); }

  bool vanishes(Node formula) {
    const Node zero = graph_.constant(0);
    return at_zero(formula) == zero ||
           generic_.are_alike(zero, near_zero(generic_.abstracted(formula), faint, 1));
  }

  // Just above zero, max(v, 0) and if(v > 0, ...) have the slope that matters.
  Node linear_part(Node formula) {
    const Nodes changes = graph_.symbols(symbols_.size());
    const Node change = differentiate_along(graph_, {formula}, symbols_, changes).front();
    const auto slope_at = [&](Node own, double size, double ratio) {
      return graph_.substitute({near_zero(own, size, ratio)}, changes, symbols_).front();
    };
    const Node abstract = generic_.abstracted(change);
    const Node above = slope_at(abstract, faint, 2);
    if (!generic_.are_alike(slope_at(abstract, 1e20 * faint, 0.5), above)) {
      throw InputError(fmt::format(
          "the equations have no derivative where {} {} zero, so there is no single growth rate "
          "when rare; look for a root or a log of a density, or for a ratio or a min() of two that "
          "are both rare{}",
          names_of(model_, rare_), rare_.size() > 1 ? "are" : "is",
          rare_.size() > 1 ? ", and name fewer with --of" : ""));
    }
    return slope_at(change, generic_.are_alike(slope_at(abstract, 0, 1), above) ? 0 : faint, 1);
  }

 private:
  static constexpr double faint = 1e-140;  // Its square is a number still.

  // Each species is `ratio` times the one before it.
  Node near_zero(Node formula, double size, double ratio) {
    Nodes values;
    for (const Node symbol : symbols_) {
      const auto place =
          std::ranges::find(rare_, model_.variables_in(symbol).front()) - rare_.begin();
      values.push_back(graph_.constant(size * std::pow(ratio, place)));
    }
    return graph_.substitute({formula}, symbols_, values).front();
  }

  Model& model_;
  Graph& graph_;
  Invaders rare_;
  Nodes symbols_;
  GenericValues generic_;
};

// All that could bring a species into being where it is absent.
Nodes sources_of(Problem& problem, std::size_t species) {
  Graph& graph = problem.model.graph;
  Nodes sources{problem.model.variables[species].equation};
  Movement movement = problem.movements[species];
  movement.visit_formulas([&](Node formula, bool is_on_a_boundary) {
    if (is_on_a_boundary) sources.push_back(formula);
  });
  for (const GradientTerm& term : movement.gradients)
    sources.push_back(graph.apply(Op::multiply, term.potential, term.coefficient));
  for (const Event& event : problem.events) {
    for (const auto& [changed, formula] : event.changes) {
      if (changed == species) sources.push_back(formula);
    }
  }
  return sources;
}

// The largest part of `species` that stays absent once it is.
Invaders lasting_absences(Problem& problem, Invaders species) {
  for (std::size_t before = 0; species.size() != before;) {
    before = species.size();
    RareLimit limit(problem.model, species);
    std::erase_if(species, [&](std::size_t i) {
      return !std::ranges::all_of(sources_of(problem, i),
                                  [&](Node source) { return limit.vanishes(source); });
    });
  }
  return species;
}

// The change in c grad(p) is c grad(δp) + δc grad(p). A velocity has no part in the change.
void take_the_limit(Movement& movement, RareLimit& limit, bool is_rare, const Graph& graph) {
  std::vector<GradientTerm> terms;
  for (const auto& [potential, coefficient, axis] : std::exchange(movement.gradients, {})) {
    terms.push_back({is_rare ? limit.linear_part(potential) : limit.at_zero(potential),
                     limit.at_zero(coefficient), axis});
    if (is_rare) terms.push_back({limit.at_zero(potential), limit.linear_part(coefficient), axis});
  }
  std::erase_if(terms, [&](const GradientTerm& term) {
    return graph.constant_value(term.potential) || graph.constant_value(term.coefficient) == 0.0;
  });
  movement.visit_formulas([&](Node& formula, bool is_on_a_boundary) {
    formula = is_rare && is_on_a_boundary ? limit.linear_part(formula) : limit.at_zero(formula);
  });
  std::erase_if(movement.taxis,
                [&](const Taxis& taxis) { return graph.constant_value(taxis.signal).has_value(); });
  movement.gradients = terms;
}

// All that decides how those variables change.
Nodes formulas_of(const Problem& problem, const std::vector<std::size_t>& variables) {
  Nodes formulas;
  for (const std::size_t i : variables) {
    formulas = joined(formulas, Nodes{problem.model.variables[i].equation},
                      problem.movements[i].formulas());
    for (const Event& event : problem.events) {
      const auto change = std::ranges::find(event.changes, i, &Event::Change::species);
      if (change == event.changes.end()) continue;
      formulas.push_back(change->formula);
      if (event.condition) formulas.push_back(*event.condition);
    }
  }
  return formulas;
}

// The invaders, and the variables that they depend on, directly or through others. Constraints are
// solved together, so all count.
std::vector<std::size_t> all_that_matter(const Problem& problem, std::vector<std::size_t> found) {
  const Model& model = problem.model;
  for (std::size_t before = 0; found.size() != before;) {
    before = found.size();
    const Nodes formulas = formulas_of(problem, found);
    const bool uses_constraints = model.graph.depends_on(formulas, model.algebraic_symbols());
    for (std::size_t i = 0; i < model.variables.size(); ++i) {
      const bool is_used = model.variables[i].is_algebraic
                               ? uses_constraints
                               : model.graph.depends_on(formulas, symbols_of_species(model, {i}));
      if (is_used && std::ranges::count(found, i) == 0) found.push_back(i);
    }
  }
  return found;
}

// Residents that start exactly on an unstable state, or exactly uniform, would never leave it. The
// nudge is smooth, so that it is the same on every grid, and has a part of every wave.
void nudge_the_start(Problem& problem, std::size_t species) {
  constexpr double nudge = 1e-7;
  Graph& graph = problem.model.graph;
  Term shape{&graph, graph.constant(std::sqrt(static_cast<double>(species) + 1))};
  for (std::size_t k = 0; k < problem.grid.axes.size(); ++k) {
    const Axis& axis = problem.grid.axes[k];
    const Term share = (1 / axis.length()) * (Term{&graph, problem.model.position[k]} - axis.lower);
    shape = shape * (1 + share * share);
  }
  problem.initial[species] = (Term{&graph, problem.initial[species]} * (1 + nudge * shape)).node;
}

void stand_still(Problem& problem, std::size_t index) {
  Variable& variable = problem.model.variables[index];
  variable.equation = variable.is_algebraic ? variable.symbol : problem.model.graph.constant(0);
  Movement still;
  still.ends = problem.movements[index].ends;
  for (AxisEnds& ends : still.ends) {
    if (ends[0].kind != Boundary::Kind::periodic) ends = {};
  }
  problem.movements[index] = still;
  for (Event& event : problem.events)
    std::erase_if(event.changes, [&](const Event::Change& own) { return own.species == index; });
}

}  // namespace

Invaders invaders_among(const Problem& typed, const std::vector<std::string>& names) {
  Problem problem = typed;
  const Model& model = problem.model;
  Invaders all(model.species_count());
  std::iota(all.begin(), all.end(), 0);
  std::vector<std::string> known = model.variable_names();
  known.resize(all.size());
  std::set<std::size_t> wanted;
  for (const std::string& name : names) {
    if (std::ranges::count(known, name) == 0)
      throw InputError(fmt::format("--of names '{}', which is not a species; {}", name,
                                   suggest(name, known, "the model has " + list_words(known))));
    wanted.insert(std::ranges::find(known, name) - known.begin());
  }

  Invaders found = lasting_absences(problem, all);
  Invaders fed = names.empty() ? all : Invaders(wanted.begin(), wanted.end());
  std::erase_if(fed, [&](std::size_t i) { return std::ranges::binary_search(found, i); });
  if (found.empty() || (!names.empty() && !fed.empty())) {
    throw InputError(fmt::format(
        "{} can never be absent, since something in the rates, a boundary or an event brings more "
        "in, or takes some out, even then; set that to 0 to ask whether the population would "
        "persist by itself",
        names_of(model, fed)));
  }
  for (std::size_t i = 0; i < all.size() && !names.empty(); ++i) {
    Invaders fewer = found;
    if (wanted.contains(i) || std::erase(fewer, i) == 0) continue;
    fewer = lasting_absences(problem, fewer);
    if (std::ranges::includes(fewer, wanted)) found = fewer;
  }
  return found;
}

Invasion::Invasion(Problem typed, Invaders its_invaders)
    : problem(std::move(typed)), invaders(std::move(its_invaders)) {
  Model& model = problem.model;
  RareLimit limit(model, invaders);
  const auto in_the_limit = [&](std::size_t variable, Node formula) {
    return is_invader(variable) ? limit.linear_part(formula) : limit.at_zero(formula);
  };
  for (std::size_t i = 0; i < model.variables.size(); ++i) {
    model.variables[i].equation = in_the_limit(i, model.variables[i].equation);
    take_the_limit(problem.movements[i], limit, is_invader(i), model.graph);
    if (!is_invader(i)) continue;
    model.variables[i].is_signed = true;
    problem.initial[i] = problem.history[i] = model.graph.constant(0);
  }
  for (Event& event : problem.events) {
    for (auto& [species, formula] : event.changes) formula = in_the_limit(species, formula);
    if (event.condition) event.condition = limit.at_zero(*event.condition);
    event.stops = false;
    if (event.condition && model.graph.uses_only(*event.condition, model.parameter_symbols()))
      event.changes.clear();
  }

  const std::vector<std::size_t> kept = all_that_matter(problem, invaders);
  for (std::size_t i = 0; i < model.variables.size(); ++i) {
    if (std::ranges::count(kept, i) == 0) {
      stand_still(problem, i);
    } else if (!is_invader(i)) {
      residents.push_back(i);
      if (!model.variables[i].is_algebraic) nudge_the_start(problem, i);
    }
  }
  std::erase_if(problem.events, [](const Event& event) {
    return event.changes.empty() || (event.times.empty() && !event.condition);
  });
  const Nodes used = model.graph.parts_of(formulas_of(problem, kept));
  std::erase_if(model.lags,
                [&](const Lag& lag) { return !std::ranges::binary_search(used, lag.symbol); });
  find_switch_times(problem);
}

bool Invasion::is_forced() const { return !problem.events.empty() || ecotone::is_forced(problem); }

Repeats Invasion::repeats() const {
  return repeats_of(problem, formulas_of(problem, joined(invaders, residents)));
}

}  // namespace ecotone
