#include "problem/cell_survey.hpp"

namespace ecotone {
namespace {

// This is Gauss and Legendre's rule of three points, on [0, 1].
constexpr std::array gauss_nodes{0.1127016653792583, 0.5, 0.8872983346207417};
constexpr std::array gauss_weights{5.0 / 18, 8.0 / 18, 5.0 / 18};

// A wave is as sharp as an exponential of its phase.
std::vector<Sharpening> steep_parts(const Graph& graph, Node formula) {
  std::vector<Sharpening> parts = sharpenings_in(graph, {formula});
  for (const Node node : weighing_parts(graph, {formula})) {
    if (graph[node].op == Op::sin || graph[node].op == Op::cos)
      parts.push_back({node, graph[node].slots[0]});
  }
  return parts;
}

}  // namespace

CellSurvey::CellSurvey(const Problem& problem, Graph& graph, Node formula)
    : grid_(problem.grid),
      switches_(switches_in(graph, {formula})),
      sharpenings_(steep_parts(graph, formula)),
      bounds_(graph, problem.model.position, watched()),
      samples_(graph, joined(problem.model.position, problem.model.parameter_symbols()), {formula},
               grid_.axes.size() == 1 ? 3 : 9) {
  for (const Sharpening& part : sharpenings_) functions_.push_back(graph[part.node].op);
  bounds_.bind(problem.model.bound_parameters());
  samples_.bind(problem.model.bound_parameters());
}

Nodes CellSurvey::watched() const {
  Nodes nodes;
  for (const Switch& found : switches_) nodes.push_back(found.gap);
  for (const Sharpening& part : sharpenings_) nodes.push_back(part.argument);
  return nodes;
}

// It stops short of its faces, on which an edge does no harm.
CellSurvey::Box CellSurvey::box_of(Cell first, Cell end) const {
  constexpr double inside = 1e-10;
  Box box{};
  for (std::size_t k = 0; k < grid_.axes.size(); ++k) {
    const Axis& axis = grid_.axes[k];
    box[k] = {axis.lower + (static_cast<double>(first.along(k)) + inside) * axis.spacing(),
              axis.lower + (static_cast<double>(end.along(k)) - inside) * axis.spacing()};
  }
  return box;
}

bool CellSurvey::is_rough(const Box& box) {
  constexpr double steep = 1.5;
  for (std::size_t k = 0; k < grid_.axes.size(); ++k) bounds_.input(k) = box[k];
  bounds_.evaluate();
  std::size_t next = 0;
  for (const Switch& found : switches_) {
    if (const Interval gap = bounds_.output(next++);
        found.branch(gap.low) != found.branch(gap.high))
      return true;
  }
  for (std::size_t k = 0; k < sharpenings_.size(); ++k) {
    const Interval h = bounds_.output(next++);
    const bool is_a_wave = functions_[k] == Op::sin || functions_[k] == Op::cos;
    const double change =
        sharpenings_[k].exponent != 0
            ? std::abs(sharpenings_[k].exponent) * std::log(h.magnitude() / h.least_magnitude())
            : (is_a_wave || h.least_magnitude() < Sharpening::flat ? h.width() : 0);
    if (change > steep) return true;
  }
  return false;
}

void CellSurvey::collect_rough(Cell first, Cell end, std::vector<Cell>& cells) {
  if (!is_rough(box_of(first, end))) return;
  const std::size_t axis = end.row - first.row > end.column - first.column ? 1 : 0;
  const std::size_t middle = (first.along(axis) + end.along(axis)) / 2;
  if (middle == first.along(axis)) return cells.push_back(first);
  collect_rough(first, end.with(axis, middle), cells);
  collect_rough(first.with(axis, middle), end, cells);
}

std::vector<Cell> CellSurvey::rough_cells() {
  std::vector<Cell> cells;
  collect_rough({}, {grid_.columns(), grid_.rows()}, cells);
  return cells;
}

// A box that is still rough is sampled along a sequence without any period, since all boxes on a
// straight edge would otherwise err alike.
void CellSurvey::sample(const Box& box, double weight, std::size_t* scattered, Contents& contents) {
  constexpr std::array strides{0.7548776662466927, 0.5698402909980532};
  const std::size_t count = samples_.input(0).size();
  for (std::size_t k = 0; k < grid_.axes.size(); ++k) {
    for (std::size_t i = 0; i < count; ++i) {
      const double share =
          scattered != nullptr
              ? std::fmod(0.5 + strides[k] * static_cast<double>(*scattered + i), 1)
              : gauss_nodes[k == 0 ? i % 3 : i / 3];
      samples_.input(k)[i] = box[k].low + share * box[k].width();
    }
  }
  samples_.evaluate();
  for (std::size_t i = 0; i < count; ++i) {
    const double value = samples_.output(0)[i];
    contents.mean +=
        weight * value *
        (scattered != nullptr ? 1 / static_cast<double>(count)
                              : gauss_weights[i % 3] * (count > 3 ? gauss_weights[i / 3] : 1));
    if (std::isfinite(value)) contents.values = contents.values.hull(Interval::at(value));
  }
  if (scattered != nullptr) *scattered += count;
}

CellSurvey::Contents CellSurvey::look_into(Cell cell, std::size_t most_boxes) {
  constexpr int most_cuts = 30;  // They are counted along each axis.
  const int axes = static_cast<int>(grid_.axes.size());
  Contents contents;
  std::size_t scattered = 0;
  std::vector<Box> boxes{box_of(cell, {cell.column + 1, cell.row + 1})};
  for (int cuts = 0; !boxes.empty(); ++cuts) {
    const bool may_cut = cuts < axes * most_cuts && boxes.size() <= most_boxes;
    std::vector<Box> halves;
    for (const Box& box : boxes) {
      if (const bool is_smooth = !is_rough(box); is_smooth || !may_cut) {
        sample(box, std::ldexp(1.0, -cuts), is_smooth || switches_.empty() ? nullptr : &scattered,
               contents);
        continue;
      }
      const double middle = box[cuts % axes].middle();
      halves.emplace_back(box)[cuts % axes].high = middle;
      halves.emplace_back(box)[cuts % axes].low = middle;
    }
    boxes = std::move(halves);
  }
  // The weights do not add up to 1 exactly, and a plateau must keep its value.
  if (contents.values.width() == 0) contents.mean = contents.values.low;
  return contents;
}

}  // namespace ecotone
