#include "operator/face_reader.hpp"

#include "expression/derivative.hpp"

namespace ecotone {

FaceReader::FaceReader(Stencil& stencil, const Hoisting& hoisting, std::size_t variable)
    : stencil_(stencil), hoisting_(hoisting) {
  const std::vector<Movement>& movements = hoisting.movements;
  while (species_count_ < model().species_count() && !movements[species_count_].perturbs)
    ++species_count_;
  const std::optional<std::size_t> perturbed = movements[variable].perturbs;
  for (std::size_t i = 0; perturbed && i < species_count_; ++i) {
    const std::size_t twin = variable - *perturbed + i;
    const Nodes formulas = movements[i].formulas();
    const Nodes changes = movements[twin].formulas();
    for (std::size_t k = 0; k < formulas.size(); ++k) perturbation_of_[formulas[k]] = changes[k];
    perturbation_of_[model().variables[i].symbol] = model().variables[twin].symbol;
    perturbed_by_[model().variables[twin].symbol] = model().variables[i].symbol;
  }
}

std::optional<std::size_t> FaceReader::species_of(Node field) const {
  for (std::size_t i = 0; i < species_count_; ++i) {
    if (model().variables[i].symbol == field) return i;
  }
  return std::nullopt;
}

bool FaceReader::is_of_the_place(Node field) const {
  return std::ranges::count(model().position, field) > 0;
}

Term FaceReader::stand_in_for(Term value, Term change) {
  const auto known = std::ranges::find(values_, value.node);
  if (known != values_.end()) return stencil_.term(stand_ins_[known - values_.begin()]);
  values_.push_back(value.node);
  changes_.push_back(change.node);
  return stencil_.term(stand_ins_.emplace_back(stencil_.graph().symbol()));
}

Term FaceReader::read(Node expression, Shift shift) {
  const Term value = stencil_.at(expression, shift);
  const auto change = perturbation_of_.find(expression);
  return change == perturbation_of_.end() ? value
                                          : stand_in_for(value, stencil_.at(change->second, shift));
}

Term FaceReader::read(Node expression, const FieldValue& value_of) {
  const FieldValue plain_value_of = [&](Node field) {
    const auto species = perturbed_by_.find(field);
    return species == perturbed_by_.end() ? with_values(value_of(field))
                                          : finished(value_of(species->second));
  };
  const Term value = stencil_.at(expression, plain_value_of);
  const auto change = perturbation_of_.find(expression);
  return change == perturbation_of_.end()
             ? value
             : stand_in_for(value, stencil_.at(change->second, plain_value_of));
}

Term FaceReader::change_in(Node formula) {
  const auto change = perturbation_of_.find(formula);
  return stencil_.term(change == perturbation_of_.end() ? stencil_.graph().constant(0)
                                                        : change->second);
}

Node FaceReader::slope_of(Node formula, Node field) {
  const Node slope = derivative(stencil_.term(formula), field).node;
  if (is_for_a_perturbation())
    perturbation_of_.try_emplace(slope, derivative(change_in(formula), field).node);
  return slope;
}

Node FaceReader::product_of(Node first, Node second) {
  const Term a = stencil_.term(first);
  const Term b = stencil_.term(second);
  if (is_for_a_perturbation())
    perturbation_of_.try_emplace((a * b).node, (change_in(first) * b + a * change_in(second)).node);
  return (a * b).node;
}

Term FaceReader::with_values(Term term) {
  return stand_ins_.empty() ? term : substituted(term, stand_ins_, values_);
}

Term FaceReader::finished(Term term) {
  if (is_for_a_perturbation())
    term.node = differentiate_along(stencil_.graph(), {term.node}, stand_ins_, changes_).front();
  return with_values(term);
}

}  // namespace ecotone
