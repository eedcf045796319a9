#include "forecast/fitted_draws.hpp"

#include <fmt/format.h>

#include "algebra/special_functions.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

double number_in(const Json& value, double otherwise) {
  return value.is_number() ? value.get<double>() : otherwise;
}

}  // namespace

FittedDraws::FittedDraws(const Json& fit) {
  constexpr int as_good_as_normal = 1000;
  if (!fit.contains("correlations"))
    throw InputError("the fit has not finished, so it has no errors to draw from; resume it first");
  for (const char* key : {"estimates", "correlations", "tables", "degrees_of_freedom", "converged"})
    record_[key] = fit.at(key);
  if (fit.contains("first_date")) record_["first_date"] = fit["first_date"];
  const auto count = static_cast<Index>(fit["estimates"].size());
  centre_.resize(count);
  Column errors(count);
  for (const auto& item : fit["estimates"].items()) {
    const Json& own = item.value();
    if (!own["standard_error"].is_number())
      throw InputError(
          fmt::format("the fit could not determine {}, so it cannot be drawn; hold it at a known "
                      "value, and fit again",
                      item.key()));
    const FreeParameter& parameter = free_.emplace_back(FreeParameter{
        item.key(),
        own["value"],
        {number_in(own["bounds"][0], -HUGE_VAL), number_in(own["bounds"][1], HUGE_VAL)},
        own["logarithmic"]});
    centre_[std::ssize(free_) - 1] = parameter.coordinate_of(parameter.guess);
    errors[std::ssize(free_) - 1] =
        own["standard_error"].get<double>() / parameter.slope_at(parameter.guess);
  }
  Matrix correlations(count, count);
  for (Index k = 0; k < count * count; ++k)
    correlations(k) = number_in(fit["correlations"][free_[k % count].key][free_[k / count].key], 0);
  constexpr double round_off = 1e-12;
  correlations.diagonal().array() = 1 + round_off;
  factor_ = cholesky_factor(correlations) * errors.asDiagonal();
  if (!factor_.allFinite())
    throw InputError(
        "the fit cannot tell its parameters apart, so they cannot be drawn; hold one at "
        "a known value, and fit again");
  const bool has_estimated_its_error = std::ranges::any_of(fit["tables"], [](const Json& table) {
    return table.contains("sd") || table.contains("dispersion");
  });
  if (const int degrees = fit["degrees_of_freedom"];
      has_estimated_its_error && degrees < as_good_as_normal)
    degrees_ = degrees;
}

std::vector<std::string> FittedDraws::keys() const {
  std::vector<std::string> all;
  all.reserve(free_.size());
  for (const FreeParameter& parameter : free_) all.push_back(parameter.key);
  return all;
}

// A draw beyond a bound is made again. Where many estimates rest on bounds, the last is moved onto
// them.
std::vector<double> FittedDraws::draw(std::uint64_t seed) const {
  constexpr int most_tries = 1000;
  const RandomStream stream(seed, "fit");
  std::uint64_t counter = 0;
  const auto deviate = [&] { return normal_quantile(stream.uniform(counter++)); };
  std::vector<double> values(free_.size());
  for (int attempt = 0; attempt < most_tries && !free_.empty(); ++attempt) {
    Column deviates(centre_.size());
    for (double& own : deviates) own = deviate();
    double squares = 0;
    for (int k = 0; k < degrees_; ++k) squares += std::pow(deviate(), 2) / degrees_;
    const Column point =
        centre_ + factor_.transpose() * deviates / (degrees_ > 0 ? std::sqrt(squares) : 1);
    bool is_within = true;
    for (std::size_t k = 0; k < free_.size(); ++k) {
      values[k] = free_[k].value_at(point[static_cast<Index>(k)]);
      is_within = is_within && values[k] > free_[k].bounds[0] && values[k] < free_[k].bounds[1];
    }
    if (is_within) break;
  }
  return values;
}

double FittedDraws::quantile(std::size_t key, double share) const {
  const auto k = static_cast<Index>(key);
  return free_[key].value_at(centre_[k] + factor_.col(k).norm() * normal_quantile(share));
}

}  // namespace ecotone
