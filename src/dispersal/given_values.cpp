#include "dispersal/given_values.hpp"

namespace ecotone {

GivenValues::GivenValues(const Problem& problem, const Model& model, const Movement& movement,
                         std::size_t variable, const Faces& faces)
    : variable_(problem.model.variables[variable]),
      time_(model.time),
      start_date_(problem.start_date),
      faces_(faces),
      boundary_(faces.boundary_of(movement)),
      kernel_(problem, faces, model.graph, {boundary_.value}),
      is_zero_(model.graph.constant_value(boundary_.value) == 0.0),
      has_totals_(model.graph.depends_on({boundary_.value}, model.total_symbols())),
      changes_(has_totals_ || model.graph.depends_on({boundary_.value}, {time_})) {
  ECOTONE_ASSERT(boundary_.has_value());
}

void GivenValues::evaluate(std::size_t moment, double time, const SymbolValues& others) {
  if (is_known_) return;
  inputs_ = others;
  inputs_.set(time_, time);
  kernel_.evaluate(inputs_);
  require_possible_boundary(variable_, boundary_, kernel_.output(0), start_date_ + time);
  values_[moment].assign(kernel_.output(0).begin(), kernel_.output(0).end());
  is_known_ = !changes_;
  if (is_known_) values_[1 - moment] = values_[moment];
}

}  // namespace ecotone
