#include "reaction/inspection.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "support/tolerances.hpp"

namespace ecotone {

Inspection::Inspection(const Problem& problem)
    : problem_(problem),
      species_count_(problem.model.species_count()),
      loops_(vector_loops_for(chosen_instruction_set())),
      findings_(Layout(problem.grid).tiles().size() * problem.model.variables.size()) {}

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
    Finding& finding = findings_[tile.index * fields.count() + variable];
    if (first_row == 0) finding = {};
    if (greatest < infinity) {
      finding.peak = std::max(finding.peak, std::bit_cast<double>(greatest));
      continue;
    }
    for (std::size_t row = first_row; row < end_row; ++row) {
      for (std::size_t column = 0; column < tile.columns && std::isfinite(finding.worst);
           ++column) {
        const double value = first[row * stride + column];
        if (std::isfinite(value)) finding.peak = std::max(finding.peak, value);
        if (std::isfinite(value) && (is_signed || value >= finding.worst)) continue;
        finding.worst = value;
        finding.cell = {tile.first.column + column, tile.first.row + row};
      }
    }
  }
}

std::optional<Fault> Inspection::conclude(double time, std::vector<Size>& sizes) const {
  std::optional<Fault> fault;
  // An algebraic variable comes first: when it fails, it takes the species with it.
  for (std::size_t turn = 0; turn < sizes.size(); ++turn) {
    const std::size_t i = (turn + species_count_) % sizes.size();
    const Finding* worst = &findings_[i];
    sizes[i].now = 0;
    for (std::size_t at = i; at < findings_.size(); at += sizes.size()) {
      sizes[i].now = std::max(sizes[i].now, findings_[at].peak);
      const double value = findings_[at].worst;
      if (std::isfinite(worst->worst) && (!std::isfinite(value) || value < worst->worst))
        worst = &findings_[at];
    }
    sizes[i].peak = std::max(sizes[i].peak, sizes[i].now);
    if (!fault &&
        (!std::isfinite(worst->worst) || worst->worst < -density_round_off * sizes[i].peak)) {
      fault = Fault{i, worst->cell, time, worst->worst};
    }
  }
  return fault;
}

}  // namespace ecotone
