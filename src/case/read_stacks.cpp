// The keys of [maps] that make a map vary in time.
#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "case/read_maps.hpp"
#include "case/written_date.hpp"
#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

constexpr std::string_view times_example =
    R"(write times = {first = 0, every = 1}, a list with a time for each layer, or "file")";

// CF's units of time (its section 4.4). It warns against months and years, which are not those of
// the calendar.
double days_in(const std::string& unit) {
  const std::string word = lower_case(unit.substr(0, unit.find(' ')));
  if (word.empty()) return 1;
  const std::array<std::pair<std::string_view, double>, 8> units{
      {{"d day days", 1},
       {"week weeks", 7},
       {"h hr hour hours", 1 / 24.0},
       {"min minute minutes", 1 / 1440.0},
       {"s sec second seconds", 1 / 864e2},
       {"milliseconds", 1 / 864e5},
       {"microseconds", 1 / 864e8},
       {"nanoseconds", 1 / 864e11}}};
  for (const auto& [names, days] : units) {
    if (std::ranges::count(split(names, ' '), word) > 0) return days;
  }
  throw InputError(fmt::format(
      "counts its time in '{}', which is not a fixed number of days; write times = {{first = 0, "
      "every = 1}} in the model's own unit",
      printable(unit)));
}

// The day since 1970 from which a unit such as "hours since 2001-01-01" counts.
std::optional<double> epoch_of(const std::string& unit) {
  constexpr std::string_view since = " since ";
  const std::size_t at = unit.find(since);
  const auto written =
      at == std::string::npos ? std::nullopt : written_date(unit.substr(at + since.size()));
  if (!written || !written->has_year_first) return std::nullopt;
  return days_since_1970(*written);
}

std::vector<double> times_in_the_file(const Reading& reading, const Entry& map,
                                      const RasterLayers& layers) {
  if (layers.times.empty())
    throw InputError(
        "has no time axis of its own; write times = {first = 0, every = 1}, or a list");
  const double days = days_in(layers.unit);
  std::vector<double> times;
  times.reserve(layers.count);
  for (const double time : layers.times) times.push_back((time - layers.times.front()) * days);
  if (const auto epoch = epoch_of(layers.unit))
    note_first_date(reading, map, *epoch + layers.times.front() * days);
  return times;
}

std::vector<double> times_of(const Reading& reading, const Entry& map, const RasterLayers& layers) {
  const Entry& given = *map.find("times");
  if (given.kind == Entry::Kind::text) return times_in_the_file(reading, map, layers);
  std::vector<double> times;
  if (given.kind == Entry::Kind::list) {
    for (const Entry& item : given.items) times.push_back(reading.date(item).value_or(NAN));
    if (times.size() == layers.count) return times;
    throw InputError(fmt::format("has {} layers, and {} times are given; give one for each",
                                 layers.count, times.size()));
  }
  const Entry* first = given.find("first");
  const double start =
      first != nullptr ? reading.date(*first).value_or(0) : reading.problem.start_date;
  const double every = reading.expressions.positive_number(*given.find("every")).value_or(1);
  while (times.size() < layers.count)
    times.push_back(start + every * static_cast<double>(times.size()));
  return times;
}

}  // namespace

void declare_stacks(const Reading& reading) {
  Model& model = reading.problem.model;
  const Node zero = model.graph.constant(0);
  std::array point{reading.expressions.date(), zero, zero};
  std::ranges::copy(model.position, point.begin() + 1);
  for (const Entry& map : reading.section("maps").items) {
    if (map.find("times") == nullptr) continue;
    const auto until_it_is_loaded =
        std::make_shared<TimeSeries>(Timeline({0}, 0), std::vector{0.0}, true);
    reading.expressions.redefine(map, model.graph.read_driver(until_it_is_loaded, point));
  }
}

void read_stack_settings(const Reading& reading, const Entry& map, MapSettings& settings) {
  const Entry* times = map.find("times");
  if (times == nullptr) {
    for (const char* key : {"between", "period", "fill"}) {
      if (const Entry* entry = map.find(key))
        reading.diagnostics.error(
            entry->key_origin, fmt::format("{} is for a map that varies in time; remove it, or {}",
                                           entry->path, times_example));
    }
    return;
  }
  reading.require_known_keys(*times, {"first", "every"}, "times");
  if (times->kind != Entry::Kind::list && times->text != "file" && times->find("every") == nullptr)
    reading.diagnostics.error(
        times->origin,
        fmt::format("{} does not say when each layer holds; {}", times->path, times_example));
  if (const Entry* range = map.find("range"))
    reading.diagnostics.error(
        range->key_origin,
        fmt::format(
            "{} would stretch each layer by itself; remove it, and scale {} in [definitions]",
            range->path, map.key));
  if (const Entry* fill = map.find("fill"))
    settings.fill = fill->text == "nodata" ? NAN : reading.expressions.number(*fill).value_or(0);
}

void drive_by_layers(const Reading& reading, const Entry& map, const RasterLayers& in_the_file,
                     std::shared_ptr<const StackLayers> layers) {
  const std::vector<double> times = times_of(reading, map, in_the_file);
  const auto stall = std::ranges::adjacent_find(times, [](double a, double b) { return !(a < b); });
  if (stall != times.end())
    throw InputError(
        fmt::format("has layer {} at t = {:.7g} and the next at {:.7g}; the times must rise",
                    stall - times.begin() + 1, stall[0], stall[1]));
  const auto [is_held, period] = read_repetition(reading, map);
  for (const std::string& doubt : doubts_about_a_period(times, period, "layers"))
    reading.diagnostics.warn(
        map.origin, {code::doubtful_map, fmt::format("the file of {} {}", map.path, doubt)});
  Problem& problem = reading.problem;
  problem.model.graph.replace_driver(reading.expressions.node_of(map),
                                     std::make_shared<MapStack>(Timeline(times, period), is_held,
                                                                problem.grid, std::move(layers)));
}

}  // namespace ecotone
