#include "study/sweep_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {

SweepPlan::SweepPlan(std::vector<Variation> variations, bool follows, bool keeps_fields)
    : variations_(std::move(variations)),
      follows_(follows),
      keeps_fields_(keeps_fields),
      size_(follows ? 2 : 1) {
  if (variations_.empty())
    throw InputError("there is nothing to vary; add an option such as --vary b=0.19:0.26:50");
  if (variations_.size() > 2)
    throw InputError(
        "a sweep varies one key or two; fix the others with --set, or list the runs with --table");
  require_different_keys(variations_);
  if (follows) std::sort(variations_[0].values.begin(), variations_[0].values.end());
  for (const Variation& variation : variations_) {
    if (variation.values.empty()) {
      throw InputError(fmt::format("a sweep needs a count of values; write --vary {}={}:{}:50",
                                   variation.key, variation.from, variation.to));
    }
    size_ *= variation.values.size();
    auto& places = places_.emplace_back();
    for (const double value : variation.values) places.emplace(value, places.size());
  }
  require_few_enough();
}

SweepPlan SweepPlan::of_a_table(std::vector<Variation> columns, bool keeps_fields) {
  SweepPlan plan;
  plan.variations_ = std::move(columns);
  plan.keeps_fields_ = keeps_fields;
  plan.is_a_table_ = true;
  plan.size_ = plan.chain_length();
  plan.require_few_enough();
  return plan;
}

void SweepPlan::require_few_enough() const {
  if (keeps_fields_ && size_ > 100'000)
    throw InputError(
        fmt::format("--fields keeps up to 100000 runs, not {}; use fewer values", size_));
  if (size_ > 10'000'000)
    throw InputError(
        fmt::format("that makes {} runs, and the limit is ten million; use fewer values", size_));
}

SweepPlan SweepPlan::from_record(const Json& record) {
  std::vector<Variation> variations;
  for (const Json& varied : record.at("vary"))
    variations.push_back({.key = varied.at("key"), .values = varied.at("values")});
  if (record.value("table", false)) return of_a_table(variations, record.at("fields"));
  return {variations, record.at("follow"), record.value("fields", false)};
}

Json SweepPlan::record() const {
  Json record{{"vary", Json::array()}, {"follow", follows_}, {"fields", keeps_fields_}};
  if (is_a_table_) record["table"] = true;
  for (const Variation& variation : variations_)
    record["vary"].push_back({{"key", variation.key}, {"values", variation.values}});
  return record;
}

double SweepPlan::value(std::size_t run, std::size_t variation) const {
  if (is_a_table_) return variations_[variation].values[run];
  if (variation == 1) return variations_[1].values[run / chain_length() / (follows_ ? 2 : 1)];
  const std::size_t place = run % chain_length();
  return variations_[0].values[goes_down(run) ? chain_length() - 1 - place : place];
}

std::vector<std::string> SweepPlan::overrides(std::size_t run) const {
  std::vector<std::string> assignments;
  for (std::size_t i = 0; i < variations_.size(); ++i)
    assignments.push_back(variations_[i].assignment(value(run, i)));
  return assignments;
}

std::vector<std::string> SweepPlan::keys() const {
  std::vector<std::string> all;
  for (const Variation& variation : variations_) all.push_back(variation.key);
  return all;
}

std::string SweepPlan::label(std::size_t run) const {
  std::string cells = fmt::format("{}", value(run, 0));
  for (std::size_t i = 1; i < variations_.size(); ++i) cells += fmt::format(",{}", value(run, i));
  if (is_a_table_) cells += fmt::format(",{}", run + 1);
  if (follows_) cells += goes_down(run) ? ",down" : ",up";
  return cells;
}

std::size_t SweepPlan::run_of(std::string_view label) const {
  const std::vector<std::string_view> cells = split(label, ',');
  if (cells.size() != variations_.size() + (last_heading().empty() ? 0 : 1)) return size_;
  if (const double row = to_number(cells.back()).value_or(0); is_a_table_)
    return row >= 1 && row <= static_cast<double>(size_) ? static_cast<std::size_t>(row) - 1
                                                         : size_;
  std::array<std::size_t, 2> place{};
  for (std::size_t i = 0; i < variations_.size(); ++i) {
    const auto value = to_number(cells[i]);
    if (!value || !places_[i].contains(*value)) return size_;
    place[i] = places_[i].at(*value);
  }
  const std::size_t chain = place[1] * (follows_ ? 2 : 1);
  if (follows_ && cells.back() == "down") return (chain + 2) * chain_length() - 1 - place[0];
  return chain * chain_length() + place[0];
}

}  // namespace ecotone
