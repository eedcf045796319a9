#include "stepping/solution_watch.hpp"

#include <fmt/core.h>

#include <utility>

#include "expression/interval.hpp"
#include "model/thresholds.hpp"
#include "support/tolerances.hpp"

namespace ecotone {
namespace {

constexpr int enough_sightings = 3;

struct Narrowness {
  double excess = 0;  // Beyond 1 the feature is too narrow.
  Cell cell{};
};

// A front tanh(x/w) has a second difference of 0.38 (dx/w)^2 of its height, and a tail that falls
// by exp(2 dx/w) in each cell. The speed of a pulled front errs by a tenth at that limit on its
// tail.
double excess_of(double before, double own, double after, Interval range) {
  constexpr double most_bend = 0.3;
  constexpr double steepest_tail = 1.5;
  constexpr double foot = 0.01;
  const double bend = std::abs(before - 2 * own + after) / range.width() / most_bend;
  const double upper = std::max(before, after);
  const double lower = std::min(before, after);
  if (!(lower > 0 && own < foot * range.width() && upper >= foot * range.width())) return bend;
  return std::max(bend, std::log(std::min(upper / own, own / lower)) / steepest_tail);
}

// Of a large grid, only some rows are read.
Narrowness narrowness_of(const Problem& problem, const Fields& fields, std::size_t species) {
  constexpr std::size_t enough_cells = 30'000;
  constexpr double least_contrast = 0.01;
  const Layout& layout = fields.layout();
  const std::size_t stride = problem.grid.cells() / enough_cells + 1;
  const double* values = fields[species];
  const auto is_habitat = [habitat = problem.habitat()](std::size_t at) {
    return habitat == nullptr || habitat[at] != 0;
  };
  const auto visit = [&](const auto& use) {
    for (std::size_t row = stride / 2 % layout.rows; row < layout.rows; row += stride) {
      for (std::size_t column = 0; column < layout.columns; ++column) {
        if (const std::size_t at = layout.offset({column, row}); is_habitat(at))
          use(Cell{column, row}, at);
      }
    }
  };
  Interval range{HUGE_VAL, -HUGE_VAL};
  visit([&](Cell /*cell*/, std::size_t at) { range = range.hull(Interval::at(values[at])); });
  Narrowness worst;
  if (!(range.width() > least_contrast * range.magnitude())) return worst;
  visit([&](Cell cell, std::size_t at) {
    for (std::size_t axis = 0; axis < problem.grid.axes.size(); ++axis) {
      const std::size_t next = axis == 0 ? 1 : layout.stride;
      if (cell.along(axis) == 0 || cell.along(axis) + 1 == problem.grid.axes[axis].cells ||
          !is_habitat(at - next) || !is_habitat(at + next))
        continue;
      const double excess = excess_of(values[at - next], values[at], values[at + next], range);
      if (excess > worst.excess) worst = {excess, cell};
    }
  });
  return worst;
}

}  // namespace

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
    if (totals[i] > 0) least_[i] = totals[i];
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

std::vector<std::string> RangeWatch::warnings() const {
  if (!is_certain_) return {};
  return {
      fmt::format("{0} falls below the range of numbers near t = {1:.4g}, and would grow again "
                  "later, so the run "
                  "is wrong from its return on. Follow log({0}) as a signed variable, or give {0} "
                  "a small source",
                  problem_.model.variables[lost_].name, problem_.date_of(lost_at_))};
}

void RangeWatch::serialise(Archive& archive) {
  archive.serialise("range_watch", last_time_, lost_at_, lost_, regrowth_, is_certain_);
  archive.serialise_list("range_watch.least", least_);
}

WidthWatch::WidthWatch(const Problem& problem) : problem_(problem) {}

void WidthWatch::look(double time, const Fields& fields) {
  if (sightings_ >= enough_sightings || time == 0 || problem_.has_noise()) return;
  double worst = 0;
  for (std::size_t i = 0; i < problem_.model.species_count(); ++i) {
    if (problem_.movements[i].diffusion == 0 || problem_.movements[i].varies_in_space) continue;
    const auto [excess, cell] = narrowness_of(problem_, fields, i);
    if (excess > worst) std::tie(worst, cell_, species_, time_) = std::tuple(excess, cell, i, time);
  }
  sightings_ = worst > 1 ? sightings_ + 1 : 0;
}

std::vector<std::string> WidthWatch::warnings() const {
  if (sightings_ < enough_sightings) return {};
  return {
      fmt::format("{} has a front or pattern only a few cells wide, near {} at t = {:.4g}, so its "
                  "speed or shape "
                  "may be wrong. Use more cells; 'ecotone verify' says how many",
                  problem_.model.variables[species_].name, problem_.grid.describe(cell_),
                  problem_.date_of(time_))};
}

void WidthWatch::serialise(Archive& archive) {
  archive.serialise("width_watch", sightings_, species_, cell_.column, cell_.row, time_);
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
