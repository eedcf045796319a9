#include "operator/integrals.hpp"

#include "convolution/convolution.hpp"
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

std::vector<double> greatest_magnitudes(const Fields& fields, const Tiles& tiles, int threads) {
  const VectorLoops& loops = vector_loops_for(chosen_instruction_set());
  std::vector<double> in_tiles(tiles.size() * fields.count());
  parallel_for(in_tiles.size(), threads, [&](std::size_t task, int /*thread*/) {
    const Tile& tile = tiles[task / fields.count()];
    in_tiles[task] = loops.greatest_magnitude(fields[task % fields.count()] + tile.offset, tile);
  });
  std::vector<double> greatest(fields.count());
  for (std::size_t task = 0; task < in_tiles.size(); ++task)
    greatest[task % fields.count()] = std::max(greatest[task % fields.count()], in_tiles[task]);
  return greatest;
}

Integrals::Integrals(const Problem& problem, const Hoisting& hoisting, int threads, Kind kind)
    : problem_(problem),
      convolutions_(hoisting.model.convolutions),
      totals_(hoisting.model.totals.size()),
      depth_(hoisting.depth),
      threads_(threads),
      kind_(kind),
      integrands_(Layout(problem.grid), totals_ + convolutions_.size()),
      convolved_(integrands_.layout(), kind == Kind::values ? convolutions_.size() : 0),
      tiles_(problem.tiles()) {}

// Each pass puts right one more level of integrals within integrals.
void Integrals::find(Kernel& integrands, SymbolArrays& fields, const Nodes& symbols,
                     SymbolValues& values) {
  for (const Node symbol : symbols) values.set(symbol, 0);
  for (std::size_t k = 0; k < convolved_.count(); ++k)
    fields.set(symbols[totals_ + k], convolved_[k]);
  for (std::size_t pass = 0; pass < depth_; ++pass) {
    integrands.bind(values);
    parallel_for(tiles_.size(), threads_, [&](std::size_t index, int /*thread*/) {
      const Tile& tile = tiles_[index];
      integrands.run(fields, tile, integrands_.starts(tile.offset));
    });
    for (std::size_t k = 0; k < totals_; ++k)
      values.set(symbols[k], integrate(integrands_, k, problem_.grid, threads_, &tiles_));
    const std::vector<double> greatest = kind_ == Kind::bounds && !convolutions_.empty()
                                             ? greatest_magnitudes(integrands_, tiles_, threads_)
                                             : std::vector<double>();
    for (std::size_t k = 0; k < convolutions_.size(); ++k) {
      if (convolutions_[k].depth != pass) continue;
      const Convolution& convolution = *problem_.convolutions.at(convolutions_[k].kernel);
      if (kind_ == Kind::values) {
        if (scratch_.size() <= k) scratch_.resize(k + 1);
        if (!scratch_[k]) scratch_[k].emplace(convolution.scratch_size());
        convolution.apply(integrands_[totals_ + k], convolved_[k], tiles_,
                          scratch_[k].value().data(), threads_);
      } else {
        values.set(symbols[totals_ + k], convolution.weights().gross() * greatest[totals_ + k]);
      }
    }
  }
}

}  // namespace ecotone
