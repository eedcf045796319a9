#include "operator/diffusivity.hpp"

#include "operator/stencil.hpp"
#include "problem/cell_averages.hpp"
#include "problem/sampling.hpp"
#include "support/parallel.hpp"

namespace ecotone {
namespace {

// The gradient at the radius `face` of a steady profile, over its mean between two other radii.
double steepening(const Grid& grid, double face, double inner, double outer) {
  const double slope = grid.geometry == Geometry::disc ? 1 / face : 1 / (face * face);
  return slope * (outer - inner) /
         (grid.harmonic_coordinate(outer) - grid.harmonic_coordinate(inner));
}

// A boundary's flux takes the coefficient of the cell beside it.
void steepen_round_the_hole(Fields& fields, const Grid& grid) {
  const Axis& axis = grid.axes[0];
  for (std::size_t k = 0; k + 1 < axis.cells; ++k)
    fields[1][k] *=
        steepening(grid, axis.centre(k) + axis.spacing() / 2, axis.centre(k), axis.centre(k + 1));
  fields[0][0] *= steepening(grid, axis.lower, axis.lower, axis.centre(0));
}

// Outside the habitat every sample is 0, which closes the shore.
void sample_on_faces(Fields& fields, const Problem& problem, const Movement& movement, Node formula,
                     int threads) {
  sample_into(fields, problem, {formula}, 0, threads);
  const Layout& layout = fields.layout();
  const double* in_cells = fields[0];
  for (std::size_t axis = 0; axis + 1 < fields.count(); ++axis) {
    parallel_for(layout.rows, threads, [&](std::size_t row, int /*thread*/) {
      for (std::size_t column = 0; column < layout.columns; ++column) {
        const std::size_t at = layout.offset({column, row});
        const auto next =
            neighbour_of({column, row}, {axis, 1, movement.is_periodic(axis)}, problem.grid);
        fields[1 + axis][at] =
            next ? face_diffusivity(in_cells[at], in_cells[layout.offset(*next)]) : 0;
      }
    });
    for (const auto& [cell, value] : diffusivities_across_edges(problem, formula, axis)) {
      if (double& face = fields[1 + axis][layout.offset(cell)]; face > 0) face = value;
    }
  }
  if (problem.places_edges && problem.grid.has_a_hole())
    steepen_round_the_hole(fields, problem.grid);
}

}  // namespace

void sample_diffusivity(Fields& fields, const Problem& problem, const Movement& movement,
                        int threads) {
  const std::optional<DiffusionChange>& change = movement.diffusion_change;
  if (!change) return sample_on_faces(fields, problem, movement, movement.formula.value(), threads);
  Fields lower(fields.layout(), fields.count());
  sample_on_faces(lower, problem, movement, change->beside[0], threads);
  sample_on_faces(fields, problem, movement, change->beside[1], threads);
  for (std::size_t at = 0; at < fields.count() * fields.layout().field_size; ++at)
    fields[0][at] = (fields[0][at] - lower[0][at]) / (2 * DiffusionChange::nudge);
}

}  // namespace ecotone
