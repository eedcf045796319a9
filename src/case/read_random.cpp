#include <fmt/format.h>

#include "case/reading.hpp"
#include "problem/random_drivers.hpp"

namespace ecotone {
namespace {

std::optional<double> scale_of(const Reading& reading, const Entry& table, const char* key) {
  const Entry* entry = table.find(key);
  return entry != nullptr ? reading.expressions.positive_number(*entry) : std::nullopt;
}

// Empty where nothing is wrong.
std::string fault_of_a_random(const Problem& problem, const Entry& table) {
  if (table.kind != Entry::Kind::table || table.items.empty())
    return fmt::format(
        "says nothing of how it varies; write {0} = {{time = 2}} for weather with a memory, "
        "{{every = 1}} for a new draw each year, or {{length = 10}} for a landscape. A number that "
        "is drawn once belongs in [uncertain]",
        table.key);
  if (table.find("time") != nullptr && table.find("every") != nullptr)
    return "has both 'time' and 'every'; keep one, or add up two names";
  if (table.find("length") == nullptr) return "";
  if (problem.grid.axes.empty()) return "has a length, which needs space; add a [domain]";
  return problem.grid.is_radial() ? "differs all round a ring, so it cannot be followed along a "
                                    "radius; use a plane, with a round domain.habitat"
                                  : "";
}

Node read_random_name(const Reading& reading, const Entry& table) {
  Problem& problem = reading.problem;
  Graph& graph = problem.model.graph;
  RandomClock clock;
  if (const auto time = scale_of(reading, table, "time")) clock = RandomClock::with_memory(*time);
  if (const auto every = scale_of(reading, table, "every")) clock = RandomClock::every(*every);
  const Node zero = graph.constant(0);
  std::array point{clock.is_frozen() ? zero : reading.expressions.date(), zero, zero};
  const auto length = scale_of(reading, table, "length");
  if (!length)
    return graph.read_driver(std::make_shared<RandomWeather>(table.path, clock, problem.seeds),
                             point);
  const Nodes& position = problem.model.position;
  std::ranges::copy(position, point.begin() + 1);
  reading.landscapes.push_back(std::make_shared<RandomLandscape>(
      table.path, clock, *length, position.size(), problem.seeds.front()));
  return graph.read_driver(reading.landscapes.back(), point);
}

}  // namespace

void read_random(const Reading& reading) {
  for (const Entry& table : reading.section("random").items) {
    reading.require_known_keys(table, random_keys, "a name of [random]");
    if (const std::string fault = fault_of_a_random(reading.problem, table); !fault.empty())
      reading.diagnostics.error(table.origin, table.path + " " + fault);
    reading.problem.randoms.push_back(read_random_name(reading, table));
    reading.expressions.declare(table, reading.problem.randoms.back());
  }
}

void lay_out_landscapes(const Reading& reading) {
  for (const auto& landscape : reading.landscapes) landscape->lay_out(reading.problem.grid);
}

bool warn_of_fine_landscapes(const Reading& reading) {
  double spacing = 0;
  for (const Axis& axis : reading.problem.grid.axes) spacing = std::max(spacing, axis.spacing());
  bool is_any = false;
  for (const Entry& table : reading.section("random").items) {
    const std::optional<double> length = scale_of(reading, table, "length");
    if (!length || *length >= spacing) continue;
    is_any = true;
    reading.diagnostics.warn(
        table.origin,
        {code::thin_feature,
         fmt::format(
             "{} changes within a cell, since its length is {:.3g} and the cells are {:.3g} "
             "wide; use more cells, or make it longer",
             table.path, *length, spacing)});
  }
  return is_any;
}

}  // namespace ecotone
