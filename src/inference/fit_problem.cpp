#include "inference/fit_problem.hpp"

#include <fmt/format.h>

#include "case/keyed_case.hpp"
#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

FreeParameter free_parameter(const CaseContents& contents, const FreeKey& free) try {
  const std::optional<double> own = value_of_key(contents, free.key);
  if (!own) {
    throw InputError(fmt::format(
        "{} is not a single number, and so cannot be estimated; give it one as a guess, "
        "or name a parameter in its formula and free that",
        free.key));
  }
  FreeParameter parameter{free.key, *own,
                          free.bounds.value_or(std::array{*own > 0 ? 0 : -HUGE_VAL, HUGE_VAL})};
  const auto [lower, upper] = parameter.bounds;
  // A density that is guessed to be 0 can still be no less.
  if (const std::vector<Variable>& variables = contents.problem.model.variables;
      !free.bounds && std::ranges::any_of(variables, [&](const Variable& variable) {
        return free.key == "initial." + variable.name && !variable.is_signed;
      }))
    parameter.bounds[0] = 0;
  parameter.guess = std::clamp(*own, lower, upper);
  parameter.is_logarithmic = free.bounds ? lower > 0 : *own > 0;
  parameter.scale = parameter.guess != 0 ? std::abs(parameter.guess) : 1;
  if (std::isfinite(upper - lower))
    parameter.scale =
        parameter.guess != 0 ? std::min(parameter.scale, upper - lower) : (upper - lower) / 4;
  return parameter;
} catch (const InputError& error) {
  throw InputError(locate(free.origin, error.what()));
}

}  // namespace

double FreeParameter::value_at(double coordinate) const {
  if (coordinate <= coordinate_of(bounds[0])) return bounds[0];
  if (coordinate >= coordinate_of(bounds[1])) return bounds[1];
  return std::clamp(is_logarithmic ? std::exp(coordinate) : coordinate * scale, bounds[0],
                    bounds[1]);
}

FitProblem::FitProblem(Case its_case)
    : the_case(std::move(its_case)), data(read_observations(the_case)) {
  const CaseContents& contents = the_case.contents();
  if (contents.problem.has_noise())
    throw InputError(
        "a case with [noise] has no single solution to fit; remove that section, and let the "
        "data's error stand for it");
  if (contents.fit.free.empty()) {
    throw InputError(fmt::format(
        R"(nothing is free to be fitted; under [fit], add free = ["a", "b"], or give --free a,b. The case has {})",
        list_words(keys_with_numbers(contents))));
  }
  for (const FreeKey& key : contents.fit.free) free.push_back(free_parameter(contents, key));
}

std::vector<std::string> FitProblem::keys() const {
  std::vector<std::string> all;
  all.reserve(free.size());
  for (const FreeParameter& parameter : free) all.push_back(parameter.key);
  return all;
}

Column FitProblem::values_at(const Column& coordinates) const {
  Column values(coordinates.size());
  for (Index j = 0; j < values.size(); ++j) values[j] = free[j].value_at(coordinates[j]);
  return values;
}

Column FitProblem::start(std::size_t index) const {
  constexpr double spread = 0.7;  // It is a factor of two.
  Column coordinates(free.size());
  for (Index j = 0; j < coordinates.size(); ++j) {
    const FreeParameter& parameter = free[j];
    const RandomStream stream(0, "start " + parameter.key);
    const double lower = parameter.coordinate_of(parameter.bounds[0]);
    const double upper = parameter.coordinate_of(parameter.bounds[1]);
    double& own = coordinates[j] = parameter.coordinate_of(parameter.guess);
    if (index == 0) continue;
    if (std::isfinite(upper - lower) && index % 2 == 1) {
      own = lower + stream.uniform(index) * (upper - lower);
      continue;
    }
    own += spread * stream.normal(index);
    own = std::clamp(own < lower ? 2 * lower - own : (own > upper ? 2 * upper - own : own), lower,
                     upper);
  }
  return coordinates;
}

}  // namespace ecotone
