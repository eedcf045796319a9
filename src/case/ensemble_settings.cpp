#include "case/ensemble_settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "algebra/special_functions.hpp"
#include "case/format.hpp"
#include "case/overrides.hpp"
#include "expression/lexer.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

bool holds_only_tables(const Entry& entry) {
  return entry.kind == Entry::Kind::table && !entry.items.empty() &&
         std::ranges::all_of(entry.items,
                             [](const Entry& item) { return item.kind == Entry::Kind::table; });
}

// TOML takes an unquoted initial.n for a table with the key n. Null where there is no such section.
Entry* with_dotted_keys(Entry& root) {
  Entry* section = root.find("uncertain");
  if (section == nullptr || section->kind != Entry::Kind::table) return nullptr;
  std::vector<Entry>& items = section->items;
  for (auto nest = items.begin();
       (nest = std::ranges::find_if(items, holds_only_tables)) != items.end();) {
    std::vector<Entry> inner = std::move(nest->items);
    for (Entry& item : inner) item.key = nest->key + "." + item.key;
    items.insert(items.erase(nest), inner.begin(), inner.end());
  }
  for (Entry& item : items) {
    if (item.key.starts_with("parameters.")) item.key.erase(0, item.key.find('.') + 1);
  }
  return section;
}

bool has_a_formula(const Entry& entry) {
  return entry.kind == Entry::Kind::text || std::ranges::any_of(entry.items, has_a_formula);
}

// It is 1 where the distribution is faulty, which the reading then reports.
Entry median_of(const Entry& uncertain) {
  Entry median{.kind = Entry::Kind::number, .text = "1", .number = 1};
  if (uncertain.items.size() != 1 || uncertain.items[0].items.size() != 2) return median;
  const std::vector<Entry>& numbers = uncertain.items[0].items;
  if (uncertain.items[0].key != "uniform") return numbers[0];
  if (has_a_formula(uncertain))
    return {.kind = Entry::Kind::text,
            .text = fmt::format("(({}) + ({}))/2", numbers[0].text, numbers[1].text)};
  median.number = to_decimal((numbers[0].number + numbers[1].number) / 2);
  median.text = fmt::format("{}", median.number);
  return median;
}

}  // namespace

double UncertainKey::quantile(double share) const {
  if (kind == Kind::uniform) return numbers[0] + share * (numbers[1] - numbers[0]);
  const double departure = numbers[1] * normal_quantile(share);
  return kind == Kind::normal ? numbers[0] + departure : numbers[0] * std::exp(departure);
}

void drop_inherited_distributions(Entry& base, Entry& layer) {
  const Entry* wanted = with_dotted_keys(layer);
  declare_uncertain_names(base);
  Entry* inherited = with_dotted_keys(base);
  if (inherited == nullptr) return;
  std::erase_if(inherited->items, [&](const Entry& own) {
    return (wanted != nullptr && wanted->find(own.key) != nullptr) ||
           (entry_of_key(layer, own.key) != nullptr && !has_a_formula(own));
  });
}

void declare_uncertain_names(Entry& root) {
  const Entry* section = with_dotted_keys(root);
  for (const Entry& uncertain : section != nullptr ? section->items : std::vector<Entry>()) {
    const auto has_the_name = [&](const std::string& other) {
      return root.find(other) != nullptr && root.find(other)->find(uncertain.key) != nullptr;
    };
    if (!is_valid_name(uncertain.key) || contains(top_level_keys, uncertain.key) ||
        std::ranges::any_of(naming_sections, has_the_name))
      continue;
    Entry median = median_of(uncertain);
    median.key = uncertain.key;
    median.path = "parameters." + uncertain.key;
    median.key_origin = median.origin = uncertain.key_origin;
    root.at("parameters").items.push_back(std::move(median));
  }
}

}  // namespace ecotone
