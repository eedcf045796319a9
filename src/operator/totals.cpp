#include "operator/totals.hpp"

#include "expression/term.hpp"
#include "support/parallel.hpp"
#include "tridiagonal/vector_loops.hpp"

namespace ecotone {

Nodes within_habitat(Graph& graph, const Model& model, Nodes outputs) {
  for (Node& output : outputs) {
    if (model.habitat) output = where({&graph, *model.habitat}, Term{&graph, output}, 0).node;
  }
  return outputs;
}

std::vector<double> greatest_magnitudes(const Fields& fields, int threads) {
  const VectorLoops& loops = vector_loops_for(chosen_instruction_set());
  const std::vector<Tile> tiles = fields.layout().tiles();
  std::vector<double> in_tiles(tiles.size() * fields.count());
  parallel_for(in_tiles.size(), threads, [&](std::size_t task, int /*thread*/) {
    const Tile& tile = tiles[task / fields.count()];
    in_tiles[task] = loops.greatest_magnitude(fields[task % fields.count()] + tile.offset, tile,
                                              fields.layout().stride);
  });
  std::vector<double> greatest(fields.count());
  for (std::size_t task = 0; task < in_tiles.size(); ++task)
    greatest[task % fields.count()] = std::max(greatest[task % fields.count()], in_tiles[task]);
  return greatest;
}

Totals::Totals(const Grid& grid, const Hoisting& hoisting, int threads)
    : grid_(grid),
      depth_(hoisting.depth),
      threads_(threads),
      integrands_(Layout(grid), hoisting.model.totals.size()),
      tiles_(integrands_.layout().tiles()) {}

// Each pass puts right one more level of totals within totals.
void Totals::find(Kernel& integrands, const SymbolArrays& fields, const Nodes& symbols,
                  SymbolValues& values) {
  for (const Node symbol : symbols) values.set(symbol, 0);
  for (std::size_t pass = 0; pass < depth_; ++pass) {
    integrands.bind(values);
    parallel_for(tiles_.size(), threads_, [&](std::size_t index, int /*thread*/) {
      const Tile& tile = tiles_[index];
      integrands.run(fields, tile.offset, tile.length, integrands_.starts(tile.offset));
    });
    values.set_each(symbols, integrate(integrands_, grid_, threads_));
  }
}

}  // namespace ecotone
