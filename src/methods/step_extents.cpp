#include "methods/step_extents.hpp"

#include "support/parallel.hpp"

namespace ecotone {

std::vector<SpeciesStep> measure_step(const Problem& problem, const Tiles& tiles, int threads,
                                      const std::function<FieldStep(std::size_t)>& step_of) {
  const VectorLoops& loops = vector_loops_for(chosen_instruction_set());
  std::vector<FieldStep> fields;
  while (fields.size() < problem.model.species_count()) fields.push_back(step_of(fields.size()));
  std::vector<std::array<Extent, 3>> parts(tiles.size() * fields.size());
  parallel_for(tiles.size(), threads, [&](std::size_t tile, int /*thread*/) {
    for (std::size_t i = 0; i < fields.size(); ++i)
      parts[tile * fields.size() + i] = loops.measure_step(fields[i], tiles[tile]);
  });
  std::vector<SpeciesStep> steps(fields.size());
  for (std::size_t k = 0; k < parts.size(); ++k) {
    auto& [error, change, values, noise, is_from_zero] = steps[k % fields.size()];
    error.include(parts[k][0]);
    change.include(parts[k][1]);
    values.include(parts[k][2]);
  }
  return steps;
}

}  // namespace ecotone
