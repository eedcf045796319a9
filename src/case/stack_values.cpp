// The layers of a stack of maps, on a grid.
#include <fmt/format.h>

#include <algorithm>

#include "case/read_maps.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

using Layer = StackLayers::Layer;

Layer by_cell(const Fields& values) {
  Layer layer;
  for (std::size_t row = 0; row < values.layout().rows; ++row)
    layer.insert(layer.end(), values.row(0, row).begin(), values.row(0, row).end());
  return layer;
}

// Which cells have data in which layers.
class GapCensus {
 public:
  explicit GapCensus(const Grid& grid)
      : grid_(grid), with_data_(grid.cells()), first_gaps_(grid.cells()) {}

  void add(const Layer& layer) {
    ++layers_;
    for (std::size_t cell = 0; cell < layer.size(); ++cell) {
      if (!std::isnan(layer[cell])) {
        ++with_data_[cell];
      } else if (first_gaps_[cell] == 0) {
        first_gaps_[cell] = layers_;
      }
    }
  }

  [[nodiscard]] bool has_data(std::size_t cell) const { return with_data_[cell] > 0; }
  [[nodiscard]] bool has_gaps(std::size_t cell) const {
    return has_data(cell) && first_gaps_[cell] > 0;
  }
  [[nodiscard]] InputError complaint_of(std::size_t cell) const {
    return InputError{fmt::format(
        "has no data at {} in layer {}, where other layers have some; add fill = 0 for the value "
        "in such gaps, or fill = \"nodata\" to take those cells out of the habitat",
        grid_.describe(grid_.cell_at(cell)), first_gaps_[cell])};
  }

 private:
  const Grid& grid_;
  std::uint32_t layers_ = 0;
  std::vector<std::uint32_t> with_data_;
  std::vector<std::uint32_t> first_gaps_;  // They count the layers from 1.
};

// Outside the habitat any finite value will do.
Layer filled(Layer layer, double fill) {
  std::ranges::replace_if(
      layer, [](double value) { return std::isnan(value); }, fill);
  return layer;
}

}  // namespace

PlacedMap place_stack(const Raster& raster, const std::optional<MapPlace>& place, const Grid& grid,
                      const MapSettings& settings) {
  constexpr std::size_t most_values_kept = 8'000'000;
  const auto place_layer = [raster, place, grid, settings](std::size_t index) {
    const auto lock = reading_maps();
    raster.layers.value().select(index);
    return place_map(raster, place, grid, settings);
  };
  const auto layers = std::make_shared<StackLayers>();
  layers->count = raster.layers.value().count;
  PlacedMap stack{Fields(Layout(grid), 1), {}, layers};
  GapCensus census(grid);
  Interval& extremes = layers->extremes;
  for (std::size_t index = 0; index < layers->count; ++index) {
    const PlacedMap placed = place_layer(index);
    for (const std::string& doubt : placed.doubts) {
      if (std::ranges::count(stack.doubts, doubt) == 0) stack.doubts.push_back(doubt);
    }
    Layer layer = by_cell(placed.values);
    census.add(layer);
    for (const double value : layer)
      extremes = {std::min(extremes.low, value), std::max(extremes.high, value)};
    if (index == 0 || layers->count * grid.cells() <= most_values_kept)
      layers->kept.push_back(std::move(layer));
  }

  const bool is_filled = settings.fill && !std::isnan(*settings.fill);
  const double fill = is_filled ? *settings.fill : std::min(extremes.low, extremes.high);
  for (Layer& layer : layers->kept) layer = filled(std::move(layer), fill);
  for (std::size_t cell = 0; cell < grid.cells(); ++cell) {
    if (census.has_gaps(cell) && !settings.fill) throw census.complaint_of(cell);
    if (census.has_gaps(cell)) extremes = extremes.hull(Interval::at(fill));
    const bool is_habitat = census.has_data(cell) && (is_filled || !census.has_gaps(cell));
    stack.values[0][stack.values.layout().offset(grid.cell_at(cell))] =
        is_habitat ? layers->kept.front()[cell] : NAN;
  }
  if (layers->kept.size() == layers->count) return stack;
  layers->kept.clear();
  layers->read = [place_layer, fill, cells = grid.cells()](std::size_t index) {
    try {
      return filled(by_cell(place_layer(index).values), fill);
    } catch (const InputError&) {
      // The file has changed under the run. No exception may pass a compiled kernel.
      return Layer(cells, NAN);
    }
  };
  return stack;
}

}  // namespace ecotone
