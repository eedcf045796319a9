#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "case/reading.hpp"
#include "dispersal/dispersal.hpp"
#include "dispersal/noise.hpp"
#include "problem/sampling.hpp"

namespace ecotone {
namespace {

bool is_zero(const Reading& reading, Node node) {
  return reading.problem.model.graph.constant_value(node) == 0.0;
}

void read_drift(const Reading& reading, const Entry& entry) {
  const auto variable = mover_of(reading, entry, "drift");
  const std::size_t axes = reading.problem.grid.axes.size();
  Nodes velocity;
  for (const Entry* item : items_of(entry)) {
    const auto component = reading.read_movement(*item, movement_may_use);
    if (!component) return;
    velocity.push_back(*component);
  }
  if (!velocity.empty() &&
      std::ranges::all_of(velocity, [&](Node node) { return is_zero(reading, node); }))
    return;
  if (axes == 1 && velocity.size() == 2 && is_zero(reading, velocity[1])) velocity.pop_back();
  if (velocity.empty() || velocity.size() > 2 || (axes > 0 && velocity.size() != axes)) {
    reading.diagnostics.error(
        entry.origin, fmt::format("{} needs a velocity along each axis; write {} = {}", entry.path,
                                  entry.key, axes == 1 ? "[0.5]" : "[0.5, 0]"));
  } else if (variable) {
    reading.problem.movements[*variable].drift = velocity;
  }
}

void read_taxis(const Reading& reading, const Entry& entry) {
  const auto variable = mover_of(reading, entry, "move");
  if (entry.kind != Entry::Kind::table) {
    reading.diagnostics.error(
        entry.origin,
        fmt::format("{} must name what {} follows, and how strongly; write {} = {{u = 0.5}}",
                    entry.path, entry.key, entry.key));
    return;
  }
  for (const auto& [signal, sensitivity, axis] : read_gradients(reading, entry)) {
    if (axis)
      return reading.diagnostics.error(
          entry.origin, fmt::format("{} takes one sensitivity for all directions; for one along "
                                    "each axis, write the term as a row of [diffusion]",
                                    entry.path));
    if (variable) reading.problem.movements[*variable].taxis.push_back({signal, sensitivity});
  }
}

// The name of the random numbers, where the noise is shared. Species with one name have one W.
std::optional<std::string> read_sharing(const Reading& reading, const Entry& noise) {
  const Entry* shared = noise.find("shared");
  if (shared == nullptr) return std::nullopt;
  if (shared->kind == Entry::Kind::text && shared->text != "true" && shared->text != "false")
    return "shared " + shared->text;
  return reading.word(shared, {"false", "true"}) == 1 ? std::optional(noise.path) : std::nullopt;
}

void read_noise(const Reading& reading, const Entry& entry, bool will_run) {
  reading.require_known_keys(entry, noise_keys, "a species' noise");
  const Entry* size = entry.kind == Entry::Kind::table ? entry.find("size") : &entry;
  if (size == nullptr)
    return reading.diagnostics.error(
        entry.origin,
        fmt::format(R"({0} has no size; write {1} = {{size = "0.2*{1}", shared = true}})",
                    entry.path, entry.key));
  const auto variable = mover_of(reading, entry, "have noise");
  const auto amplitude = reading.read_movement(*size, movement_may_use);
  const std::optional<std::string> shared = read_sharing(reading, entry);
  if (!variable || !amplitude || is_zero(reading, *amplitude)) return;
  Problem& problem = reading.problem;
  if (will_run && problem.grid.is_radial() && !shared && !problem.has_noise_in_each_cell()) {
    reading.diagnostics.error(entry.key_origin,
                              "[noise] differs all round a ring, so it cannot be followed along a "
                              "radius; make it shared, or use a plane with a round domain.habitat");
  }
  problem.movements[*variable].noise = make_noise(problem.model, *variable, *amplitude,
                                                  shared.value_or(entry.path), shared.has_value());
}

// The run checks what depends on the solution or on time, as it comes to it.
void check_drift(const Reading& reading, const Entry& entry, const Nodes& drift) {
  const Problem& problem = reading.problem;
  const Model& model = problem.model;
  if (model.graph.depends_on(drift, joined(model.state(), model.lag_symbols()))) return;
  CflRate cfl;
  for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis) {
    const Extremes velocity = extremes_of(problem, drift[axis]);
    cfl.rate += std::max(-velocity.least, velocity.greatest) / problem.grid.axes[axis].spacing();
    if (!std::isnan(velocity.least)) continue;
    reading.diagnostics.error(entry.origin,
                              fmt::format("{} is not finite at {}; look for a division by zero, or "
                                          "the log or root of a negative number",
                                          entry.path, problem.grid.describe(velocity.least_at)));
    return;
  }
  if (!problem.step || cfl.allows(*problem.step)) return;
  reading.diagnostics.error(
      reading.section("time").find("step")->origin,
      fmt::format("time.step is {}, but {} allows at most {:.3g}, since "
                  "nothing may move more than a cell in a step; lower it, or set it to \"auto\"",
                  *problem.step, entry.path, 0.995 / cfl.rate));
}

}  // namespace

