#include "simulation/solution_watch.hpp"

#include <fmt/format.h>

#include <utility>

#include "model/thresholds.hpp"
#include "support/tolerances.hpp"

namespace ecotone {

std::vector<double> totals_of(const Problem& problem, const Fields& fields, int threads) {
  const std::vector<Variable>& variables = problem.model.variables;
  std::vector<double> totals =
      integrate(fields, problem.grid, threads, problem.habitat_tiles.get());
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
