#include "simulation/solution_watch.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <utility>

#include "expression/interval.hpp"
#include "model/thresholds.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

constexpr int enough_sightings = 3;

// Cells of a line around one of them. They are NaN beyond the habitat.
using Neighbours = std::array<double, 9>;

// Beyond 1 the feature is too narrow. A front tanh(x/w) has a second difference of 0.38 (dx/w)^2 of
// its height, and a tail that falls by exp(2 dx/w) in each cell. At the limit on its tail, a pulled
// front's speed errs by a tenth.
double excess_of(const Neighbours& cells, double height, bool has_a_tail) {
  constexpr double most_bend = 0.3;
  constexpr double steepest_tail = 1.15;
  constexpr double foot = 0.01;
  constexpr std::size_t middle = 4;
  const auto bend_at = [&](std::size_t k) {
    return (cells[k - 1] - 2 * cells[k] + cells[k + 1]) / height;
  };
  const double bend = bend_at(middle);
  // The cusp at a source or a trap is true, and bends one way only.
  double excess = 0;
  for (std::size_t k = 1; k + 1 < cells.size(); ++k) {
    if (-3 * bend_at(k) * bend > bend * bend) excess = std::abs(bend) / most_bend;
  }
  const double own = cells[middle];
  const auto [lower, upper] = std::minmax(cells[middle - 1], cells[middle + 1]);
  if (!(has_a_tail && lower > 0 && own < foot * height && upper >= foot * height)) return excess;
  return std::max(excess, std::log(std::min(upper / own, own / lower)) / steepest_tail);
}

// One species' field. Of a large grid, only some rows are read.
class FieldSurvey {
 public:
  FieldSurvey(const Problem& problem, const Fields& fields, std::size_t species)
      : grid_(problem.grid),
        layout_(fields.layout()),
        habitat_(problem.habitat()),
        values_(fields[species]),
        has_a_tail_(problem.movements[species].gradients.empty()) {
    visit([&](Cell /*cell*/, std::size_t at) { range = range.hull(Interval::at(values_[at])); });
  }

  /// The greatest excess, and its place.
  [[nodiscard]] std::pair<double, Cell> narrowest() const {
    constexpr double gentle = 5e-3;
    std::pair<double, Cell> worst;
    visit([&](Cell cell, std::size_t at) {
      for (std::size_t axis = 0; axis < grid_.axes.size(); ++axis) {
        const std::size_t next = axis == 0 ? 1 : layout_.stride;
        if (cell.along(axis) == 0 || cell.along(axis) + 1 == grid_.axes[axis].cells ||
            std::abs(values_[at - next] - 2 * values_[at] + values_[at + next]) <
                gentle * range.width())
          continue;
        if (const double excess = excess_of(around(cell, axis), range.width(), has_a_tail_);
            excess > worst.first)
          worst = {excess, cell};
      }
    });
    return worst;
  }

  Interval range{HUGE_VAL, -HUGE_VAL};

 private:
  [[nodiscard]] bool is_habitat(std::size_t at) const {
    return habitat_ == nullptr || habitat_[at] != 0;
  }

  template <class Use>
  void visit(const Use& use) const {
    constexpr std::size_t enough_cells = 30'000;
    const std::size_t stride = grid_.cells() / enough_cells + 1;
    for (std::size_t row = stride / 2 % layout_.rows; row < layout_.rows; row += stride) {
      for (std::size_t column = 0; column < layout_.columns; ++column) {
        if (const std::size_t at = layout_.offset({column, row}); is_habitat(at))
          use(Cell{column, row}, at);
      }
    }
  }

  [[nodiscard]] Neighbours around(Cell cell, std::size_t axis) const {
    Neighbours cells{};
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const std::size_t index = cell.along(axis) + k - cells.size() / 2;
      const std::size_t at = layout_.offset(cell.with(axis, index));
      cells[k] = index < grid_.axes[axis].cells && is_habitat(at) ? values_[at] : NAN;
    }
    return cells;
  }

  const Grid& grid_;
  const Layout& layout_;
  const double* habitat_;
  const double* values_;
  bool has_a_tail_;  // A front ends sharply where diffusion vanishes with the density.
};

// A rough start is no fault before diffusion could smooth it, or the reactions could sharpen it.
bool is_too_soon(const Problem& problem, const Fields& fields, std::size_t species, Interval range,
                 double time) {
  constexpr double smoothing_cells = 2;
  const double spread = std::sqrt(problem.movements[species].diffusion * time);
  if (std::ranges::all_of(problem.grid.axes, [&](const Axis& axis) {
        return spread > smoothing_cells * axis.spacing();
      }))
    return false;
  MixedRates rates(problem);
  const double area = problem.habitat_area();
  std::vector<double> totals = totals_of(problem, fields, 1);
  Interval seen{HUGE_VAL, -HUGE_VAL};
  for (const double share : {0.0, 0.3, 0.7, 1.0}) {
    totals[species] = area * std::lerp(range.low, range.high, share);
    seen = seen.hull(Interval::at(rates.at(time, totals)[species] / area));
  }
  return seen.width() * time < range.width();
}

}  // namespace

std::vector<double> totals_of(const Problem& problem, const Fields& fields, int threads) {
  const std::vector<Variable>& variables = problem.model.variables;
  std::vector<double> totals = integrate(fields, problem.grid, threads);
  const auto first = totals.begin() + static_cast<std::ptrdiff_t>(problem.model.species_count());
  totals.erase(first, first + static_cast<std::ptrdiff_t>(totals.size() - variables.size()));
  for (std::size_t i = 0; i < totals.size(); ++i) {
    if (totals[i] < 0 && !variables[i].is_signed) totals[i] = 0;
  }
  return totals;
}

