#include "forecast/design.hpp"

#include <fmt/format.h>

#include "case/format.hpp"
#include "case/variation.hpp"
#include "ecotone/support/errors.hpp"

namespace ecotone {
namespace {

std::uint64_t nth_prime(std::size_t index) {
  std::vector<std::uint64_t> primes;
  for (std::uint64_t next = 2; primes.size() <= index; ++next) {
    if (std::ranges::none_of(primes, [&](std::uint64_t prime) { return next % prime == 0; }))
      primes.push_back(next);
  }
  return primes.back();
}

// Halton's sequence mirrors the digits of the index in a prime base. Each digit is shuffled, in a
// way that depends on those before it (Owen 1995), which keeps the points even and makes each
// uniform.
double scrambled_halton(std::uint64_t index, std::size_t dimension, const RandomStream& stream) {
  constexpr double finest = 0x1p-24;
  const std::uint64_t base = nth_prime(dimension);
  std::uint64_t path = stream.bits(dimension);
  double share = 0;
  double width = 1;
  for (; width > finest; index /= base) {
    const std::uint64_t digit = index % base;
    const std::uint64_t shuffled = ((1 + scramble(path) % (base - 1)) * digit + path % base) % base;
    width /= static_cast<double>(base);
    share += width * static_cast<double>(shuffled);
    path = stream.bits(path + digit);
  }
  return share + width * stream.uniform(path);
}

const UncertainKey& distribution_of(const Design::Variant& variant, const std::string& key) {
  return *std::ranges::find(variant.the_case.contents().ensemble.uncertain, key,
                            &UncertainKey::key);
}

}  // namespace

EnsemblePlan EnsemblePlan::from_record(const Json& record) {
  const Json& own = record.at("plan");
  return {own.at("runs"), own.at("interval"),
          own.contains("fit") ? FittedDraws(own["fit"]) : FittedDraws(), own.value("of", "")};
}

Json EnsemblePlan::record() const {
  Json own{{"runs", runs}, {"interval", interval}};
  if (!fitted.record().is_null()) own["fit"] = fitted.record();
  if (!of.empty()) own["of"] = of;
  return {{"plan", own}};
}

Design::Design(const Case& base, EnsemblePlan plan) : plan_(std::move(plan)) {
  add_scenario(base, {std::string(base_scenario)});
  if (is_for_sobol()) {
    add_sobol_matrices();
    return;
  }
  for (const Scenario& scenario : base.contents().ensemble.scenarios) add_scenario(base, scenario);
}

// A key that a scenario sets is not drawn there. The fit's keys come first, and win over
// [uncertain].
void Design::add_scenario(const Case& base, const Scenario& scenario) try {
  Variant own{
      scenario.name, scenario.changes.empty() ? base : varied_case(base, scenario.changes), {}};
  const std::vector<std::string> fitted = plan_.fitted.keys();
  for (const std::string& key : fitted) {
    if (!sets_the_key(scenario.changes, key)) own.keys.push_back(key);
  }
  for (const UncertainKey& uncertain : own.the_case.contents().ensemble.uncertain) {
    if (!contains(fitted, uncertain.key)) own.keys.push_back(uncertain.key);
  }
  const auto frame_of = [](const Case& the_case) {
    const Problem& problem = the_case.contents().problem;
    return std::tuple(problem.grid, problem.start_date, problem.end);
  };
  if (frame_of(own.the_case) != frame_of(base))
    throw InputError(
        "it changes the domain's ends, its cells, the start or the end, which all "
        "scenarios share so that they can be compared; run it as an ensemble of its own");
  variants_.push_back(std::move(own));
} catch (const InputError& error) {
  throw InputError(fmt::format("scenarios.{}: {}", scenario.name, error.what()));
}

void Design::add_sobol_matrices() {
  const Variant first = variants_.front();
  if (first.keys.empty())
    throw InputError(
        "--sobol shares the variance among the keys of [uncertain], and the case has "
        "none; add some, as in r = {uniform = [0.5, 1.5]}");
  variants_.front().name = "A";
  std::vector<std::string> names = joined({"B"}, first.keys);
  if (first.the_case.contents().problem.uses_the_seed()) names.emplace_back(chance_factor);
  for (const std::string& name : names) variants_.push_back({name, first.the_case, first.keys});
}

bool Design::has_chance() const {
  return std::ranges::any_of(variants_, [](const Variant& variant) {
    return !variant.keys.empty() || variant.the_case.contents().problem.uses_the_seed();
  });
}

// Ensembles with neighbouring seeds share no member. With 48 bits, a seed survives a spreadsheet.
std::uint64_t Design::seed_of(std::size_t index) const {
  return RandomStream(base().contents().problem.seeds.front(), "members").bits(index) >> 16U;
}

Design::Member Design::sobol_point(std::size_t index, std::size_t variant) const {
  const std::size_t count = variants_.front().keys.size();
  const auto is_of_b = [&](std::size_t factor) { return variant == 1 || variant == 2 + factor; };
  const RandomStream stream(seed_of(0), "points");
  Member own{seed_of(2 * index + (is_of_b(count) ? 1 : 0)), {}};
  for (std::size_t k = 0; k < count; ++k)
    own.values.push_back(
        quantile(variant, k, scrambled_halton(index, k + (is_of_b(k) ? count : 0), stream)));
  return own;
}

Design::Member Design::member(std::size_t index, std::size_t variant) const {
  if (is_for_sobol()) return sobol_point(index, variant);
  Member own{seed_of(index), {}};
  const std::vector<std::string> fitted = plan_.fitted.keys();
  const std::vector<double> drawn =
      fitted.empty() ? std::vector<double>() : plan_.fitted.draw(own.seed);
  for (const std::string& key : variants_[variant].keys) {
    const auto found = std::ranges::find(fitted, key);
    own.values.push_back(
        found != fitted.end()
            ? drawn[found - fitted.begin()]
            : distribution_of(variants_[variant], key)
                  .quantile(RandomStream(own.seed, "uncertain." + key).uniform(0)));
  }
  return own;
}

double Design::quantile(std::size_t variant, std::size_t key, double share) const {
  const std::string& name = variants_[variant].keys[key];
  const std::vector<std::string> fitted = plan_.fitted.keys();
  const auto found = std::ranges::find(fitted, name);
  return found != fitted.end() ? plan_.fitted.quantile(found - fitted.begin(), share)
                               : distribution_of(variants_[variant], name).quantile(share);
}

std::vector<double> Design::medians(std::size_t variant) const {
  std::vector<double> values(variants_[variant].keys.size());
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = quantile(variant, k, 0.5);
  return values;
}

std::vector<std::string> Design::settings_of(const Member& member, std::size_t variant) const {
  std::vector<std::string> settings{fmt::format("seed={}", member.seed)};
  for (std::size_t k = 0; k < member.values.size(); ++k)
    settings.push_back(fmt::format("{}={}", variants_[variant].keys[k], member.values[k]));
  return settings;
}

}  // namespace ecotone
