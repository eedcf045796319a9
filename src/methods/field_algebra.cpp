#include "methods/field_algebra.hpp"

#include "support/parallel.hpp"

namespace ecotone {

FieldAlgebra::FieldAlgebra(const Problem& problem, int threads)
    : tiles_(problem.tiles()),
      threads_(threads),
      loops_(vector_loops_for(chosen_instruction_set())) {}

void FieldAlgebra::sum(Fields& result, const Fields* base, std::span<const Part> parts) const {
  std::array<WeightedDifference, 24> terms;
  ECOTONE_ASSERT(parts.size() <= terms.size());
  const auto start_of = [](const Fields* fields) {
    return fields != nullptr ? (*fields)[0] : nullptr;
  };
  std::size_t count = 0;
  for (const auto& [weight, fields, less] : parts) {
    if (weight != 0) terms[count++] = {(*fields)[0], start_of(less), weight};
  }
  parallel_for(tiles_.size(), threads_, [&](std::size_t index, int /*thread*/) {
    const Tile& tile = tiles_[index];
    for (std::size_t i = 0; i < result.count(); ++i) {
      for (std::size_t k = 0; k < tile.stretches; ++k) {
        loops_.sum_differences(
            start_of(base), {terms.data(), count}, result[0],
            {i * result.layout().field_size + tile.stretch(k).offset, tile.length});
      }
    }
  });
}

std::vector<double> FieldAlgebra::products(const Fields& a, std::span<const Fields* const> others,
                                           const std::vector<double>& scales) const {
  std::vector<double> in_tiles(tiles_.size() * others.size());
  parallel_for(tiles_.size(), threads_, [&](std::size_t index, int /*thread*/) {
    for (std::size_t k = 0; k < others.size(); ++k) {
      double sum = 0;
      for (std::size_t i = 0; i < scales.size(); ++i)
        sum += loops_.product(a[i], (*others[k])[i], scales[i], tiles_[index]);
      in_tiles[index * others.size() + k] = sum;
    }
  });
  std::vector<double> sums(others.size());
  for (std::size_t k = 0; k < in_tiles.size(); ++k) sums[k % sums.size()] += in_tiles[k];
  return sums;
}

}  // namespace ecotone
