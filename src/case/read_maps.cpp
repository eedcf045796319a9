#include "case/read_maps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/format.hpp"
#include "ecotone/support/errors.hpp"
#include "raster/projection.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

Words doubts_about_stretching(const Raster& raster, const Grid& grid) {
  Words doubts;
  const std::size_t known_axes = raster.rows > 1 ? 2 : 1;
  for (std::size_t i = 0;
       raster.is_snapshot && raster.place && i < std::min(known_axes, grid.axes.size()); ++i) {
    const Axis& axis = grid.axes[i];
    const auto [lower, upper] = raster.place->ends[i];
    constexpr double same_extent = 1e-5;  // ParaView's resampling trims 1e-6.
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
  return doubts;
}

bool is_tested_for_equality(const Graph& graph, Node symbol) {
  for (Node node = symbol; node < graph.size(); ++node) {
    const auto [a, b, c] = graph[node].slots;
    if (graph[node].op == Op::equal && (a == symbol || b == symbol)) return true;
  }
  return false;
}

bool lie_alike(const MapPlace& a, const MapPlace& b) {
  constexpr double slack = 2e-3;
  bool are_alike = are_one_crs(a.crs, b.crs);
  for (std::size_t end = 0; end < 4; ++end) {
    const auto& own = a.ends[end / 2];
    are_alike =
        are_alike && std::abs(own[end % 2] - b.ends[end / 2][end % 2]) <= slack * (own[1] - own[0]);
  }
  return are_alike;
}

// Everything that the placed values depend on.
std::string key_of(const MapSettings& settings, const std::optional<MapPlace>& place,
                   const Grid& grid) {
  const RasterChoice& choice = settings.choice;
  std::string key =
      fmt::format("{}\n{}\n{} {} {} {} {} {} {} {}", choice.dataset, choice.channel,
                  choice.first_row, choice.headings, choice.unpacks ? int{*choice.unpacks} : -1,
                  static_cast<int>(settings.resampling), settings.no_data.value_or(NAN),
                  settings.other_classes ? fmt::format("{}", *settings.other_classes) : "none",
                  place ? in_words(*place) + place->crs : "", grid.crs);
  for (const double end : settings.range.value_or(std::array<double, 2>{NAN, NAN}))
    key += fmt::format(" {}", end);
  if (choice.is_a_stack) key += settings.fill ? fmt::format(" stack {}", *settings.fill) : " stack";
  for (const auto& [value, meaning] : settings.classes)
    key += fmt::format(" {}={}", value, meaning);
  for (const Axis& axis : grid.axes)
    key += fmt::format(" {}:{}:{}", axis.lower, axis.upper, axis.cells);
  return key;
}

class MapLoader {
 public:
  explicit MapLoader(const Reading& reading)
      : reading_(reading), grid_(reading.problem.grid), site_(reading.site) {}

  Fields load(const Entry& map, const MapSettings& settings, Node symbol) {
    constexpr std::size_t most_kept = 8;
    const Raster& raster = reading_.files.raster(settings.file->text, settings.choice);
    if (grid_.axes.size() == 1 && raster.rows > 1 && raster.columns > 1) {
      throw InputError(fmt::format(
          "has {} rows of {} values, and the domain is a line; give it one row or one column, and "
          "end each line of a column of decimal commas with ';'",
          raster.rows, raster.columns));
    }
    doubts_ = raster.warnings;
    const std::optional<MapPlace> place = site_ ? place_at(*site_, raster) : std::nullopt;
    if (!place && !raster.cover) doubt_the_stretching(map, raster, symbol);

    auto& kept = reading_.files.readings(settings.file->text).placed;
    const std::string key = key_of(settings, place, grid_);
    if (!kept.contains(key)) {
      if (kept.size() >= most_kept) kept.clear();
      kept.emplace(key, std::make_shared<PlacedMap>((raster.layers ? place_stack : place_map)(
                            raster, place, grid_, settings)));
    }
    const PlacedMap& placed = *kept.at(key);
    describe(map, raster, placed);
    if (raster.layers) drive_by_layers(reading_, map, *raster.layers, placed.layers);
    for (const std::string& doubt : joined(doubts_, placed.doubts))
      reading_.diagnostics.warn(
          settings.file->origin,
          {code::doubtful_map, fmt::format("the file of {} {}", map.path, doubt)});
    Fields values(placed.values.layout(), 1);
    values.copy_from(placed.values);
    return values;
  }

 private:
  // One without coordinates lies on the domain's map if it has as many points.
  std::optional<MapPlace> place_at(const Site& site, const Raster& raster) {
    if (raster.place && raster.place->crs.empty() && !grid_.crs.empty() && &raster != site.raster)
      doubts_.emplace_back(
          "has no coordinate system, and is taken to have the domain's; give its crs");
    if (raster.place) return raster.place;
    if (raster.columns == site.raster->columns && raster.rows == site.raster->rows)
      return site.raster->place;
    if (raster.columns != grid_.columns() || raster.rows != grid_.rows())
      doubts_.emplace_back(
          "has no coordinates, and is stretched over the domain; give it a world file");
    return std::nullopt;
  }

  void doubt_the_stretching(const Entry& map, const Raster& raster, Node symbol) {
    doubts_ = joined(doubts_, doubts_about_stretching(raster, grid_));
    if (map.find("resample") == nullptr && map.find("classes") == nullptr &&
        (grid_.columns() % raster.columns != 0 || grid_.rows() % raster.rows != 0) &&
        raster.columns * raster.rows != grid_.cells() &&
        is_tested_for_equality(reading_.problem.model.graph, symbol))
      doubts_.emplace_back(
          "is averaged over each cell, which mixes its classes; for == add resample = \"nearest\"");
    if (!raster.place || raster.is_snapshot || raster.rows == 1) return;
    if (!first_placed_) first_placed_ = {map.key, *raster.place};
    if (lie_alike(first_placed_->second, *raster.place)) return;
    doubts_.push_back(fmt::format(
        "lies at {}, and {} at {}, but both are stretched over the domain; set domain.map to place "
        "them by their coordinates",
        in_words(*raster.place), first_placed_->first, in_words(first_placed_->second)));
  }

  void describe(const Entry& map, const Raster& raster, const PlacedMap& placed) {
    MapSummary summary{map.key, raster.columns, raster.rows, raster.place};
    for (std::size_t row = 0; row < grid_.rows(); ++row) {
      for (const double value : placed.values.row(0, row)) {
        if (std::isnan(value)) continue;
        summary.range = {std::min(summary.range[0], value), std::max(summary.range[1], value)};
        ++summary.share;
      }
    }
    summary.share /= static_cast<double>(grid_.cells());
    if (placed.layers) {
      summary.range = {placed.layers->extremes.low, placed.layers->extremes.high};
      summary.layers = placed.layers->count;
    }
    const bool is_elsewhere = raster.cover
                                  ? summary.range[0] == summary.range[1] && summary.range[0] == 0
                                  : site_ && summary.share == 0;
    if (is_elsewhere && raster.place) {
      throw InputError(fmt::format("covers nothing of the domain: it lies at {}; {}",
                                   in_words(*raster.place),
                                   site_ ? "check its crs, and the domain's crs, x and y"
                                         : "set domain.map, or give the domain its coordinates"));
    }
    reading_.map_summaries.push_back(summary);
  }

  const Reading& reading_;
  const Grid& grid_;
  const std::optional<Site>& site_;
  Words doubts_;
  std::optional<std::pair<std::string, MapPlace>> first_placed_;
};

void read_classes(const Reading& reading, const Entry& table, MapSettings& settings) {
  const std::string_view example =
      "write classes = {11 = 0, 41 = 1, 255 = \"nodata\", other = 0.5}";
  if (table.kind != Entry::Kind::table || table.items.empty())
    reading.diagnostics.error(table.origin,
                              fmt::format("{} lists no class; {}", table.path, example));
  for (const Entry& item : table.items) {
    const std::optional<double> value = to_number(item.key);
    if ((!value && item.key != "other") || item.kind == Entry::Kind::table) {
      reading.diagnostics.error(
          item.key_origin,
          fmt::format("{} is not a class, or has a decimal point outside quotes; {}", item.path,
                      example));
      continue;
    }
    const double meaning =
        item.text == "nodata" ? NAN : reading.expressions.number(item).value_or(0);
    if (value) settings.classes[*value] = settings.classes[static_cast<float>(*value)] = meaning;
    if (!value) settings.other_classes = meaning;
  }
  if (settings.range)
    reading.diagnostics.error(
        table.origin, fmt::format("{} gives the values already; remove 'range'", table.path));
}

}  // namespace

