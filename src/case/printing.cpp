#include "case/printing.hpp"

#include <fmt/format.h>

#include <cmath>

#include <algorithm>

namespace ecotone {
namespace {

// TOML and JSON share these escapes.
std::string in_quotes(std::string_view text, bool keeps_newlines = false) {
  std::string escaped;
  for (const char byte : text) {
    if (byte == '"' || byte == '\\') {
      escaped += {'\\', byte};
    } else if (byte == '\n') {
      escaped += keeps_newlines ? "\n" : "\\n";
    } else if (static_cast<unsigned char>(byte) < 0x20 || byte == 0x7F) {
      escaped += fmt::format("\\u{:04X}", static_cast<int>(byte));
    } else {
      escaped += byte;
    }
  }
  return keeps_newlines ? "\"\"\"\n" + escaped + "\"\"\"" : '"' + escaped + '"';
}

std::string toml_key(const std::string& key) {
  const bool is_bare = std::all_of(key.begin(), key.end(), [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
  });
  return is_bare ? key : in_quotes(key);
}

std::string inline_value(const Entry& entry, bool is_json) {
  const bool is_a_date =
      entry.kind == Entry::Kind::other && entry.text != "true" && entry.text != "false";
  if (entry.kind == Entry::Kind::text || is_a_date || (is_json && !std::isfinite(entry.number)))
    return in_quotes(entry.text);
  if (entry.kind == Entry::Kind::number || entry.kind == Entry::Kind::other) return entry.text;
  const bool is_table = entry.kind == Entry::Kind::table;
  std::string inside;
  for (const Entry& item : entry.items) {
    if (!inside.empty()) inside += ", ";
    if (is_table) inside += is_json ? in_quotes(item.key) + ": " : toml_key(item.key) + " = ";
    inside += inline_value(item, is_json);
  }
  return is_table ? "{" + inside + "}" : "[" + inside + "]";
}

std::string toml_line(const Entry& entry) {
  const bool has_lines = entry.text.find('\n') != std::string::npos;
  return fmt::format("{} = {}\n", toml_key(entry.key),
                     has_lines ? in_quotes(entry.text, true) : inline_value(entry, false));
}

}  // namespace

std::string to_toml(const Entry& root, const Comments& comments) {
  std::string text;
  for (const Entry& entry : root.items) {
    if (entry.kind != Entry::Kind::table) text += toml_line(entry);
  }
  for (const Entry& section : root.items) {
    if (section.kind != Entry::Kind::table || section.items.empty()) continue;
    if (comments.above) text += "\n# " + comments.above(section.key);
    text += fmt::format("\n[{}]\n", toml_key(section.key));
    for (const Entry& entry : section.items) {
      text += toml_line(entry);
      const std::string comment = comments.beside ? comments.beside(entry) : "";
      if (!comment.empty()) text.insert(text.size() - 1, "  # " + comment);
    }
  }
  return text;
}

std::string to_inline_toml(const Entry& value) { return inline_value(value, false); }

std::string to_json(const Entry& root) { return inline_value(root, true); }

}  // namespace ecotone