std::optional<std::size_t> mover_of(const Reading& reading, const Entry& entry,
                                    std::string_view verb) {
  const auto variable = reading.variable(entry);
  if (!variable || !reading.problem.model.variables[*variable].is_algebraic || entry.text == "0")
    return variable;
  reading.diagnostics.error(
      entry.key_origin,
      fmt::format("{} is set by its constraint in each cell, so it cannot {}; remove {}", entry.key,
                  verb, entry.path));
  return std::nullopt;
}

void refuse_negative_diffusion(const Reading& reading, const Entry& entry, double value,
                               const std::string& place) {
  reading.diagnostics.error(
      entry.origin,
      std::isfinite(value)
          ? fmt::format(
                "{} is negative ({}){}; diffusion cannot run backward, so make it zero or more",
                entry.path, value, place)
          : fmt::format("{} is not finite{}; look for a division by zero, or the log or root of a "
                        "negative number",
                        entry.path, place));
}

std::vector<GradientTerm> read_gradients(const Reading& reading, const Entry& table) {
  const Model& model = reading.problem.model;
  std::vector<GradientTerm> terms;
  for (const Entry& item : table.items) {
    const Entry name{.kind = Entry::Kind::text,
                     .path = table.path,
                     .text = item.key,
                     .key_origin = item.key_origin,
                     .origin = item.key_origin};
    const auto potential = reading.read_movement(
        name, {.state = true, .time = true, .place = true, .derivative_order = 2});
    std::vector<GradientTerm> own =
        read_coefficients(reading, item, potential.value_or(model.time));
    std::erase_if(own,
                  [&](const GradientTerm& term) { return is_zero(reading, term.coefficient); });
    if (!potential || own.empty()) continue;
    if (model.graph.depends_on({*potential},
                               joined(model.state(), model.lag_symbols(), model.place()))) {
      terms = joined(terms, own);
    } else if (!reading.expressions.is_well_mixed() || !is_zero(reading, *potential)) {
      reading.diagnostics.error(
          item.key_origin, fmt::format("'{}' in {} is the same everywhere, so it has no gradient "
                                       "to follow; name a species, a map or a definition",
                                       item.key, table.path));
    }
  }
  return terms;
}

void read_movements(const Reading& reading, bool will_run) {
  reading.problem.movements.resize(reading.problem.model.variables.size());
  for (const Entry& entry : reading.section("drift").items) read_drift(reading, entry);
  for (const Entry& entry : reading.section("taxis").items) read_taxis(reading, entry);
  read_diffusion(reading);
  for (const Entry& entry : reading.section("noise").items) read_noise(reading, entry, will_run);
}

void check_movements(const Reading& reading) {
  Problem& problem = reading.problem;
  for (std::size_t i = 0; i < problem.movements.size(); ++i) {
    Movement& movement = problem.movements[i];
    const std::string& name = problem.model.variables[i].name;
    if (!movement.drift.empty())
      check_drift(reading, *reading.section("drift").find(name), movement.drift);
    if (!movement.varies_in_space) continue;
    const Extremes diffusion = extremes_of(problem, *movement.formula);
    movement.diffusion = diffusion.greatest;
    if (!(diffusion.least >= 0))
      refuse_negative_diffusion(
          reading,
          *reading
               .section(reading.section("diffusion").find(name) != nullptr ? "diffusion"
                                                                           : "reaction")
               .find(name),
          diffusion.least, " at " + problem.grid.describe(diffusion.least_at));
  }
}

}  // namespace ecotone
