#include "dispersal/dispersal.hpp"

#include "dispersal/uniform_diffusion.hpp"
#include "dispersal/varied_dispersal.hpp"

namespace ecotone {

std::unique_ptr<Dispersal> make_dispersal(const Problem& problem, History& history, int threads) {
  const Features features(problem);
  if (features.are_within(UniformDiffusion::supported))
    return std::make_unique<UniformDiffusion>(problem, history, threads);
  features.require_within(VariedDispersal::supported, "the splitting");
  return std::make_unique<VariedDispersal>(problem, history, threads);
}

double dispersal_fields(const Problem& problem) {
  if (Features(problem).are_within(UniformDiffusion::supported)) return 0;
  const auto axes = static_cast<double>(problem.grid.axes.size());
  double fields = 1;
  for (const Movement& movement : problem.movements) {
    if (movement.diffusion > 0 || movement.varies_in_space) fields += axes;
    if (movement.is_carried()) fields += 2 * axes + 3;
    if (movement.noise) fields += movement.noise->branching ? 10 : 3;
  }
  return fields;
}

}  // namespace ecotone
