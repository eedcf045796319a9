// From a name or a path to one tree: finds the file, follows `extends`, applies the overrides.
#pragma once

#include <filesystem>
#include <optional>

#include "case/diagnostics.hpp"
#include "case/entry.hpp"

namespace ecotone {

struct Document {
  std::string name;
  std::shared_ptr<const Source> source;
  /// A case that is shipped, or given as text, has none.
  std::optional<std::filesystem::path> file;
};

inline Document text_document(const std::string& name, std::string text) {
  return {name, std::make_shared<Source>(Source{name, std::move(text)}), {}};
}

/// Throws an InputError where there is no such case.
Document find_document(const std::string& name_or_path);

Entry assemble(const Document& document, const std::vector<std::string>& overrides,
               Diagnostics& diagnostics);

}  // namespace ecotone
