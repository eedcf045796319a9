#include "model/model.hpp"

#include <algorithm>
#include <set>

namespace ecotone {
namespace {

template <class Item, class Member>
std::vector<Member> each(const std::vector<Item>& items, Member Item::*member) {
  std::vector<Member> members;
  members.reserve(items.size());
  for (const Item& item : items) members.push_back(item.*member);
  return members;
}

// `all` has a node for each variable.
Nodes of_the_species(const Model& model, Nodes all) {
  all.resize(model.species_count());
  return all;
}

Nodes of_the_algebraic(const Model& model, const Nodes& all) {
  return {all.begin() + static_cast<std::ptrdiff_t>(model.species_count()), all.end()};
}

}  // namespace

std::size_t Model::species_count() const {
  return std::count_if(variables.begin(), variables.end(),
                       [](const Variable& variable) { return !variable.is_algebraic; });
}

std::vector<double> Model::delays() const {
  std::set<double> distinct;
  for (const Lag& lag : lags) distinct.insert(lag.delay);
  return {distinct.begin(), distinct.end()};
}

Model Model::without_delays() const {
  Model prompt = *this;
  prompt.lags.clear();
  prompt.set_equations(prompt.graph.substitute(equations(), lag_symbols(), undelayed_symbols()));
  return prompt;
}

Nodes Model::rates() const { return of_the_species(*this, equations()); }
Nodes Model::constraints() const { return of_the_algebraic(*this, equations()); }

void Model::set_equations(const Nodes& formulas) {
  for (std::size_t i = 0; i < formulas.size(); ++i) variables[i].equation = formulas[i];
}

Nodes Model::undelayed_symbols() const {
  Nodes symbols;
  for (const Lag& lag : lags) symbols.push_back(variables[lag.variable].symbol);
  return symbols;
}

Nodes Model::lag_symbols() const { return each(lags, &Lag::symbol); }
Nodes Model::total_symbols() const { return each(totals, &Total::symbol); }

Nodes Model::convolution_symbols() const { return each(convolutions, &DerivedField::symbol); }
Nodes Model::spatial_derivative_symbols() const {
  return each(spatial_derivatives, &DerivedField::symbol);
}

Nodes Model::integrands() const {
  return joined(each(totals, &Total::integrand), each(convolutions, &DerivedField::operand));
}

std::vector<std::size_t> Model::variables_in(Node expression) const {
  const Nodes parts = graph.parts_of({expression}, graph.totals_in({expression}));
  const auto is_used = [&](Node symbol) { return std::ranges::binary_search(parts, symbol); };
  std::set<std::size_t> used;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    if (is_used(variables[i].symbol)) used.insert(i);
  }
  for (const Lag& lag : lags) {
    if (is_used(lag.symbol)) used.insert(lag.variable);
  }
  for (const DerivedField& field : joined(convolutions, spatial_derivatives)) {
    if (!is_used(field.symbol)) continue;
    for (const std::size_t i : variables_in(field.operand)) used.insert(i);
  }
  return {used.begin(), used.end()};
}

bool Model::needs_space(const Nodes& expressions) const {
  return graph.depends_on(expressions, place()) || !graph.nonlocal_parts_of(expressions).empty();
}

Nodes Model::state() const { return each(variables, &Variable::symbol); }
Nodes Model::species_symbols() const { return of_the_species(*this, state()); }
Nodes Model::algebraic_symbols() const { return of_the_algebraic(*this, state()); }

SymbolValues Model::bound_parameters() const {
  SymbolValues values;
  for (const Parameter& parameter : parameters) values.set(parameter.symbol, parameter.value);
  return values;
}

Nodes Model::equations() const { return each(variables, &Variable::equation); }
std::vector<std::string> Model::variable_names() const { return each(variables, &Variable::name); }
Nodes Model::parameter_symbols() const { return each(parameters, &Parameter::symbol); }
std::vector<double> Model::parameter_values() const { return each(parameters, &Parameter::value); }

}  // namespace ecotone
