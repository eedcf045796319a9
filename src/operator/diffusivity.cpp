#include "operator/diffusivity.hpp"

#include "operator/stencil.hpp"
#include "problem/sampling.hpp"
#include "support/parallel.hpp"

namespace ecotone {

// Outside the habitat every sample is 0, which closes the shore.
void sample_diffusivity(Fields& fields, const Problem& problem, const Movement& movement,
                        int threads) {
  sample_into(fields, problem, {movement.formula.value()}, 0, threads);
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
  }
}

}  // namespace ecotone
