#include "accuracy/error_estimate.hpp"

#include <fmt/format.h>

#include "support/text.hpp"

namespace ecotone {

Json to_json(const ErrorEstimate& estimate) {
  return {{"estimate", to_decimal(estimate.size, 3)},
          {"of", estimate.is_of_statistics ? "statistics" : "fields"}};
}

std::string in_percent(double fraction) {
  return fmt::format("{:.3g}%", to_decimal(100 * fraction, 2));
}

std::string error_in_words(const Problem& problem, const Difference& where, double size,
                           bool is_of_statistics) {
  const std::string& name = problem.model.variables[where.variable].name;
  const std::string amount = size < 1 ? "about " + in_percent(size) + " of" : "all";
  if (is_of_statistics)
    return fmt::format("the mean or the standard deviation of {} is off by {} its range", name,
                       amount);
  const double date = problem.date_of(where.time);
  if (where.is_of_an_event)
    return fmt::format("the event near t = {:.4g} is early or late by {} the time between events",
                       date, amount);
  const bool is_a_mean = where.place.empty() && !problem.grid.axes.empty();
  return fmt::format("{}{} is off by {} its range{} at t = {:.4g}", is_a_mean ? "the mean of " : "",
                     name, amount, where.place.empty() ? "" : " near " + where.place, date);
}

Findings notes_on(const Problem& problem, const Difference& difference,
                  std::optional<double> chance, double accuracy) {
  if (chance) {
    return {Finding::note(code::sensitive,
                          fmt::format("the solution is sensitive to its initial conditions, as in "
                                      "chaos or a pattern from random "
                                      "numbers, so the error is that of its means and standard "
                                      "deviations, which vary by {} by "
                                      "chance",
                                      in_percent(*chance)),
                          {{"sampling_error", *chance}})};
  }
  if (difference.at_a_jump <= accuracy ||
      std::ranges::none_of(problem.movements, &Movement::is_only_carried))
    return {};
  return {Finding::note(
      code::jump_carried,
      "any grid smears a jump that is carried without diffusion over a few cells, "
      "so the error of that species is that of its peaks, or its mean over the cells")};
}

}  // namespace ecotone
