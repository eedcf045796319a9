#include "operator/near_jacobian.hpp"

namespace ecotone {
namespace {

// A slope without a value, as that of sqrt(u) at 0, is left out.
Term finite_part(Term slope) { return where(abs(slope) < HUGE_VAL, slope, 0); }

}  // namespace

NeighbourSlopes::NeighbourSlopes(const Problem& problem, Stencil& stencil, const CellInputs& inputs,
                                 const RateFormulas& rates, int threads)
    : kernel_(problem, stencil, find_places(problem, stencil, inputs, rates), threads),
      values_(Layout(problem.grid), places_.size()) {}

// What a boundary adds goes to the cell's own slope.
Nodes NeighbourSlopes::find_places(const Problem& problem, Stencil& stencil,
                                   const CellInputs& inputs, const RateFormulas& rates) {
  const std::size_t species = problem.model.species_count();
  Nodes outputs;
  const Slopes in_cells = slopes_of(rates.in_cells, stencil, inputs);
  for (std::size_t k = 0; k < in_cells.nodes.size(); ++k) {
    const auto& [formula, by] = in_cells.places[k];
    if (by.unknown >= species) continue;
    ECOTONE_ASSERT(std::abs(by.shift.cells) <= 1);
    places_.push_back({formula, by.unknown, by.shift});
    outputs.push_back(finite_part(stencil.term(in_cells.nodes[k])).node);
  }
  for (const RateFormulas::OnFaces& boundary : rates.on_faces) {
    const Slopes slopes = slopes_of({boundary.gain}, stencil, inputs);
    std::vector<std::size_t> places;
    Nodes nodes;
    for (std::size_t k = 0; k < slopes.nodes.size(); ++k) {
      const std::size_t by = slopes.places[k].by.unknown;
      if (by >= species) continue;
      places.push_back(std::ranges::find_if(places_,
                                            [&](const Slope& known) {
                                              return known.of == boundary.variable &&
                                                     known.by == by && known.shift.cells == 0;
                                            }) -
                       places_.begin());
      nodes.push_back(finite_part(stencil.term(slopes.nodes[k])).node);
      if (places.back() < places_.size()) continue;
      places_.push_back({boundary.variable, by, {}});
      outputs.push_back(stencil.graph().constant(0));
    }
    on_faces_.push_back(
        {places, {problem, boundary.faces, stencil.graph(), nodes, stencil.reads_of(nodes)}});
  }
  return outputs;
}

void NeighbourSlopes::locate() {
  for (OnFaces& boundary : on_faces_) boundary.kernel.locate();
}

void NeighbourSlopes::run(const SymbolArrays& fields, const SymbolValues& values) {
  kernel_.run(fields, values, values_.starts());
  for (auto& [places, kernel] : on_faces_) {
    kernel.evaluate(values, fields);
    const std::vector<std::size_t>& near = kernel.points().near;
    for (std::size_t i = 0; i < places.size(); ++i) {
      for (std::size_t k = 0; k < near.size(); ++k)
        values_[places[i]][near[k]] += kernel.output(i)[k];
    }
  }
}

// Gauss's elimination exchanges no rows, so an absent species never takes in another's round-off.
Nodes solved_in_a_cell(Stencil& stencil, const CellInputs& inputs, Node shift, const Nodes& side) {
  const std::size_t count = side.size();
  const Term zero = stencil.term(stencil.graph().constant(0));
  std::vector rows(count, std::vector<Term>(count + 1, zero));
  for (std::size_t i = 0; i < count; ++i) {
    rows[i][i] = stencil.term(shift);
    rows[i][count] = stencil.term(side[i]);
  }
  const Slopes slopes = slopes_of(inputs.model().equations(), stencil, inputs);
  for (std::size_t k = 0; k < slopes.nodes.size(); ++k) {
    const auto& [formula, by] = slopes.places[k];
    if (by.unknown >= count) continue;
    Term& entry = rows[formula][by.unknown];
    entry = entry - finite_part(stencil.term(slopes.nodes[k]));
  }
  for (std::size_t k = 0; k < count; ++k) {
    const Term inverse = 1 / rows[k][k];
    for (std::size_t j = k + 1; j <= count; ++j) rows[k][j] = rows[k][j] * inverse;
    for (std::size_t i = k + 1; i < count; ++i) {
      for (std::size_t j = k + 1; j <= count; ++j)
        rows[i][j] = rows[i][j] - rows[i][k] * rows[k][j];
    }
  }
  Nodes solution(count);
  for (std::size_t k = count; k-- > 0;) {
    Term value = rows[k][count];
    for (std::size_t j = k + 1; j < count; ++j)
      value = value - rows[k][j] * stencil.term(solution[j]);
    solution[k] = value.node;
  }
  return within_habitat(stencil.graph(), inputs.model(), solution);
}

}  // namespace ecotone
