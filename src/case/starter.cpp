#include "case/starter.hpp"

#include <nlohmann/json.hpp>

#include "case/assembly.hpp"
#include "case/format.hpp"
#include "case/printing.hpp"
#include "case/resolution.hpp"
#include "case/shipped.hpp"
#include "case/toml_text.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

std::string_view starter_file(std::string_view name) {
  return std::ranges::find(starter_files(), name, &ShippedFile::name)->text;
}

// What follows the value on the line where the key was first typed.
std::string comment_typed_for(const Entry& entry) {
  const Origin& origin = entry.replaces.source ? entry.replaces : entry.key_origin;
  if (!origin.source || !origin.source->is_file) return "";
  return printable(comment_on(line_at(origin)));
}

}  // namespace

std::string_view case_schema() { return starter_file("ecotone.schema.json"); }

std::string commented_case(const std::string& from, const std::vector<std::string>& overrides) {
  const Document document =
      from.empty() ? text_document("starter", std::string(starter_file("starter.toml")))
                   : find_document(from);
  Diagnostics diagnostics;
  Entry root = assemble(document, overrides, diagnostics);
  read_contents(root, document.name, Purpose::run, diagnostics);
  check_format(root, diagnostics);

  const nlohmann::json keys = nlohmann::json::parse(case_schema())["properties"];
  const auto purpose_of = [&](const std::string& section) {
    return keys[section]["description"].get<std::string>();
  };
  std::string text = to_toml(root, {purpose_of, comment_typed_for});
  text += "\n# Other sections that a case may have:\n";
  for (const Entry& section : root.items) {
    if (section.kind == Entry::Kind::table && section.items.empty())
      text += "#\n# [" + section.key + "]\n# " + purpose_of(section.key) + "\n";
  }
  return text;
}

}  // namespace ecotone
