#include "problem/shore_distance.hpp"

#include "expression/evaluator.hpp"
#include "grid/fields.hpp"
#include "support/roots.hpp"

namespace ecotone {
namespace {

// A shore that is nearer to a centre would make the equations stiff, and is moved to this θ.
constexpr double least_distance = 0.05;

class ShoreSurvey {
 public:
  ShoreSurvey(Problem& problem, Node habitat)
      : problem_(problem),
        grid_(problem.grid),
        layout_(grid_),
        mask_(problem.habitat()),
        formula_(problem.model.graph,
                 joined(problem.model.position, problem.model.parameter_symbols()), {habitat}) {
    formula_.bind(problem.model.bound_parameters());
  }

  /// The conductance of all of a cell's shores, over that which they have on its faces. A shore
  /// between its centre and the grid's side takes that side's place.
  double nearness_of(Cell cell) {
    double placed = 0;
    double on_the_faces = 0;
    for (std::size_t axis = 0; axis < grid_.axes.size() && is_habitat(cell); ++axis) {
      for (const int way : {-1, 1}) {
        const std::optional<double> distance = distance_to_the_shore(cell, axis, way);
        if (!distance) continue;
        if (cell.along(axis) + way >= grid_.axes[axis].cells)
          problem_.faces_beyond_the_shore.insert({axis, way < 0 ? 0U : 1U, layout_.offset(cell)});
        const double weight = 1 / std::pow(grid_.axes[axis].spacing(), 2);
        placed += weight / *distance;
        on_the_faces += 2 * weight;
      }
    }
    return on_the_faces > 0 ? placed / on_the_faces : 1;
  }

 private:
  [[nodiscard]] bool is_habitat(Cell cell) const { return mask_[layout_.offset(cell)] != 0; }

  // Where the formula still holds at the next centre, a map has ended the habitat.
  std::optional<double> distance_to_the_shore(Cell cell, std::size_t axis, int way) {
    constexpr double just_within_the_side = 0.5 - 1e-9;
    const std::size_t next = cell.along(axis) + way;
    const bool is_at_a_side = next >= grid_.axes[axis].cells;
    if (is_at_a_side ? problem_.is_periodic(axis) : is_habitat(cell.with(axis, next)))
      return std::nullopt;
    std::vector<double> place;
    for (const Axis& own : grid_.axes) place.push_back(own.centre(cell.along(place.size())));
    const double centre = place[axis];
    const auto holds = [&](double distance) {
      place[axis] = centre + way * distance * grid_.axes[axis].spacing();
      return formula_(place).front() != 0;
    };
    if (!is_at_a_side) return holds(1) ? 0.5 : bisect(holds, least_distance, 1);
    if (holds(just_within_the_side)) return std::nullopt;
    return bisect(holds, least_distance, just_within_the_side);
  }

  Problem& problem_;
  const Grid& grid_;
  Layout layout_;
  const double* mask_;
  Evaluator formula_;
};

}  // namespace

void place_the_shore(Problem& problem, Node habitat) {
  Model& model = problem.model;
  const auto is_fixed = [](const Movement& movement) { return movement.shore.conductance() > 0; };
  if (problem.habitat() == nullptr || problem.scheme == Scheme::splitting ||
      std::ranges::none_of(problem.movements, is_fixed) || !model.is_of_the_position_alone(habitat))
    return;
  auto nearness = std::make_shared<Fields>(Layout(problem.grid), 1);
  const Layout& layout = nearness->layout();
  ShoreSurvey survey(problem, habitat);
  for (std::size_t index = 0; index < problem.grid.cells(); ++index) {
    const Cell cell = layout.cell_at(index);
    (*nearness)[0][layout.offset(cell)] = survey.nearness_of(cell);
  }
  problem.is_splittable = false;
  problem.maps.push_back(std::move(nearness));
  model.maps.push_back(model.graph.symbol());
  for (Movement& movement : problem.movements) {
    if (is_fixed(movement)) movement.shore.nearness = model.maps.back();
  }
}

}  // namespace ecotone
