#include "case/overrides.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "case/format.hpp"
#include "case/toml_input.hpp"
#include "case/variation.hpp"
#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

std::vector<std::string> split_key(const std::string& key) {
  std::vector<std::string> parts;
  for (std::string_view part : split(key, '.')) {
    part.remove_prefix(std::min(part.find_first_not_of(" \""), part.size()));
    parts.emplace_back(part.substr(0, part.find_last_not_of(" \"") + 1));
  }
  return parts;
}

// Moves an entry that was parsed alone to its place in the tree and in the argument.
void relocate(Entry& entry, const Entry& place, std::size_t shift) {
  entry.path = place.path + entry.path.substr(1);
  for (Origin* origin : {&entry.origin, &entry.key_origin}) {
    origin->source = place.origin.source;
    origin->column += shift;
  }
  for (Entry& item : entry.items) relocate(item, place, shift);
}

// `place` holds the key, and the value as text.
Entry with_value(Entry place) {
  try {
    Entry parsed = parse_toml(std::make_shared<Source>(Source{"", "v=" + place.text}));
    if (parsed.items.size() != 1 || parsed.items[0].kind == Entry::Kind::other) return place;
    Entry value = std::move(parsed.items[0]);
    relocate(value, place, place.origin.column - 3);
    value.key = place.key;
    value.key_origin = place.key_origin;
    return value;
  } catch (const InputError&) {
    return place;
  }
}

std::vector<std::string> keys_in(const Entry& root, std::string_view section) {
  const Entry* table = root.find(section);
  return table == nullptr ? std::vector<std::string>() : table->keys();
}

std::string remedy_for_bare_key(const std::string& key, const Entry& root) {
  if (contains(keys_in(root, "reaction"), key))
    return fmt::format("did you mean 'initial.{}'?", key);
  if (contains(keys_in(root, "definitions"), key)) {
    return fmt::format("did you mean 'definitions.{}'?", key);
  }
  if (const auto section = section_with_key(key)) {
    return fmt::format("did you mean '{}.{}'?", *section, key);
  }
  const auto parameters = keys_in(root, "parameters");
  return suggest(
      key, parameters,
      parameters.empty() ? "this case has none" : "the parameters are " + list_words(parameters));
}

}  // namespace

std::optional<Entry> parse_override(const std::string& assignment, const Entry& root,
                                    Diagnostics& diagnostics) {
  const auto source = std::make_shared<Source>(Source{"--set", assignment, false});
  const std::size_t equals = assignment.find('=');
  const std::string key = assignment.substr(0, equals);
  const Origin key_origin{source, 1, 1, count_characters(key)};
  const auto fail = [&](const std::string& message) {
    diagnostics.error(key_origin, message);
    return std::nullopt;
  };
  std::vector<std::string> parts = split_key(key);
  if (equals == std::string::npos || contains(parts, "")) {
    return fail("this is not KEY=VALUE; write, for example, b=0.2 or time.end=50");
  }
  if (parts.size() == 1) {
    if (contains(keys_in(root, "parameters"), parts[0])) {
      parts.insert(parts.begin(), "parameters");
    } else if (!contains(top_level_keys, parts[0]) || parts[0] == "extends") {
      return fail(
          fmt::format("unknown parameter '{}'; {}", parts[0], remedy_for_bare_key(parts[0], root)));
    }
  } else if (const auto known = keys_in(root, parts[0]);
             (contains(naming_sections, parts[0]) ||
              (parts.size() > 2 &&
               contains({"series", "random", "kernels", "events"}, parts[0]))) &&
             !contains(known, parts[1])) {
    return fail(fmt::format("the model has no '{}' in [{}]; {}", parts[1], parts[0],
                            suggest(parts[1], known, "add new names in a file that extends it")));
  }

  Entry layer{.origin = {source}};
  Entry* place = &layer;
  for (const std::string& part : parts) {
    place = &place->at(part);
    place->key_origin = place->origin = key_origin;
  }
  place->kind = Entry::Kind::text;
  place->text = assignment.substr(equals + 1);
  place->origin = {source, 1, key_origin.width + 2, count_characters(place->text)};
  *place = with_value(*place);
  return layer;
}

const Entry* entry_of_key(const Entry& root, const std::string& key) {
  const std::string path = key_path(key);
  const Entry* entry = &root;
  for (const std::string_view part : split(path, '.'))
    entry = entry != nullptr ? entry->find(part) : nullptr;
  return entry;
}

}  // namespace ecotone
