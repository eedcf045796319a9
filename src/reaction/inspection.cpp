#include "reaction/inspection.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "support/tolerances.hpp"

namespace ecotone {

Inspection::Inspection(const Problem& problem, double overshoot)
    : problem_(problem),
      overshoot_(overshoot),
      species_count_(problem.model.species_count()),
      loops_(vector_loops_for(chosen_instruction_set())),
      surveys_(problem.tiles().size() * problem.model.variables.size()) {}

void Inspection::inspect(const Fields& fields, const Tile& tile, std::size_t first_row,
                         std::size_t end_row) {
  constexpr auto infinity = std::bit_cast<std::uint64_t>(std::numeric_limits<double>::infinity());
  constexpr auto all_bits = ~std::uint64_t{0};

  const std::size_t stride = fields.layout().stride;
  for (std::size_t variable = 0; variable < fields.count(); ++variable) {
    const bool is_signed = problem_.model.variables[variable].is_signed;
    const double* first = fields[variable] + tile.offset;
    const std::uint64_t greatest =
        loops_.greatest_bits(first + first_row * stride, tile.columns, end_row - first_row, stride,
                             is_signed ? all_bits >> 1U : all_bits);
    Survey& survey = surveys_[tile.index * fields.count() + variable];
    if (first_row == 0) survey = {};
    if (greatest < infinity) {
      survey.peak = std::max(survey.peak, std::bit_cast<double>(greatest));
      continue;
    }
    for (std::size_t row = first_row; row < end_row; ++row) {
      for (std::size_t column = 0; column < tile.columns && std::isfinite(survey.worst); ++column) {
        const double value = first[row * stride + column];
        if (std::isfinite(value)) survey.peak = std::max(survey.peak, value);
        if (std::isfinite(value) && (is_signed || value >= survey.worst)) continue;
        survey.worst = value;
        survey.cell = {tile.first.column + column, tile.first.row + row};
      }
    }
  }
}

std::optional<Fault> Inspection::conclude(double time, std::vector<Size>& sizes) const {
  std::optional<Fault> fault;
  // An algebraic variable comes first: when it fails, it takes the species with it.
  for (std::size_t turn = 0; turn < sizes.size(); ++turn) {
    const std::size_t i = (turn + species_count_) % sizes.size();
    const Survey* worst = &surveys_[i];
    sizes[i].now = 0;
    for (std::size_t at = i; at < surveys_.size(); at += sizes.size()) {
      sizes[i].now = std::max(sizes[i].now, surveys_[at].peak);
      const double value = surveys_[at].worst;
      if (std::isfinite(worst->worst) && (!std::isfinite(value) || value < worst->worst))
        worst = &surveys_[at];
    }
    sizes[i].peak = std::max(sizes[i].peak, sizes[i].now);
    sizes[i].least = worst->worst;
    const double allowed = (i < species_count_ ? overshoot_ : density_round_off) * sizes[i].peak;
    if (!fault && (!std::isfinite(worst->worst) || worst->worst < -allowed)) {
      fault = Fault{i, worst->cell, time, worst->worst};
    }
  }
  return fault;
}

}  // namespace ecotone
