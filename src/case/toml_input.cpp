#include "case/toml_input.hpp"

// Compiled here, since the system's library refuses keys such as α without quotes.
#define TOML_HEADER_ONLY 1
#define TOML_ENABLE_UNRELEASED_FEATURES 1
#define TOML_ENABLE_FORMATTERS 0
#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>

#include "case/diagnostics.hpp"
#include "ecotone/support/errors.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

using SharedSource = std::shared_ptr<const Source>;

Origin origin_of(const SharedSource& source, const toml::source_region& region) {
  const bool is_one_line =
      region.end.line == region.begin.line && region.end.column > region.begin.column;
  return {source, region.begin.line, region.begin.column,
          is_one_line ? region.end.column - region.begin.column : 1};
}

void convert(const toml::node& node, const SharedSource& source, Entry& entry) {
  entry.origin = origin_of(source, node.source());
  if (const auto* table = node.as_table()) {
    for (const auto& [key, value] : *table) {
      Entry item{.key = std::string(key.str()), .key_origin = origin_of(source, key.source())};
      item.key_origin.width = count_characters(item.key);
      item.path = entry.path.empty() ? item.key : entry.path + "." + item.key;
      convert(value, source, item);
      entry.items.push_back(std::move(item));
    }
    std::sort(entry.items.begin(), entry.items.end(), [](const Entry& a, const Entry& b) {
      return std::pair(a.key_origin.line, a.key_origin.column) <
             std::pair(b.key_origin.line, b.key_origin.column);
    });
  } else if (const auto* list = node.as_array()) {
    entry.kind = Entry::Kind::list;
    for (const toml::node& value : *list) {
      entry.items.push_back({.path = entry.path, .key_origin = entry.key_origin});
      convert(value, source, entry.items.back());
    }
  } else if (const auto* text = node.as_string()) {
    entry.kind = Entry::Kind::text;
    entry.text = text->get();
  } else if (const auto* whole = node.as_integer()) {
    entry.kind = Entry::Kind::number;
    entry.number = static_cast<double>(whole->get());
    entry.text = std::to_string(whole->get());
  } else if (const auto* real = node.as_floating_point()) {
    entry.kind = Entry::Kind::number;
    entry.number = real->get();
    entry.text = fmt::format("{}", entry.number);
  } else {
    entry.kind = Entry::Kind::other;
    entry.text = node.is_boolean() ? "true or false" : "a date or a time";
  }
}

// Guesses at the slip from the line that the parser stopped on.
std::string remedy_for(std::string_view description, std::string_view line) {
  const auto has = [](std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
  };
  if (has(description, "utf-8") || has(description, "U+0000") || has(description, "u0000")) {
    return "save the file as UTF-8 text";
  }
  if (has(description, "redefine")) return "keep only one of the two";
  if (has(line, "“") || has(line, "”") || has(line, "«") || has(line, "’")) {
    return "use straight quotes, \"...\"";
  }
  const std::size_t equals = line.find('=');
  if (equals == std::string_view::npos)
    return "each line is 'key = value', '[section]' or '# comment'";
  const std::string_view key = trimmed(line.substr(0, equals));
  std::string value(trimmed(line.substr(equals + 1, line.find('#', equals) - equals - 1)));
  if (has(key, "'") || has(key, "/") || has(key, "(")) {
    return "a key is a plain name: under [reaction], u = \"...\" gives du/dt";
  }
  if (value.empty()) return "give it a value";
  if (value.find_first_not_of("0123456789,+-") == std::string::npos && has(value, ",")) {
    std::replace(value.begin(), value.end(), ',', '.');
    return fmt::format("write decimals with a point: {} = {}", key, value);
  }
  if (value.find_first_not_of("0123456789.+-eE") == std::string::npos &&
      (value.starts_with('.') || value.starts_with("-.") || value.ends_with('.'))) {
    return "a decimal point needs a digit on each side, as in 0.5 and 2.0";
  }
  if (value.find_first_of("\"'[{") != 0) {
    return fmt::format("put words and expressions in quotes: {} = \"{}\"", key, value);
  }
  return "check the quotes, commas and brackets; words and expressions go in quotes";
}

}  // namespace

Entry parse_toml(const SharedSource& source) {
  try {
    Entry root;
    convert(toml::parse(source->text), source, root);
    root.origin = root.key_origin = {source};
    return root;
  } catch (const toml::parse_error& error) {
    const Origin origin = origin_of(source, error.source());
    std::string_view what = error.description();
    if (what.starts_with("Error while")) what.remove_prefix(what.find(": ") + 2);
    throw InputError(locate(origin, fmt::format("this is not valid TOML ({}); {}", what,
                                                remedy_for(what, line_at(origin)))));
  }
}

}  // namespace ecotone
