#include "simulation/resources.hpp"

#include <algorithm>

#include "dispersal/dispersal.hpp"
#include "methods/work_model.hpp"
#include "problem/hoisting.hpp"

namespace ecotone {

int useful_threads(const Grid& grid, int threads) {
  constexpr std::size_t cells_per_thread = 2048;
  return static_cast<int>(std::clamp<std::size_t>(grid.cells() / cells_per_thread, 1, threads));
}

double integrator_memory(const Problem& problem) {
  // A line has factors and scratch as long as itself; a plane has its interfaces.
  const bool is_line = problem.grid.axes.size() == 1;
  const double states = problem.has_fixed_splitting() ? 2 : 6;
  const double copies = is_line ? states + 3 : states * 17 / 16 + 1.0 / 8;
  const double fields =
      copies * static_cast<double>(problem.model.variables.size()) +
      static_cast<double>(
          problem.model.maps.size() + hoist_equations(problem.model).place_terms.size() +
          4 * problem.model.graph.nonlocal_parts_of(problem.model.equations()).size()) +
      dispersal_fields(problem);
  const WorkModel work(problem);
  return fields * static_cast<double>(Layout(problem.grid).field_size) * sizeof(double) +
         history_memory(problem) +
         (problem.scheme == Scheme::implicit ||
                  (is_line && (!problem.step || !problem.is_splittable) && work.affords_implicit())
              ? work.implicit_bytes
              : 0);
}

}  // namespace ecotone