RangeWatch::RangeWatch(const Problem& problem)
    : problem_(problem),
      may_run_out_(has_jumps(problem.model) || !has_closed_totals(problem)),
      least_(problem.model.species_count(), HUGE_VAL) {}

void RangeWatch::look(double time, const std::vector<double>& totals) {
  constexpr double edge = 1e20 * tiny;
  constexpr double on_the_way = 1e-30;
  constexpr double ample_regrowth = 40;
  const double wait = time - std::exchange(last_time_, time);
  if (is_certain_) return;
  std::vector<std::size_t> lost;
  for (std::size_t i = 0; i < least_.size(); ++i) {
    if (totals[i] > (std::isfinite(least_[i]) ? 0 : edge)) least_[i] = totals[i];
    if (totals[i] < edge && least_[i] < (may_run_out_ ? on_the_way : HUGE_VAL) &&
        !problem_.model.variables[i].is_signed)
      lost.push_back(i);
  }
  if (std::ranges::count(lost, lost_) == 0) {
    is_certain_ = regrowth_ > 0;
    if (is_certain_) return;
    lost_at_ = HUGE_VAL;
  }
  if (lost.empty()) return;
  if (std::isinf(lost_at_)) std::tie(lost_at_, lost_) = std::pair(time, lost.front());
  if (!rates_) rates_.emplace(problem_);
  const double rate = rates_->invasion_rate(time, totals, lost);
  regrowth_ = std::isfinite(rate) ? std::max(regrowth_ + rate * wait, 0.0) : 0;
  is_certain_ = regrowth_ > ample_regrowth && has_closed_totals(problem_);
}

Findings RangeWatch::findings() const {
  if (!is_certain_) return {};
  return {
      {code::underflow,
       fmt::format("{0} falls below the range of numbers near t = {1:.4g}, and would grow again "
                   "later, so the run "
                   "is wrong from its return on. Follow log({0}) as a signed variable, or give {0} "
                   "a small source",
                   problem_.model.variables[lost_].name, problem_.date_of(lost_at_)),
       {},
       {{"t", problem_.date_of(lost_at_)}}}};
}

void RangeWatch::serialise(Archive& archive) {
  archive.serialise("range_watch", last_time_, lost_at_, lost_, regrowth_, is_certain_);
  archive.serialise_list("range_watch.least", least_);
}

WidthWatch::WidthWatch(const Problem& problem)
    : problem_(problem), peaks_(problem.model.species_count()) {}

void WidthWatch::look(double time, const Fields& fields) {
  if (sightings_ >= enough_sightings || problem_.has_noise()) return;
  constexpr double least_contrast = 0.01;
  constexpr double faded = 1e-6;
  for (std::size_t i = 0; i < peaks_.size(); ++i) {
    const Movement& movement = problem_.movements[i];
    if ((movement.diffusion == 0 && movement.gradients.empty()) || movement.varies_in_space)
      continue;
    const FieldSurvey survey(problem_, fields, i);
    const Interval range = survey.range;
    peaks_[i] = std::max(peaks_[i], range.magnitude());
    if (time == 0 ||
        range.width() <= std::max(least_contrast * range.magnitude(), faded * peaks_[i]))
      continue;
    const auto [excess, cell] = survey.narrowest();
    if (excess <= 1 || is_too_soon(problem_, fields, i, range, time)) continue;
    std::tie(cell_, species_, time_) = std::tuple(cell, i, time);
    ++sightings_;
    return;
  }
  sightings_ = 0;
}

Findings WidthWatch::findings() const {
  if (sightings_ < enough_sightings) return {};
  std::vector<std::size_t> cells;
  for (const Axis& axis : problem_.grid.axes) cells.push_back(2 * axis.cells);
  return {
      {code::grid_too_coarse,
       fmt::format("{} has a front or pattern only a few cells wide, near {} at t = {:.4g}, so its "
                   "speed or shape "
                   "may be wrong. Use more cells; 'ecotone verify' says how many",
                   problem_.model.variables[species_].name, problem_.grid.describe(cell_),
                   problem_.date_of(time_)),
       {{"domain.cells", fmt::format("[{}]", fmt::join(cells, ", "))}},
       {{"t", problem_.date_of(time_)}},
       problem_.grid.describe(cell_)}};
}

void WidthWatch::serialise(Archive& archive) {
  archive.serialise("width_watch", sightings_, species_, cell_.column, cell_.row, time_);
  archive.serialise_list("width_watch.peaks", peaks_);
}

bool lies_in_empty_habitat(const Fields& fields, const Model& model, std::size_t species) {
  constexpr double rare = 1e-6;
  constexpr double telling_share = 0.05;
  const std::size_t rows = fields.layout().rows;
  double all = 0;
  double in_the_empty = 0;
  for (std::size_t i = 0; i < species; ++i) {
    double peak = 0;
    for (std::size_t row = 0; row < rows; ++row)
      peak = std::max(peak, std::ranges::max(fields.row(i, row)));
    for (std::size_t row = 0; row < rows; ++row) {
      const auto densities = fields.row(i, row);
      const auto changes = fields.row(species + i, row);
      for (std::size_t k = 0; k < densities.size(); ++k) {
        all += changes[k] * changes[k];
        if (densities[k] <= rare * peak && !model.variables[i].is_signed)
          in_the_empty += changes[k] * changes[k];
      }
    }
  }
  return in_the_empty > telling_share * all;
}

}  // namespace ecotone
