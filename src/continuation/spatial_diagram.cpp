#include "continuation/spatial_diagram.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/natural_sizes.hpp"
#include "analysis/stability.hpp"
#include "continuation/conserved_totals.hpp"
#include "continuation/diagram.hpp"
#include "continuation/following.hpp"
#include "continuation/profile_curve.hpp"
#include "continuation/seeds.hpp"
#include "ecotone/support/errors.hpp"
#include "problem/sampling.hpp"
#include "problem/well_mixed.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

// The place and the maps are taken at their means over the habitat.
Model mean_field(const Problem& problem) {
  Model model = well_mixed(problem);
  Graph& graph = model.graph;
  Problem sampled = problem;
  const Nodes place = model.place();
  Fields fields(Layout(problem.grid), place.size() + 1);
  const Node one = sampled.model.graph.constant(1);
  sample_into(fields, sampled, joined(place, Nodes{one}), 0, 1);
  const std::vector<double> integrals = integrate(fields, problem.grid, 1);

  Nodes means;
  for (std::size_t i = 0; i < place.size(); ++i)
    means.push_back(graph.constant(integrals[i] / integrals.back()));
  model.set_equations(graph.substitute(model.equations(), place, means));
  return model;
}

std::vector<Column> guesses_from(const std::vector<Seed>& seeds, const Fields* start,
                                 const Unknowns& unknowns, const Range& range) {
  const auto cells = static_cast<Index>(unknowns.cells().size());
  std::vector<Column> guesses;
  guesses.reserve(seeds.size() + 2);
  for (const Seed& seed : seeds)
    guesses.push_back(
        with_value(column_of(seed.equilibrium.state).replicate(cells, 1), seed.value));
  const Column first =
      start != nullptr ? unknowns.gather(*start) : Column::Ones(unknowns.in_cells());
  if (start != nullptr || seeds.empty())
    guesses.push_back(with_value(first, range.stop.value_or(range.upper)));
  if (seeds.empty()) guesses.push_back(with_value(first, range.lower));
  return guesses;
}

void grow_from(const Column& guess, ProfileCurve& curve, Diagram& diagram) {
  // A guess that is steady already is kept, however unstable.
  Column x = guess;
  Column tangent;
  if (!curve.is_steady(x) || curve.correct_in_place(x, tangent) == 0) {
    x = guess;
    if (!curve.relax(x, tangent)) return;
  }
  if (curve.is_within_limits(x) &&
      !is_on_any(diagram.branches, Branch::Kind::profiles, curve.weights(x), x))
    add_if_new(diagram, Branch::Kind::profiles, curve, curve.point_at(x, tangent));
}

// Whether a branch leaves `point` in the direction of `next`. Its tangent is poorly known at a
// branch point, so its chords are used.
bool is_followed_toward(const Column& point, const Column& next, const Column& weights,
                        const Diagram& diagram) {
  constexpr double near = 1e-3;
  constexpr double same_direction = 0.3;
  const auto direction = [&](const Column& to) -> Column {
    return (to - point) / length_of(to - point, weights);
  };
  const auto leads_there = [&](const ContinuationPoint& from, const ContinuationPoint& to) {
    return length_of(from.unknowns - point, weights) < near &&
           length_of(direction(to.unknowns) - direction(next), weights) < same_direction;
  };
  return std::ranges::any_of(diagram.branches, [&](const Branch& branch) {
    return std::ranges::adjacent_find(branch.points, [&](const auto& a, const auto& b) {
             return leads_there(a, b) || leads_there(b, a);
           }) != branch.points.end();
  });
}

void cross_at(const ContinuationPoint& point, ProfileCurve& curve, Diagram& diagram) {
  if (point.crossing_roots == 1 && curve.enters_with_both_signs(point.unknowns)) return;
  if (point.crossing_roots > 1) {
    diagram.notes.push_back(Finding::note(
        code::not_followed,
        fmt::format("{} eigenvalues cross together at {:.8g}, as a symmetry makes them, "
                    "and not every branch from "
                    "there is followed; to follow another, start the case near it",
                    point.crossing_roots, point.value)));
  }
  const Column null = curve.null_vector_at(point.unknowns);
  for (const double side : {1.0, -1.0}) {
    const std::optional<ContinuationPoint> start = switch_branch(curve, point, null, side);
    if (start && !is_followed_toward(point.unknowns, start->unknowns, curve.weights(point.unknowns),
                                     diagram))
      add_if_new(diagram, Branch::Kind::profiles, curve, start);
  }
}

// One start that fails loses no other.
void noting_failure(const Column& start, Diagram& diagram, const std::function<void()>& follow) {
  try {
    follow();
  } catch (const NumericalError& error) {
    diagram.notes.push_back(Finding::note(
        code::not_followed, fmt::format("a branch near {:.8g} is not followed, since {}",
                                        start[start.size() - 1], error.what())));
  }
}

