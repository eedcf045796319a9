#include "case/toml_input.hpp"

// Compiled here, since the system's library refuses keys such as α without quotes.
#define TOML_HEADER_ONLY 1
#define TOML_ENABLE_UNRELEASED_FEATURES 1
#define TOML_ENABLE_FORMATTERS 0
#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <utility>

#include "case/toml_text.hpp"
#include "ecotone/support/errors.hpp"
#include "support/encoding.hpp"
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

// The text with the value on that line replaced by one that parses, and that every reader refuses.
// Nothing, where the line is no simple `key = value`, after which further errors might only be
// echoes.
std::optional<std::string> without_value(const std::string& text, std::size_t number) {
  const std::vector<std::string_view> lines = split(text, '\n');
  if (number == 0 || number > lines.size()) return std::nullopt;
  const std::string_view line = lines[number - 1];
  const std::size_t equals = line.find('=');
  if (equals == std::string::npos || line.ends_with("=true") ||
      trimmed(line).starts_with("extends") || line.find(R"(""")") != std::string::npos ||
      std::count(line.begin(), line.end(), '[') != std::count(line.begin(), line.end(), ']'))
    return std::nullopt;
  return std::string(text).replace(line.data() - text.data() + equals, line.size() - equals,
                                   "=true");
}

void require_few_keys(const toml::node& node, const SharedSource& source, std::size_t& keys) {
  constexpr std::size_t most_keys = 2000;
  if (const auto* table = node.as_table()) {
    if ((keys += table->size()) > most_keys)
      throw InputError(
          fmt::format("{}: more than {} keys; this is too large a model", source->name, most_keys));
    for (const auto& item : *table) require_few_keys(item.second, source, keys);
  } else if (const auto* list = node.as_array()) {
    if (list->size() > 100'000 || (keys += list->size() / 100) > most_keys)
      throw InputError(fmt::format(
          "{}: a list of more than 100000 values; for many snapshots, use snapshot_every",
          source->name));
    for (const toml::node& item : *list) require_few_keys(item, source, keys);
  }
}

}  // namespace

Entry parse_toml(const SharedSource& source, Diagnostics* diagnostics) {
  Diagnostics own;
  Diagnostics& errors = diagnostics != nullptr ? *diagnostics : own;
  std::optional<std::string> text = plain_toml(source);
  std::size_t last_line = 0;
  for (int mended = 0; text && mended < 20; ++mended) {
    try {
      const toml::table table = toml::parse(*text);
      std::size_t keys = 0;
      require_few_keys(table, source, keys);
      Entry root;
      convert(table, source, root);
      root.origin = root.key_origin = {source};
      return root;
    } catch (const toml::parse_error& error) {
      const Origin origin = origin_of(source, error.source());
      if (origin.line == std::exchange(last_line, origin.line)) break;
      std::string_view what = error.description();
      if (what.starts_with("Error while")) what.remove_prefix(what.find(": ") + 2);
      errors.syntax_error(origin,
                          fmt::format("this is not valid TOML ({}); {}", what,
                                      remedy_for_syntax(what, with_plain_signs(line_at(origin)))));
      text = diagnostics != nullptr ? without_value(*text, origin.line) : std::nullopt;
    }
  }
  errors.throw_if_errors();
  throw InputError(source->name + ": this is not valid TOML");
}

}  // namespace ecotone