RasterChoice read_raster_choice(const Reading& reading, const Entry& map) {
  const Words headings{"none", "columns", "rows", "both"};
  RasterChoice choice;
  for (const Entry& entry : map.items) {
    if (entry.key == "dataset") choice.dataset = entry.text;
    if (entry.key == "crs") choice.crs = entry.text;
    if (entry.key == "channel") choice.channel = entry.text;
    if (entry.key == "first_row")
      choice.first_row = reading.word(&entry, {"north", "south"}) == 0 ? "north" : "south";
    if (entry.key == "nodata" && entry.kind == Entry::Kind::number && !std::isnan(entry.number))
      choice.no_data = entry.number;
    if (entry.key == "headings") choice.headings = headings[reading.word(&entry, headings)];
    if (entry.key == "unpack") choice.unpacks = reading.word(&entry, {"false", "true"}) == 1;
  }
  choice.has_classes = map.find("classes") != nullptr;
  choice.has_a_range = map.find("range") != nullptr;
  choice.is_a_stack = map.find("times") != nullptr;
  return choice;
}

MapSettings read_map_settings(const Reading& reading, const Entry& map) {
  MapSettings settings{map.find("file"), read_raster_choice(reading, map)};
  if (settings.file == nullptr || settings.file->kind != Entry::Kind::text) {
    reading.diagnostics.error(
        map.origin,
        fmt::format("{} names no file; write {} = {{file = \"cover.png\"}}", map.path, map.key));
  }
  if (const Entry* entry = map.find("nodata"))
    settings.no_data = reading.expressions.number(*entry);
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
  if (const Entry* classes = map.find("classes")) read_classes(reading, *classes, settings);
  read_stack_settings(reading, map, settings);
  return settings;
}

bool load_maps(const Reading& reading, const std::vector<MapSettings>& all, Fields& habitat) {
  Problem& problem = reading.problem;
  const auto lock = reading_maps();
  MapLoader loader(reading);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Entry& map = reading.section("maps").items[i];
    try {
      Fields values = loader.load(map, all[i], problem.model.maps[i]);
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
