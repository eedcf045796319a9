#include "solver/stepper.hpp"

#include <algorithm>

#include "solver/fixed_stepper.hpp"

namespace ecotone {

std::unique_ptr<Stepper> make_stepper(const Problem& problem, int threads) {
  return std::make_unique<FixedStepper>(problem, threads);
}

int useful_threads(const Grid& grid, int threads) {
  constexpr std::size_t cells_per_thread = 2048;
  return static_cast<int>(std::clamp<std::size_t>(grid.cells() / cells_per_thread, 1, threads));
}

double stepper_memory(const Problem& problem) {
  const std::size_t fields =
      2 * problem.model.variables.size() + axes_in_equations(problem.model).size();
  return static_cast<double>(fields) * static_cast<double>(Layout(problem.grid).field_size) *
         sizeof(double);
}

}  // namespace ecotone
