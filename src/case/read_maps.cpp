#include "case/read_maps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "case/format.hpp"
#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// The values of the file that become the two ends of the range.
std::array<double, 2> span_of(const Raster& raster, std::optional<double> no_data) {
  if (raster.white) return {0, *raster.white};
  std::array span{HUGE_VAL, -HUGE_VAL};
  for (const double value : raster.values) {
    if (!std::isnan(value) && value != no_data)
      span = {std::min(span[0], value), std::max(span[1], value)};
  }
  if (span[0] == span[1])
    throw InputError("has one value only, which no range can stretch; remove 'range'");
  return span;
}

Words doubts_about(const Raster& raster, const Grid& grid, const MapSettings& settings) {
  Words doubts = raster.warnings;
  for (std::size_t i = 0; i < std::min(raster.extents.size(), grid.axes.size()); ++i) {
    const Axis& axis = grid.axes[i];
    const auto [lower, upper] = raster.extents[i];
    constexpr double same_extent = 1e-6;
    if (std::abs(lower - axis.lower) + std::abs(upper - axis.upper) < same_extent * (upper - lower))
      continue;
    doubts.push_back(fmt::format("has {} from {:.6g} to {:.6g}, and is stretched over this domain",
                                 axis.name, lower, upper));
  }
  if (grid.axes.size() == 2 && grid.columns() != grid.rows() && raster.columns == grid.rows() &&
      raster.rows == grid.columns())
    doubts.push_back(fmt::format(
        "has {} rows of {}, the other way round from the grid; rows run from west to east",
        raster.rows, raster.columns));
  for (const double marker : {-9999.0, -32768.0}) {
    if (settings.no_data != marker && std::ranges::count(raster.values, marker) > 0)
      doubts.push_back(fmt::format(
          "holds {0}, which is taken as a value; if it means no data, add nodata = {0}", marker));
  }
  return doubts;
}

bool is_tested_for_equality(const Graph& graph, Node symbol) {
  for (Node node = symbol; node < graph.size(); ++node) {
    const auto [a, b, c] = graph[node].slots;
    if (graph[node].op == Op::equal && (a == symbol || b == symbol)) return true;
  }
  return false;
}

Fields load_map(const Reading& reading, const Entry& map, const MapSettings& settings,
                Node symbol) {
  const Grid& grid = reading.problem.grid;
  const Raster& raster = reading.files.raster(settings.file->text, settings.choice);
  if (grid.axes.size() == 1 && raster.rows > 1 && raster.columns > 1) {
    throw InputError(fmt::format(
        "has {} rows of {} values, and the domain is a line; give it one row or one column, and "
        "end each line of a column of decimal commas with ';'",
        raster.rows, raster.columns));
  }
  Words doubts = doubts_about(raster, grid, settings);
  if (map.find("resample") == nullptr &&
      (grid.columns() % raster.columns != 0 || grid.rows() % raster.rows != 0) &&
      raster.values.size() != grid.cells() &&
      is_tested_for_equality(reading.problem.model.graph, symbol))
    doubts.emplace_back(
        "is averaged over each cell, which mixes its classes; for == add resample = \"nearest\"");
  for (const std::string& doubt : doubts)
    reading.diagnostics.warn(settings.file->origin,
                             fmt::format("the file of {} {}", map.path, doubt));

  Fields values = resample(raster, grid, settings.resampling, settings.no_data);
  if (!settings.range && !raster.is_picture) return values;
  const auto [least, greatest] = span_of(raster, settings.no_data);
  const auto [low, high] = settings.range.value_or(std::array{0.0, 1.0});
  for (double& value : std::span(values[0], values.layout().field_size)) {
    if (!std::isnan(value)) value = std::lerp(low, high, (value - least) / (greatest - least));
  }
  return values;
}

}  // namespace

MapSettings read_map_settings(const Reading& reading, const Entry& map) {
  MapSettings settings{map.find("file")};
  if (settings.file == nullptr || settings.file->kind != Entry::Kind::text) {
    reading.diagnostics.error(
        map.origin,
        fmt::format("{} names no file; write {} = {{file = \"cover.png\"}}", map.path, map.key));
  }
  for (const Entry& entry : map.items) {
    if (entry.key == "dataset") settings.choice.dataset = entry.text;
    if (entry.key == "channel") settings.choice.channel = entry.text;
    if (entry.key == "first_row")
      settings.choice.first_row = reading.word(&entry, {"north", "south"}) == 0 ? "north" : "south";
    if (entry.key == "nodata") settings.no_data = reading.expressions.number(entry);
  }
  reading.require_known_keys(map, map_keys, "a map");
  settings.resampling =
      static_cast<Resampling>(reading.word(map.find("resample"), {"average", "nearest", "linear"}));
  if (const Entry* range = map.find("range")) {
    if (range->kind == Entry::Kind::list && range->items.size() == 2) {
      settings.range = {reading.expressions.number(range->items[0]).value_or(0),
                        reading.expressions.number(range->items[1]).value_or(0)};
    } else {
      reading.diagnostics.error(
          range->origin,
          fmt::format("{} must give two values; write range = [0.2, 1]", range->path));
    }
  }
  return settings;
}

bool load_maps(const Reading& reading, const std::vector<MapSettings>& all, Fields& habitat) {
  Problem& problem = reading.problem;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Entry& map = reading.section("maps").items[i];
    try {
      Fields values = load_map(reading, map, all[i], problem.model.maps[i]);
      for (std::size_t at = 0; at < values.layout().field_size; ++at) {
        if (std::isnan(values[0][at])) habitat[0][at] = values[0][at] = 0;
      }
      problem.maps.push_back(std::make_shared<Fields>(std::move(values)));
    } catch (const InputError& error) {
      reading.diagnostics.error(
          all[i].file->origin,
          fmt::format("{}, the file of {}, {}", all[i].file->text, map.path, error.what()));
    }
  }
  return problem.maps.size() == all.size();
}

}  // namespace ecotone
