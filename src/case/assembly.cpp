#include "case/assembly.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "case/ensemble_settings.hpp"
#include "case/map_files.hpp"
#include "case/overrides.hpp"
#include "case/shipped.hpp"
#include "case/toml_input.hpp"
#include "ecotone/support/errors.hpp"
#include "support/encoding.hpp"
#include "support/text.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t largest_file = 1'000'000;

bool is_file(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored) && !fs::is_directory(path, ignored);
}

Document read_file(const fs::path& path) {
  std::ifstream stream(path, std::ios::binary);
  std::string text(largest_file + 1, '\0');
  stream.read(text.data(), static_cast<std::streamsize>(text.size()));
  if (!stream.is_open() || stream.bad()) {
    throw InputError(fmt::format("{}: cannot be read ({}); check its permissions", path.string(),
                                 std::strerror(errno)));
  }
  text.resize(stream.gcount());
  if (text.size() > largest_file) {
    throw InputError(fmt::format("{}: larger than 1 MB, so it is not a case; name a TOML case file",
                                 path.string()));
  }
  return {path.stem().string(), std::make_shared<Source>(Source{path.string(), decode_text(text)}),
          path};
}

std::optional<Document> find_shipped(const std::string& name) {
  for (const ShippedFile& file : shipped_files()) {
    if (file.name != name) continue;
    return text_document(name, std::string(file.text));
  }
  return std::nullopt;
}

// `folder` is where files are looked for. A shipped name wins over NAME.toml, so that a copy of a
// shipped case can keep its name and extend the original.
std::optional<Document> find(const std::string& name, const fs::path& folder) {
  if (auto shipped = find_shipped(name)) return shipped;
  for (const fs::path& path : {folder / name, folder / (name + ".toml")}) {
    if (const fs::path spelt = as_spelt_on_disk(path); is_file(spelt)) return read_file(spelt);
  }
  return std::nullopt;
}

std::string remedy_for_missing(const std::string& name, const fs::path& folder) {
  if (is_file(folder / name / "case.toml")) {
    return fmt::format("did you mean '{}'?", (fs::path(name) / "case.toml").string());
  }
  std::vector<std::string> names;
  for (const ShippedFile& file : shipped_files()) names.emplace_back(file.name);
  const std::string fallback = "check the path, or see the names that 'ecotone list' prints";
  return suggest(name, names, fallback);
}

bool is_same(const Document& a, const Document& b) {
  std::error_code ignored;
  if (a.file && b.file) return fs::equivalent(*a.file, *b.file, ignored);
  return !a.file && !b.file && a.source->text == b.source->text;
}

// Each pair of keys is one setting: either replaces what was inherited under both.
void drop_inherited_twins(Entry& base, const Entry& layer) {
  for (const auto& [section, first, second] :
       {std::array{"output", "snapshot_times", "snapshot_every"}, {"domain", "cell", "cells"}}) {
    const Entry* wanted = layer.find(section);
    Entry* inherited = base.find(section);
    if (wanted == nullptr || inherited == nullptr) continue;
    if (wanted->find(first) != nullptr) inherited->erase(second);
    if (wanted->find(second) != nullptr) inherited->erase(first);
  }
}

// An event has one way of coming, so a new way replaces the inherited one.
void drop_inherited_triggers(Entry& base, const Entry& layer) {
  const Entry* wanted = layer.find("events");
  Entry* inherited = base.find("events");
  if (wanted == nullptr || inherited == nullptr) return;
  for (const Entry& event : wanted->items) {
    Entry* old = inherited->find(event.key);
    for (const char* trigger : {"at", "every", "when"}) {
      if (old == nullptr || event.find(trigger) == nullptr || old->find(trigger) != nullptr)
        continue;
      for (const char* key : {"at", "every", "first", "when"}) old->erase(key);
    }
  }
}

Entry with_ancestors(std::vector<Document> chain, Diagnostics& diagnostics) {
  Entry root = parse_toml(chain.back().source, &diagnostics);
  anchor_maps(root);
  const Entry* extends = root.find("extends");
  if (extends == nullptr) return root;
  const auto fail = [&](const std::string& message) {
    return InputError(locate(extends->origin, message));
  };
  if (extends->kind != Entry::Kind::text) {
    throw fail("extends must be one name or path in quotes, as in extends = \"leslie-gower\"");
  }
  const fs::path folder = chain.back().file.value_or("").parent_path();
  const std::optional<Document> parent = find(extends->text, folder);
  if (!parent) {
    throw fail(
        fmt::format("extends names '{}', which is neither shipped nor a file beside this one; {}",
                    extends->text, remedy_for_missing(extends->text, folder)));
  }
  if (const fs::path twin = folder / (extends->text + ".toml");
      !parent->file && chain.back().file && is_file(twin) && twin != chain.back().file) {
    diagnostics.warn(
        extends->origin,
        {code::ambiguous_name,
         fmt::format("this extends the shipped '{0}'; for the file, write \"{0}.toml\"",
                     extends->text)});
  }
  if (std::any_of(chain.begin(), chain.end(),
                  [&](const Document& known) { return is_same(known, *parent); })) {
    std::string circle;
    for (const Document& link : chain) circle += link.source->name + " -> ";
    throw fail(fmt::format("extends goes in a circle ({}{}); remove one of these links", circle,
                           parent->source->name));
  }
  if (chain.size() >= 50) throw fail("extends goes more than 50 files deep; join some of them");
  chain.push_back(*parent);
  Entry base = with_ancestors(std::move(chain), diagnostics);
  root.erase("extends");
  drop_inherited_twins(base, root);
  drop_inherited_triggers(base, root);
  drop_inherited_distributions(base, root);
  base.merge(std::move(root));
  return base;
}

}  // namespace

Document find_document(const std::string& name_or_path) {
  if (auto document = find(name_or_path, "")) return *document;
  throw InputError(fmt::format("there is no case or file called '{}'; {}", name_or_path,
                               remedy_for_missing(name_or_path, "")));
}

Entry assemble(const Document& document, const std::vector<std::string>& overrides,
               Diagnostics& diagnostics) {
  Entry root = with_ancestors({document}, diagnostics);
  declare_uncertain_names(root);
  std::vector<Entry> layers;
  for (const std::string& assignment : overrides) {
    if (auto layer = parse_override(assignment, root, diagnostics)) {
      anchor_maps(*layer);
      drop_inherited_twins(root, *layer);
      drop_inherited_triggers(root, *layer);
      drop_inherited_distributions(root, *layer);
      layers.push_back(std::move(*layer));
    }
  }
  for (Entry& layer : layers) root.merge(std::move(layer));
  declare_uncertain_names(root);
  return root;
}

}  // namespace ecotone