// A stable state that ends where a density reaches zero gives way to another just beyond.
void go_beyond(std::size_t index, ProfileCurve& curve, Diagram& diagram) {
  constexpr double beyond = 2e-3;  // It is a fraction of the parameter's scale.
  for (const std::size_t side : {0, 1}) {
    const Branch& branch = diagram.branches[index];
    const std::vector<ContinuationPoint>& points = branch.points;
    const Ending& ending = branch.endings[side];
    if (points.size() < 2 || ending.kind != Ending::Kind::natural || ending.reason.empty())
      continue;
    const ContinuationPoint& last = side == 0 ? points.front() : points.back();
    const ContinuationPoint& before = points[side == 0 ? 1 : points.size() - 2];
    const double value = last.value + std::copysign(beyond * curve.range.scale_at(last.value),
                                                    last.value - before.value);
    if (!before.is_stable || value < curve.range.lower || value > curve.range.upper) continue;
    const Column guess = with_value(curve.tidied(last.unknowns).reshaped(), value);
    noting_failure(guess, diagram, [&] { grow_from(guess, curve, diagram); });
  }
}

// As where each of two separate ponds keeps its own total.
bool has_a_lasting_zero(const Branch& branch) {
  constexpr double zero = 1e-9;  // It is a fraction of the greatest root.
  const auto count = std::ranges::count_if(branch.points, [](const ContinuationPoint& point) {
    if (point.roots.empty() || point.bifurcation) return false;
    const auto [least, greatest] =
        std::ranges::minmax(point.roots, {}, [](Complex root) { return std::abs(root); });
    return std::abs(least) <= zero * std::abs(greatest);
  });
  return 2 * count > std::ssize(branch.points);
}

// A branch that comes back through a pitchfork turns there, as it would at a fold. Profiles meet
// less exactly than `rename_false_folds` asks.
void rename_turns_at_pitchforks(Diagram& diagram, const Range& range) {
  constexpr double near_in_value = 1e-5;
  constexpr double near_in_shape = 1e-2;
  for (Branch& branch : diagram.branches) {
    for (ContinuationPoint& point : branch.points) {
      if (point.bifurcation != BifurcationType::fold) continue;
      for (const auto& [index, other] : bifurcations_of(diagram, range)) {
        if (&diagram.branches[index] != &branch &&
            other->bifurcation == BifurcationType::branch_point &&
            std::abs(other->value - point.value) < near_in_value * range.scale_at(point.value) &&
            are_alike(point, *other, near_in_shape, Column::Constant(point.state.size(), tiny)))
          point.bifurcation = BifurcationType::branch_point;
      }
    }
  }
}

}  // namespace

Diagram spatial_diagram(Problem problem, const Range& range, const Fields* start, int depth) {
  Diagram diagram{{}, pin_conserved_totals(problem, range, start)};
  const Model mixed = mean_field(problem);
  const std::vector<Seed> seeds =
      find_seeds(mixed, range, {0.9871, 0.0171}, {.includes_axes = false, .starts = 64});
  const Column sizes = typical_sizes(seeds, natural_sizes(mixed));
  diagram.sizes = problem.habitat_area() * sizes;
  ProfileCurve curve(problem, range, sizes);

  for (const Column& guess : guesses_from(seeds, start, curve.unknowns(), range))
    noting_failure(guess, diagram, [&] { grow_from(guess, curve, diagram); });
  std::size_t crossed = 0;
  for (int level = 0; level < depth; ++level) {
    for (const std::size_t known = diagram.branches.size(); crossed < known; ++crossed) {
      for (const ContinuationPoint& point :
           points_of_type(diagram.branches[crossed], BifurcationType::branch_point))
        noting_failure(point.unknowns, diagram, [&] { cross_at(point, curve, diagram); });
    }
  }
  const std::size_t within_reach = diagram.branches.size();
  for (std::size_t i = 0; i < diagram.branches.size(); ++i) {
    go_beyond(i, curve, diagram);
    if (has_a_lasting_zero(diagram.branches[i]))
      diagram.notes.push_back(Finding::note(
          code::stability_unsure,
          fmt::format(
              "along branch {} an eigenvalue stays at zero, so its states are not isolated, and "
              "its stability and bifurcations cannot be trusted; look for something that "
              "is conserved, or free to slide",
              i + 1)));
  }
  for (const auto& [branch, point] : bifurcations_of(diagram, range)) {
    if (branch >= crossed && point->bifurcation == BifurcationType::branch_point)
      diagram.notes.push_back(Finding::note(
          code::not_followed,
          fmt::format("the branches that cross the last ones are not followed; {}",
                      branch < within_reach ? "give a greater --depth"
                                            : "to follow one, start the case near it")));
  }
  rename_turns_at_pitchforks(diagram, range);
  for (Branch& branch : diagram.branches) {
    for (ContinuationPoint& point : branch.points) {
      const bool is_end = &point == &branch.points.front() || &point == &branch.points.back();
      if (is_end || point.bifurcation) point.profile = curve.profile_at(point.unknowns);
    }
  }
  rename_false_folds(diagram, range);
  tidy_notes(diagram);
  return diagram;
}

}  // namespace ecotone
