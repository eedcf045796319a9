#include <fmt/format.h>

#include "case/overrides.hpp"
#include "case/printing.hpp"
#include "case/reading.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

// Whether --set would take it. Otherwise its error is told at that entry.
bool is_a_key(const Reading& reading, const std::string& key, const Entry& entry) {
  Diagnostics own;
  if (!parse_override(key + "=0", reading.root, own)) {
    reading.diagnostics.error(entry.key_origin,
                              fmt::format("{}: {}", entry.path, own.first_error()));
    return false;
  }
  if (key != "seed") return true;
  reading.diagnostics.error(entry.key_origin,
                            fmt::format("{} cannot be, since each run has a seed of its own, which "
                                        "all scenarios share; remove it",
                                        entry.path));
  return false;
}

// A name that [parameters] lacks, and that nothing uses, is most likely a slip.
void require_a_use(const Reading& reading, const Entry& entry) {
  const Entry* parameter = reading.section("parameters").find(entry.key);
  if (parameter == nullptr || parameter->key_origin.line != entry.key_origin.line ||
      parameter->key_origin.column != entry.key_origin.column ||
      reading.expressions.is_used(entry.key))
    return;
  Words others = reading.section("parameters").keys();
  std::erase(others, entry.key);
  reading.diagnostics.error(entry.key_origin,
                            fmt::format("{} is not used anywhere; {}", entry.path,
                                        suggest(entry.key, others, "use it, or remove it")));
}

std::string_view fault_of_a_distribution(const UncertainKey& own) {
  const auto [first, second] = own.numbers;
  if (own.kind == UncertainKey::Kind::uniform)
    return first <= second ? "" : "has its ends the wrong way round; put the lower one first";
  if (second < 0) return "has a negative standard deviation; make it zero or more";
  return own.kind == UncertainKey::Kind::lognormal && first <= 0
             ? "begins with the median itself, and not its logarithm; make it greater than zero"
             : "";
}

std::optional<UncertainKey> read_uncertain(const Reading& reading, const Entry& entry) {
  const Words kinds(distribution_names.begin(), distribution_names.end());
  const std::size_t earlier_errors = reading.diagnostics.error_count();
  reading.require_known_keys(entry, kinds, "a distribution");
  if (reading.diagnostics.error_count() > earlier_errors) return std::nullopt;
  if (entry.kind != Entry::Kind::table || entry.items.size() != 1 ||
      entry.items[0].kind != Entry::Kind::list || entry.items[0].items.size() != 2) {
    reading.diagnostics.error(
        entry.origin,
        fmt::format("{} is not a distribution; write {{uniform = [low, high]}}, {{normal = [mean, "
                    "deviation]}} or {{lognormal = [median, deviation of the logarithm]}}",
                    entry.path));
    return std::nullopt;
  }
  if (!is_a_key(reading, entry.key, entry)) return std::nullopt;
  const Entry& list = entry.items[0];
  UncertainKey own{entry.key, static_cast<UncertainKey::Kind>(std::ranges::find(kinds, list.key) -
                                                              kinds.begin())};
  for (std::size_t k = 0; k < own.numbers.size(); ++k)
    own.numbers[k] = reading.expressions.number(list.items[k]).value_or(1);
  if (const std::string_view fault = fault_of_a_distribution(own); !fault.empty())
    reading.diagnostics.error(list.origin, fmt::format("{} {}", list.path, fault));
  require_a_use(reading, entry);
  return own;
}

// As maps.K.file does, and maps.K where it is a text.
bool names_a_file(const std::string& key, const Entry& item) {
  const std::vector<std::string_view> parts = split(key, '.');
  const bool has_files = std::ranges::count(sections_with_files, parts.front()) > 0;
  return parts.back() == "file" || item.find("file") != nullptr ||
         (has_files && parts.size() == 2 && item.kind == Entry::Kind::text);
}

// A table that the case has is changed key by key, and a new one, such as an event, comes whole.
void read_changes_of(const Reading& reading, const Entry& table, const std::string& prefix,
                     const Entry* own, Scenario& scenario) {
  for (const Entry& item : table.items) {
    const std::string key = prefix + item.key;
    const Entry* known = own != nullptr ? own->find(item.key) : nullptr;
    if (item.kind == Entry::Kind::table && known != nullptr && known->kind == Entry::Kind::table) {
      read_changes_of(reading, item, key + ".", known, scenario);
    } else if (names_a_file(key, item)) {
      reading.diagnostics.error(
          item.key_origin,
          fmt::format(
              "{} names a file, which a scenario cannot; give each file a name of its own in "
              "the case, and let the scenario change a definition that picks one",
              item.path));
    } else if (is_a_key(reading, key, item)) {
      scenario.changes.push_back(key + "=" + to_inline_toml(item));
      reading.expressions.note_names_in(item);
    }
  }
}

Scenario read_scenario(const Reading& reading, const Entry& table) {
  Scenario scenario{table.key};
  const bool is_plain = !table.key.empty() && std::ranges::all_of(table.key, [](char sign) {
    return sign == '-' || is_valid_name(std::string("a") + sign) || (sign & 0x80) != 0;
  });
  if (table.kind != Entry::Kind::table) {
    reading.diagnostics.error(
        table.key_origin,
        fmt::format("{} is not a scenario; each has a name and a section of its own, such as "
                    "[scenarios.cull], with keys as for --set",
                    table.path));
  } else if (table.key == base_scenario || !is_plain) {
    reading.diagnostics.error(
        table.key_origin,
        fmt::format("'{}' cannot name a scenario; {}", table.key,
                    is_plain ? "the case itself is the base, so put its values there"
                             : "use letters, digits, - and _"));
  } else {
    read_changes_of(reading, table, "", &reading.root, scenario);
  }
  return scenario;
}

}  // namespace

std::vector<Scenario> read_scenarios(const Reading& reading) {
  std::vector<Scenario> scenarios;
  for (const Entry& table : reading.section("scenarios").items)
    scenarios.push_back(read_scenario(reading, table));
  return scenarios;
}

std::vector<UncertainKey> read_uncertain_keys(const Reading& reading) {
  std::vector<UncertainKey> keys;
  for (const Entry& entry : reading.section("uncertain").items) {
    if (const auto own = read_uncertain(reading, entry)) keys.push_back(*own);
  }
  return keys;
}

}  // namespace ecotone
