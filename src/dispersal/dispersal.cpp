#include "dispersal/dispersal.hpp"

#include "dispersal/uniform_diffusion.hpp"
#include "dispersal/varied_dispersal.hpp"

namespace ecotone {

std::unique_ptr<Dispersal> make_dispersal(const Problem& problem, History& history, int threads) {
  if (problem.moves_uniformly()) return std::make_unique<Diffusion>(problem, threads);
  return std::make_unique<VariedDispersal>(problem, history, threads);
}

double dispersal_fields(const Problem& problem) {
  if (problem.moves_uniformly()) return 0;
  const auto axes = static_cast<double>(problem.grid.axes.size());
  double fields = 1;
  for (const Movement& movement : problem.movements) {
    if (movement.diffusion > 0 || movement.varies_in_space) fields += axes;
    if (movement.is_carried()) fields += 2 * axes + 3;
    if (movement.noise) fields += 2;
  }
  return fields;
}

}  // namespace ecotone
